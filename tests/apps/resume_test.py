"""What --resume continues, and what it refuses."""

import numpy as np
import pytest
from result_files import assert_same_run, error_line, load, settings, write_run_file

STRUCTURE = """
[problem]
kind = "structure"
stiffness = "K.csv"
mass = "M.csv"
load = [0, 0, 1]
[initial]
q = [1, 0.5, 0]
[time]
end = 1
step = 0.1
[output]
file = "out.h5"
every = 5
"""

CONTROL = """
[problem]
kind = "lqr"
A = [[0]]
B = [[1]]
Q = 1
costate = "infinite_horizon"
[initial]
q = 1
[time]
end = 1
step = 0.1
[output]
file = "out.h5"
"""


def write_structure(folder):
    write_run_file(folder, STRUCTURE)
    (folder / "K.csv").write_text("2,-1,0\n-1,2,-1\n0,-1,2\n")
    # The massless coordinate makes the written state differ from the integrated one.
    (folder / "M.csv").write_text("1,0,0\n0,0,0\n0,0,3\n")


def extend(sympex, folder, end, *arguments):
    """Extends out.h5, and checks it against one run to the same end."""
    longer = ["run", "run.toml", *arguments, *settings(time__end=end)]
    sympex(*longer, "--resume")
    sympex(*longer, "-o", "reference.h5")
    result, reference = load(folder / "out.h5"), load(folder / "reference.h5")
    assert_same_run(result, reference)
    assert result["config"] == reference["config"]
    return result


@pytest.mark.parametrize("sign", [1, -1])
def test_a_finished_run_is_extended(sympex, tmp_path, sign):
    write_run_file(tmp_path)
    sympex("run", "run.toml", *settings(time__end=sign))
    extend(sympex, tmp_path, 2 * sign)


def test_a_condensed_structure_is_extended(sympex, tmp_path):
    write_structure(tmp_path)
    sympex("run", "run.toml")
    assert extend(sympex, tmp_path, 3)["q"].shape == (7, 3)


def test_the_cost_covers_the_whole_extended_run(sympex, tmp_path):
    write_run_file(tmp_path, CONTROL)
    sympex("run", "run.toml")
    result = extend(sympex, tmp_path, 2)
    assert result["cost"] == pytest.approx(1 - np.exp(-4), abs=1e-8)
    np.testing.assert_allclose(result["control"][:, 0], -np.exp(-result["time"]), atol=1e-8)


def test_a_finite_horizon_is_not_extended(sympex, tmp_path):
    write_run_file(tmp_path, CONTROL.replace("infinite", "finite"))
    sympex("run", "run.toml")
    done = sympex("run", "run.toml", *settings(time__end=2), "--resume", status=2)
    assert "time.end" in error_line(done)


def test_an_extension_after_a_short_last_step_returns_to_the_grid(sympex, tmp_path):
    write_run_file(tmp_path)
    sympex("run", "run.toml", *settings(time__end=0.025))
    sympex("run", "run.toml", *settings(time__end=0.04), "--resume")
    times = load(tmp_path / "out.h5")["time"]
    np.testing.assert_allclose(times, [0, 0.01, 0.02, 0.025, 0.03, 0.04])


@pytest.mark.parametrize("before", ["nothing", "an empty file", "the finished run"])
def test_resuming_gives_the_plain_result_from(sympex, tmp_path, before):
    write_run_file(tmp_path)
    if before == "an empty file":
        (tmp_path / "out.h5").touch()
    if before == "the finished run":
        sympex("run", "run.toml")
    extend(sympex, tmp_path, 1)


@pytest.mark.parametrize(
    "change, words",
    [
        ("problem.sine_gordon=5", "problem.sine_gordon was 4"),
        ("problem.points=41", "problem.points"),
        ("initial.p=1", "initial.p"),
        ("time.step=0.02", "time.step was 0.01 and is now 0.02"),
        ("method.integrator=midpoint", "method.integrator"),
        ("output.probes=[1]", "output.probes"),
        ("time.end=0.5", "has reached t = 1"),
        ("time.end=-2", "has reached t = 1"),
    ],
)
def test_a_changed_run_is_refused_by_name(sympex, tmp_path, change, words):
    write_run_file(tmp_path)
    sympex("run", "run.toml")
    before = (tmp_path / "out.h5").read_bytes()
    assert words in error_line(sympex("run", "run.toml", "--set", change, "--resume", status=2))
    assert (tmp_path / "out.h5").read_bytes() == before


def test_a_changed_input_file_is_refused_by_name(sympex, tmp_path):
    write_structure(tmp_path)
    sympex("run", "run.toml")
    (tmp_path / "K.csv").write_text("2,-1,0\n-1,3,-1\n0,-1,2\n")
    done = sympex("run", "run.toml", *settings(time__end=2), "--resume", status=2)
    assert "problem.stiffness (K.csv)" in error_line(done)
