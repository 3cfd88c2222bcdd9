"""Times the whole of `sympex run`."""

import os
import time
from functools import cached_property
from pathlib import Path

import h5py

from cases import Case
from measuring import Timing, best_of_few, execute, fewest_steps
from models import LinearModel

# The driver limits its own threads through these. The command gets its defaults.
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Sympex:
    """One case, set up in a folder of its own."""

    def __init__(self, case: Case, programs: Path, folder: Path) -> None:
        self.case, self.programs, self.folder = case, programs, folder
        self.model = case.model()
        self.linear = isinstance(self.model, LinearModel)
        folder.mkdir()
        method = "" if self.linear else '[method]\nintegrator = "symplectic4"\n'
        (folder / "run.toml").write_text(
            f"{self.model.describe(folder)}{method}[time]\nend = {case.end}\n"
        )

    def run(self, steps: int, threads: int = 1, **method: object) -> Timing:
        """One run that writes its first and last frame."""
        keys = {"time.step": self.case.end / steps, "output.every": steps}
        keys_of_method = {f"method.{key}": value for key, value in method.items()}
        # A direct child would count the driver's memory in its peak; a child of `time` does not.
        command = ["time", "-f", "%M", "-o", "peak", self.programs / "sympex", "run", "run.toml"]
        command += ["--threads", threads]
        for key, value in (keys | keys_of_method).items():
            command += ["--set", f"{key}={value}"]
        environment = {k: v for k, v in os.environ.items() if k not in THREAD_VARIABLES}

        start = time.perf_counter()
        execute(command, self.folder, environment)
        seconds = time.perf_counter() - start

        with h5py.File(self.folder / "run.h5") as result:
            q, p = result["q"][-1], result["p"][-1]
        for output in (self.folder / "run.h5", *self.folder.glob("run.xdmf*")):
            output.unlink()
        return Timing(
            "defaults" if self.linear else f"symplectic4, {steps:,} steps",
            steps,
            seconds,
            self.model.error(q, self.model.velocity(p), self.case.end),
            int((self.folder / "peak").read_text()) / 1024,
        )

    def best(self, steps: int, **method: object) -> Timing:
        return best_of_few(lambda: self.run(steps, 1, **method))

    @cached_property
    def standard(self) -> Timing:
        """One thread, the default settings and the longest step that is accurate."""
        first = self.run(1) if self.linear else fewest_steps(self.run, self.case.steps, order=4)
        return best_of_few(lambda: self.run(first.steps), first)
