"""Run files and checks that the tests of the command share."""

import re
import subprocess
import time

import h5py
import numpy as np

# Nonlinear and forced, so that a resumed run needs the saved work and energy scale.
PULSE = """
[problem]
kind = "wave"
points = [40]
sine_gordon = 4
source = "sin(3*t) * x"
[initial]
q = "exp(-(x-0.45)^2/0.02)"
[time]
end = 1
step = 0.01
[output]
file = "out.h5"
"""

# Takes minutes and writes little, for tests that stop it. The step is short, or a fast machine
# would get to times by which the motion has amplified rounding errors past the tolerance.
ENDLESS = ["--set", "time.end=1e3", "--set", "time.step=1e-4", "--set", "output.every=500"]


def write_run_file(folder, text=PULSE):
    (folder / "run.toml").write_text(text)


def settings(**values):
    """The arguments for time.end=2 from time__end=2."""
    return [
        word
        for key, value in values.items()
        for word in ("--set", f"{key.replace('__', '.')}={value}")
    ]


def load(path):
    """All root attributes and datasets, from a file that may be open or abandoned."""
    with h5py.File(path, "r", swmr=True) as file:
        content = dict(file.attrs)
        content["time"] = file["time"][...]
        names = []
        file.visit(names.append)
        for name in names:
            if name != "time" and isinstance(file[name], h5py.Dataset):
                content[name] = file[name][...]
    return content


def assert_same_run(result, reference):
    """The same frames and steps, with values that agree within the Krylov tolerance."""
    assert result["status"] == "complete"
    assert result.keys() == reference.keys()
    for name in ("time", "monitor/time"):
        np.testing.assert_allclose(result[name], reference[name], rtol=1e-15, atol=0)
    for name in ("q", "p", "monitor/energy", "monitor/probe_q", "monitor/probe_p"):
        if name in reference:
            scale = np.abs(reference[name]).max()
            np.testing.assert_allclose(result[name], reference[name], rtol=0, atol=1e-8 * scale)
    np.testing.assert_allclose(
        result["monitor/energy_drift"], reference["monitor/energy_drift"], rtol=0, atol=1e-8
    )
    assert np.all(np.diff(result["monitor/error_estimate"]) >= 0)


def reported_frames(log):
    return max(map(int, re.findall(r"(\d+) frames? written", log)), default=0)


def error_line(done):
    """The one error of a failed command, which must come without HDF5's error stack."""
    lines = [line for line in done.stderr.splitlines() if not re.search("] (info|warning):", line)]
    assert len(lines) == 1 and "] error: " in lines[0], done.stderr
    return lines[0]


class Background:
    """A run in the background, which ends with the `with` block at the latest."""

    def __init__(self, command, folder, *arguments):
        self.log_path = folder / "background.log"
        with self.log_path.open("w") as log:
            self.process = subprocess.Popen(
                [command, "run", "run.toml", *arguments], cwd=folder, stdout=log, stderr=log
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def frames(self):
        return reported_frames(self.log_path.read_text())

    def wait_for_frames(self, count):
        while self.frames() < count:
            assert self.process.poll() is None, self.log_path.read_text()
            time.sleep(0.01)
