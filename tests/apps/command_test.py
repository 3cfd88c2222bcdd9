"""Arguments, exit statuses and what the command prints."""

import json
import os
import pty
import re
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from result_files import PULSE, error_line, load, settings, write_run_file


@pytest.fixture(autouse=True)
def run_file(tmp_path):
    write_run_file(tmp_path)


@pytest.mark.parametrize(
    "end, step, every, times",
    [
        (1, 0.2, 1, [0, 0.2, 0.4, 0.6, 0.8, 1]),
        (0.3, 0.1, 1, [0, 0.1, 0.2, 0.3]),
        (-0.3, 0.1, 2, [0, -0.2, -0.3]),
        (0.25, 0.1, 99, [0, 0.25]),
        (0, 0.1, 1, [0]),
    ],
)
def test_the_last_frame_is_at_exactly_the_end(sympex, tmp_path, end, step, every, times):
    sympex("run", "run.toml", *settings(time__end=end, time__step=step, output__every=every))
    written = load(tmp_path / "out.h5")["time"]
    np.testing.assert_allclose(written, times, rtol=1e-15)
    assert written[-1] == end


def test_the_summary_is_the_output_and_quiet_drops_the_log(sympex):
    done = sympex("run", "run.toml")
    for pattern in ("100 of verlet", r"\d+ products", "fallback", "at most .*; bounded", "out.h5"):
        assert re.search(pattern, done.stdout)
    assert "101 frames written" in done.stderr and "\r" not in done.stderr
    assert sympex("run", "run.toml", "--force", "--quiet", "--threads", 2).stderr == ""


def test_a_terminal_gets_a_progress_bar(command, tmp_path):
    try:
        screen, terminal = pty.openpty()
    except OSError:
        pytest.skip("this system has no pseudo-terminals, as in a bare chroot")
    subprocess.run(
        [command, "run", "run.toml"],
        cwd=tmp_path,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        check=True,
    )
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert re.search(r"\r\[[#-]+\] \d+%", shown)


def test_the_config_repeats_the_run(sympex, tmp_path):
    sympex("run", "--set", "problem.mass=2", "run.toml")
    first = load(tmp_path / "out.h5")
    write_run_file(tmp_path, first["config"])
    sympex("run", "run.toml", "-o", "again.h5")
    np.testing.assert_array_equal(load(tmp_path / "again.h5")["q"], first["q"])


def test_a_result_is_replaced_only_with_force(sympex, tmp_path):
    (tmp_path / "out.h5").write_text("precious")
    assert "--force" in error_line(sympex("run", "run.toml", status=2))
    assert (tmp_path / "out.h5").read_text() == "precious"
    sympex("run", "run.toml", "--force")
    assert load(tmp_path / "out.h5")["status"] == "complete"


@pytest.mark.parametrize(
    "setting",
    [
        "time.stpe=0.1",
        "time.step=0",
        "time.step=1e-12",
        "method.krylov=heck",
        "method.integrator=exact",
        "method.tolerance=-1",
        "method.dimension=7",
        "output.every=0",
        "output.compression=10",
        "output.probes=[0]",
        "output.probes=[41]",
        "output.probes=[2,2]",
        "monitor.max_drift=0",
        "monitor.on_drift=stop",
        "initial.q=sqrt(-1)",
    ],
)
def test_bad_input_is_named_and_damages_nothing_even_with_force(sympex, tmp_path, setting):
    (tmp_path / "out.h5").write_text("precious")
    done = sympex("run", "run.toml", "--set", setting, "--force", status=2)
    assert setting.split("=")[0] in error_line(done)
    assert (tmp_path / "out.h5").read_text() == "precious"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.h5", "run.toml"]


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        ("", 2, "give a command"),
        ("fly", 2, "fly"),
        ("run", 2, "RUN.toml"),
        ("run absent.toml", 2, "absent.toml"),
        ("run run.toml --threads 0", 2, "--threads"),
        ("run run.toml --force --resume", 2, "excludes"),
        ("run run.toml --force -o run.toml", 2, "also an input"),
        ("run run.toml -o absent/out.h5", 4, "folder does not exist"),
        ("run run.toml --force -o .", 4, "not a regular file"),
        ("info absent.h5", 2, "absent.h5"),
        ("init waves", 2, "wave"),
    ],
)
def test_a_wrong_command_gets_one_line_and_its_status(sympex, tmp_path, arguments, status, words):
    done = sympex(*arguments.split(), status=status)
    assert words in error_line(done) and done.stdout == ""
    assert (tmp_path / "run.toml").read_text() == PULSE


def test_a_blow_up_keeps_its_frames(sympex, tmp_path):
    done = sympex("run", "run.toml", *settings(problem__quartic=-2000, output__every=4), status=3)
    assert "t = " in error_line(done)
    result = load(tmp_path / "out.h5")
    assert result["status"] == "failed"
    assert len(result["time"]) > 1 and np.isfinite(result["q"]).all()
    assert result["time"][-1] == result["monitor/time"][-1] < 1


def test_max_drift_warns_or_stops_at_the_step_that_passes_it(sympex, tmp_path):
    limit = settings(monitor__max_drift=1e-5, output__every=1000)
    assert sympex("run", "run.toml", *limit).stderr.count("warning") == 1
    sympex("run", "run.toml", *limit, *settings(monitor__on_drift="stop"), "--force", status=3)
    result = load(tmp_path / "out.h5")
    drift = np.abs(result["monitor/energy_drift"])
    assert drift[-1] > 1e-5 >= drift[:-1].max()
    assert result["time"][-1] == result["monitor/time"][-1]


def test_version_help_and_list(sympex):
    assert re.fullmatch(r"sympex \d+\.\d+\.\d+\n", sympex("--version").stdout)
    assert "--resume" in sympex("run", "--help").stdout
    assert {"wave", "verlet", "shifted_heks"} <= set(sympex("list").stdout.split())
    assert 'kind = "wave"' in sympex("init", "wave").stdout


@pytest.fixture
def apply(sympex, tmp_path):
    """Runs `apply` on a chain of 30 masses; gives the matrix and the vector too."""
    stiffness = 2 * np.eye(30) - np.eye(30, k=1) - np.eye(30, k=-1)
    matrix = np.block([[0 * stiffness, np.eye(30)], [-stiffness, 0 * stiffness]])
    vector = np.random.default_rng(1).normal(size=(60, 1))
    scipy.io.mmwrite(tmp_path / "H.mtx", matrix)
    scipy.io.mmwrite(tmp_path / "u.mtx", vector)

    def run(options, status=0, matrix="H.mtx", vector="u.mtx"):
        files = ["--matrix", matrix, "--vector", vector, "-o", "y.mtx"]
        return sympex("apply", *files, *options.split(), status=status)

    run.matrix, run.vector = matrix, vector
    return run


def test_apply_matches_a_dense_exponential(apply, tmp_path):
    report = json.loads(apply("--function exp --time -2.5 --tolerance 1e-10 --json").stdout)
    exact = scipy.linalg.expm(-2.5 * apply.matrix) @ apply.vector
    np.testing.assert_allclose(scipy.io.mmread(tmp_path / "y.mtx"), exact, rtol=0, atol=1e-9)
    assert report["products"] > 0 and report["error_estimate"] <= 1e-10
    assert {"krylov", "dimension", "solves", "fallbacks", "bases", "factorizations"} < set(report)


def test_apply_with_a_dimension_uses_one_basis(apply):
    report = json.loads(apply("--function cos --krylov heks --dimension 10 --json").stdout)
    assert (report["krylov"], report["dimension"], report["bases"]) == ("heks", 10, 1)


def test_apply_writes_nothing_when_it_fails(apply, tmp_path):
    (tmp_path / "short.csv").write_text("1\n2\n")
    (tmp_path / "identity.csv").write_text("1,0\n0,1\n")
    apply("--function exp --time 100 --max-dimension 4 --no-substeps", status=3)
    assert "phi1" in error_line(apply("--function log", status=2))
    assert "excludes" in error_line(apply("--function exp --dimension 4 --tolerance 0.1", status=2))
    assert "short.csv has 2" in error_line(apply("--function exp", status=2, vector="short.csv"))
    done = apply("--function exp", status=2, matrix="identity.csv", vector="short.csv")
    assert "identity.csv" in error_line(done) and "Hamiltonian" in error_line(done)
    assert not (tmp_path / "y.mtx").exists()


def test_a_2d_run_gets_an_xdmf_file_unless_it_declines(sympex, tmp_path):
    sympex("run", "run.toml", *settings(problem__points="[4,5]", output__xdmf="false"))
    assert not (tmp_path / "out.xdmf").exists()
    blow_up = settings(problem__points="[4,5]", problem__quartic=-2000)
    sympex("run", "run.toml", *blow_up, "--force", status=3)
    frames = len(load(tmp_path / "out.h5")["time"])
    assert (tmp_path / "out.xdmf").read_text().count("<Time ") == frames
