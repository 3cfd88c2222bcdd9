"""Interruptions, kills and faults under mpirun."""

import json
import os
import re
import signal

import numpy as np
import pytest
from simulation import read_result, relative_error, run_file_text

PROBLEM = {"kind": "wave", "points": [5, 7, 7], "sine_gordon": 4.0}
RUN = {
    "problem": PROBLEM,
    # A larger swing is chaotic, and a stopped run could not be compared if it had got far.
    "initial": {"q": "0.5*sin(pi*x)*sin(pi*y)*sin(2*pi*z)*exp(y)"},
    "time": {"end": 0.1, "step": 0.01},
    "output": {"every": 3, "probes": [2, 200]},
}
ENDLESS = ["--set", "time.end=1e4"]


def write_run_file(mpi, **changes):
    (mpi.folder / "run.toml").write_text(run_file_text(**{**RUN, **changes}))


def frames_reported(job):
    return max(map(int, re.findall(r"(\d+) frames written", job.log)), default=0)


def resume_and_compare(mpi, sympex, rank_counts):
    """Takes run.h5 a few frames further on each number of ranks, where 0 is the serial build."""
    step = 3 * round(read_result(mpi.folder / "run.h5").time[-1] / 0.03)
    for ranks in rank_counts:
        step += 6
        words = ["run", "run.toml", "--set", f"time.end={step / 100}"]
        mpi(ranks, *words, "--resume") if ranks else sympex(*words, "--resume")
    sympex(*words, "-o", "whole.h5")
    resumed, whole = (read_result(mpi.folder / name) for name in ("run.h5", "whole.h5"))
    assert resumed.attributes["status"] == "complete"
    regular = np.rint(resumed.time * 100) % 3 == 0  # An interruption adds a frame.
    assert resumed.time[regular] == pytest.approx(whole.time)
    assert relative_error(resumed.q[regular], whole.q) < 1e-7
    assert relative_error(resumed.p[regular], whole.p) < 1e-7
    assert relative_error(resumed.monitor["probe_q"], whole.monitor["probe_q"]) < 1e-7
    assert resumed.monitor["energy_drift"] == pytest.approx(whole.monitor["energy_drift"], abs=1e-7)


@pytest.mark.parametrize("to_mpirun, resumers", [(True, [3, 1]), (False, [0, 3])])
def test_an_interrupted_run_resumes_on_other_ranks(mpi, sympex, to_mpirun, resumers):
    write_run_file(mpi)
    sent = signal.SIGUSR1 if to_mpirun else signal.SIGTERM
    with mpi.started(2, mpi.command, "run", "run.toml", *ENDLESS) as job:
        job.wait_until(lambda: frames_reported(job) >= 2)
        assert json.loads(sympex("info", "run.h5", "--json").stdout)["status"] == "running"
        assert "another run" in sympex("run", "run.toml", "--force", status=4).stderr
        os.kill(job.process.pid if to_mpirun else job.ranks()[1], sent)
        job.finish(128 + sent)
    assert json.loads(mpi(2, "info", "run.h5", "--json").output)["status"] == "interrupted"
    sympex("report", "run.h5", "-o", "run.html")
    assert "interrupted" in (mpi.folder / "run.html").read_text()
    resume_and_compare(mpi, sympex, resumers)


def test_a_killed_run_keeps_its_frames(mpi, sympex):
    write_run_file(mpi)
    with mpi.started(2, mpi.command, "run", "run.toml", *ENDLESS) as job:
        job.wait_until(lambda: frames_reported(job) >= 2)
        for pid in job.ranks():
            os.kill(pid, signal.SIGKILL)
        job.finish(128 + signal.SIGKILL)
    info = json.loads(sympex("info", "run.h5", "--json").stdout)
    assert info["status"] == "running" and info["frames"] >= frames_reported(job)
    end = f"time.end={(info['frames'] + 1) * 3 / 100}"
    mpi(3, "run", "run.toml", "--resume", "--set", end)
    resume_and_compare(mpi, sympex, [0])


def test_a_serial_run_resumes_on_two_ranks(mpi, sympex):
    write_run_file(mpi)
    sympex("run", "run.toml")
    resume_and_compare(mpi, sympex, [2])


ONE_COORDINATE = {"problem": {"kind": "structure", "stiffness": [[1]]}, "initial": {}, "output": {}}


@pytest.mark.parametrize(
    "changes, options, words",
    [
        ({"time": {"end": 1, "step": 0.1, "stpe": 1}}, "", "unknown key"),
        ({"problem": {"kind": "oscillators", "count": 300}}, "", "cannot be distributed"),
        ({"initial": {"q": "sqrt(0.8 - x)"}}, "", "initial.q"),  # Bad on the last rank alone.
        (ONE_COORDINATE, "", "3 ranks cannot share 1"),
        ({}, "-pc_type no_such", "no_such"),
        ({}, "-pc_type jacobi -ksp_type preonly", "preonly"),
    ],
)
def test_bad_input_ends_all_ranks_with_one_message(mpi, changes, options, words):
    write_run_file(mpi, **changes)
    job = mpi(3, "run", "run.toml", options=options, status=2)
    assert words in job.error()
    assert "PETSC ERROR" not in job.log and "MPI_ABORT" not in job.log
    assert not list(mpi.folder.glob("*.h5*"))


def test_a_solve_that_fails_is_an_error(mpi):
    write_run_file(mpi, method={"krylov": "shifted_heks"})
    job = mpi(2, "run", "run.toml", options="-pc_type jacobi -ksp_max_it 1", status=3)
    assert "DIVERGED_ITS" in job.error()
    assert read_result(mpi.folder / "run.h5").attributes["status"] == "failed"


# The default reads the source ahead of the steps, and so finds the fault before the first.
@pytest.mark.parametrize("integrator, kept", [("rk4", [0, 0.03]), ("auto", [0])])
def test_a_source_that_fails_on_one_rank_keeps_the_frames(mpi, integrator, kept):
    problem = {**PROBLEM, "source": "sqrt(0.88 - x - t)"}
    write_run_file(mpi, problem=problem, method={"integrator": integrator})
    assert "source" in mpi(3, "run", "run.toml", status=2).error()
    result = read_result(mpi.folder / "run.h5")
    assert result.attributes["status"] == "failed"
    assert result.time[:2] == pytest.approx(kept)


def test_a_file_that_cannot_grow_keeps_its_frames(mpi, sympex):
    write_run_file(mpi, output={})
    words = [mpi.command, "run", "run.toml", "--set", "time.end=100"]
    job = mpi.program(2, "prlimit", f"--fsize={5 << 20}", *words, status=4)
    assert "cannot write run.h5" in job.error()
    info = json.loads(sympex("info", "run.h5", "--json").stdout)
    assert info["status"] == "failed" and info["frames"] >= 1


def test_a_path_too_long_for_mpi_is_refused(mpi):
    write_run_file(mpi)
    assert "too long" in mpi(2, "run", "run.toml", "-o", "x" * 240, status=4).error()


def test_ranks_that_fail_while_others_wait_end_the_job(mpi):
    """Two ranks refuse to run, while the first goes on to its first product."""
    write_run_file(mpi, method={"krylov": "lanczos"})
    words = [mpi.command, "run", "run.toml"]
    job = mpi.program(1, *words, ":", "-n", 2, *words, "--set", "method.max_memory=1", status=2)
    assert re.search("on rank [12]: max_memory", job.error())  # Whichever gives up first speaks.
