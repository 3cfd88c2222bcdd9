"""What a run says of its error in time, its damping and its probes, and how such runs resume."""

import json
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from result_files import (
    Background,
    assert_same_run,
    error_line,
    load,
    settings,
    write_run_file,
)
from scipy.special import ellipj

# q'' = -q - q³, whose solution is cn(√2 t | ¼).
DUFFING = """
[problem]
kind = "oscillators"
count = 1
ends = "free"
onsite = 1
potential = "u^4/4"
[initial]
q = 1
[time]
end = 10
step = 2
[output]
file = "out.h5"
"""

# 2q'' + 0.4q' + 8q = sin(3t) in the first coordinate. The second is fixed.
DAMPED = """
[problem]
kind = "structure"
stiffness = [[8, -1], [-1, 3]]
mass = [[2, 0], [0, 1]]
fixed = [2]
damping = { mass = 0.2 }
loads = [{ shape = [1, 0], time = "sin(3*t)" }]
[time]
end = 10
step = 0.5
[output]
file = "out.h5"
probes = [2, 1]
"""


def info_of(sympex):
    return json.loads(sympex("info", "out.h5", "--json").stdout)


def duffing_error(result):
    return np.abs(result["q"][:, 0] - ellipj(np.sqrt(2) * result["time"], 0.25)[1]).max()


def test_an_accuracy_is_met_and_all_three_say_how(sympex, tmp_path):
    write_run_file(tmp_path, DUFFING)
    summary = sympex("run", "run.toml", *settings(method__accuracy=1e-7)).stdout
    result, info = load(tmp_path / "out.h5"), info_of(sympex)
    assert duffing_error(result) < 3e-7 and len(result["time"]) == 6
    assert info["integrator"] == result["integrator"] != "auto"
    assert 0 < info["inner_step"] == result["monitor/inner_step"][-1] < 2
    assert 0 < info["time_error"] == result["monitor/time_error"][-1] <= 1e-7
    assert (info["accurate_until"], info["verdict"], info["flow"]) == (10, None, result["flow"])
    for text in (summary, sympex("info", "out.h5").stdout):
        assert info["integrator"] in text and info["flow"] in text
        assert f"{info['inner_step']:.4g}" in text and f"{info['time_error']:.2g}" in text


def test_an_inner_step_is_a_fine_run_that_is_looked_at_less(sympex, tmp_path):
    write_run_file(tmp_path, DUFFING)
    sympex("run", "run.toml", *settings(method__inner_step=0.01))
    sympex("run", "run.toml", *settings(time__step=0.01), "-o", "fine.h5")
    result = load(tmp_path / "out.h5")
    np.testing.assert_allclose(result["q"], load(tmp_path / "fine.h5")["q"][::200], atol=1e-9)
    assert 0.1 < result["monitor/time_error"][-1] / duffing_error(result) < 10


def test_uneven_looks_leave_the_accuracy_alone(sympex, tmp_path):
    write_run_file(tmp_path, DUFFING.replace("end = 10\nstep = 2", "at = [0, 1e-3, 0.7, 0.71, 9]"))
    sympex("run", "run.toml", *settings(method__accuracy=1e-7))
    result = load(tmp_path / "out.h5")
    assert list(result["time"]) == [0, 1e-3, 0.7, 0.71, 9] and duffing_error(result) < 3e-7
    both = sympex("run", "run.toml", *settings(time__end=3), status=2)
    assert "follows from time.at" in error_line(both)


def test_a_step_that_is_too_long_gets_a_verdict(sympex, tmp_path):
    write_run_file(tmp_path, DUFFING)
    done = sympex("run", "run.toml", *settings(time__step=1))
    verdict = info_of(sympex)["verdict"]
    assert "step" in verdict and verdict in done.stdout and verdict in done.stderr


def test_a_failed_run_keeps_its_cause(sympex, tmp_path):
    write_run_file(tmp_path, DUFFING)
    escape = settings(problem__potential="-u^4", initial__q=2, method__accuracy=1e-6)
    line = error_line(sympex("run", "run.toml", *escape, status=3))
    info = info_of(sympex)
    assert info["status"] == "failed" and info["verdict"] in line


@pytest.mark.parametrize(
    "change, words",
    [
        (dict(method__accuracy=0), "method.accuracy: is 0"),
        (dict(method__accuracy=2), "between 0 and 1"),
        (dict(method__inner_step=-1), "method.inner_step: is -1"),
        (dict(method__accuracy=1e-6, method__dimension=4), "turns error control off"),
    ],
)
def test_wrong_step_control_is_refused(sympex, tmp_path, change, words):
    write_run_file(tmp_path)
    assert words in error_line(sympex("run", "run.toml", *settings(**change), status=2))


def test_probes_obey_the_equation_and_damping_is_accounted_for(sympex, tmp_path):
    write_run_file(tmp_path, DAMPED)
    summary = sympex("run", "run.toml").stdout
    result = load(tmp_path / "out.h5")
    t, (q, p, v, a) = result["time"], (result[f"monitor/probe_{name}"] for name in "qpva")
    np.testing.assert_allclose(v, p / 2, atol=1e-14)
    np.testing.assert_allclose((2 * a + 0.4 * v + 8 * q)[:, 1], np.sin(3 * t), atol=1e-12)
    assert not a[:, 0].any()
    assert info_of(sympex)["dissipated"] == result["monitor/dissipated"][-1] > 0
    assert "Dissipated" in summary and np.abs(result["monitor/energy_drift"]).max() < 1e-6


def test_damping_drops_the_symplectic_claim(sympex, tmp_path):
    write_run_file(tmp_path)
    assert "symplectic" in sympex("run", "run.toml").stdout
    damped = settings(problem__damping="{ mass = 0.1 }")
    assert "symplectic" not in sympex("run", "run.toml", *damped, "--force").stdout


@pytest.mark.parametrize(
    "change",
    [
        dict(problem__sine_gordon=0, problem__damping="{ mass = 0.01 }"),
        dict(method__accuracy=1e-5),
    ],
    ids=["loads", "accuracy"],
)
def test_a_killed_run_resumes_to_the_uninterrupted_result(command, sympex, tmp_path, change):
    write_run_file(tmp_path)
    # The step for an accuracy depends on the end, so the run cannot be endless and cut later.
    for end in (150, 600, 2400, 9600):
        arguments = settings(time__end=end, time__step=0.02, output__probes="[7]", **change)
        with Background(command, tmp_path, *arguments, "--force") as run:
            while run.frames() < 2 and run.process.poll() is None:
                time.sleep(0.01)
        if info_of(sympex)["status"] != "complete":
            break
    assert info_of(sympex)["status"] == "running"
    sympex("run", "run.toml", *arguments, "--resume")
    sympex("run", "run.toml", *arguments, "-o", "whole.h5")
    resumed, whole = load(tmp_path / "out.h5"), load(tmp_path / "whole.h5")
    assert_same_run(resumed, whole)
    for name in whole.keys() & {"monitor/dissipated", "monitor/time_error", "monitor/inner_step"}:
        np.testing.assert_allclose(resumed[name], whole[name], rtol=1e-3, atol=1e-9)


def test_a_nonlinear_result_of_the_first_release_resumes(sympex, tmp_path):
    write_run_file(tmp_path)
    shutil.copyfile(Path(__file__).with_name("version_1_nonlinear.h5"), tmp_path / "out.h5")
    before = load(tmp_path / "out.h5")
    arguments = settings(output__every=50, output__probes="[7]", time__end=2)
    assert info_of(sympex)["time_error"] is None
    sympex("run", "run.toml", *arguments, "--resume")
    sympex("run", "run.toml", *arguments, "-o", "whole.h5")
    after = load(tmp_path / "out.h5")
    assert after.keys() == before.keys() and after["status"] == "complete"
    np.testing.assert_array_equal(after["q"][:3], before["q"])
    np.testing.assert_allclose(after["q"], load(tmp_path / "whole.h5")["q"], atol=1e-4)
