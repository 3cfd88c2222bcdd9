"""run, solve and their results."""

import logging
import math
import pickle
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse as sparse
from result_files import load, write_run_file
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import aslinearoperator

import sympex

ROOT = Path(__file__).resolve().parents[2]
K, M = np.array([[400.0, -100], [-100, 101]]), np.array([[2, 0.5], [0.5, 1]])
Q0, P0 = np.array([0.1, 1]), np.array([0.5, 0])
TIMES = np.linspace(0, 3, 7)
MEMBRANE = {
    "problem": {"kind": "wave", "points": [6, 5]},
    "initial": {"q": "sin(pi*x) * y"},
    "time": {"end": 1, "step": 0.25},
    "output": {"probes": [3], "every": 2},
}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reference(times, force):
    def rate(t, x):
        return np.r_[np.linalg.solve(M, x[2:]), force(x[:2], t) - K @ x[:2]]

    span = times[0], times[-1]
    return solve_ivp(rate, span, np.r_[Q0, P0], "DOP853", times, rtol=1e-11, atol=1e-12).y[:2].T


def test_a_run_gives_the_result_of_the_installed_command(tmp_path):
    write_run_file(tmp_path)
    command = Path(sys.executable).with_name("sympex")
    subprocess.run([command, "run", "run.toml", "-o", "command.h5"], check=True)
    result, expected = sympex.run("run.toml"), load("command.h5")
    assert result.path == str(tmp_path / "out.h5") and result.config == expected["config"]
    np.testing.assert_array_equal(result.q, expected["q"])
    np.testing.assert_array_equal(result.energy_drift, expected["monitor/energy_drift"])


def test_memory_holds_what_a_file_holds(tmp_path):
    in_memory = sympex.run(MEMBRANE)
    assert in_memory.path is None and not list(tmp_path.iterdir())
    assert in_memory.to_xarray().equals(sympex.run(MEMBRANE, "out.h5").to_xarray())
    assert in_memory.to_xarray().q.dims == ("time", "x", "y")
    assert in_memory.probe_a.shape == (5, 1) and in_memory.report.products > 0


def test_arrays_and_functions_stand_for_formulas():
    written = {"problem.source": "sin(3*t) * x", "problem.speed": "1 + y"}
    expected = sympex.run(MEMBRANE, overrides=written)
    x, y = expected.axes
    given = {
        "initial": {"q": np.asfortranarray(np.outer(np.sin(np.pi * x), y))},
        "problem.source": lambda t, x: math.sin(3 * t) * x,
        "problem.speed": lambda x, y: 1 + y,
    }
    np.testing.assert_allclose(sympex.run(MEMBRANE, overrides=given).q, expected.q, atol=1e-7)
    with pytest.raises(ValueError, match="initial.q: the array is 5 × 6, but must be 6 × 5"):
        sympex.run(MEMBRANE, overrides={"initial.q": np.ones((5, 6))})


def test_a_file_is_kept_resumed_or_replaced_while_others_read_it():
    first = sympex.run(MEMBRANE, "out.h5")
    with pytest.raises(FileExistsError, match="replace=True"):
        sympex.run(MEMBRANE, "out.h5")
    with h5py.File("out.h5", "r") as file:
        np.testing.assert_array_equal(sympex.open("out.h5").q, file["q"])
    longer = sympex.run(MEMBRANE, "out.h5", overrides={"time.end": 2}, resume=True)
    np.testing.assert_array_equal(longer.q[:3], first.q)
    assert longer.time[-1] == 2 and sympex.run(MEMBRANE, "out.h5", replace=True).time[-1] == 1
    with pytest.raises(OSError, match="folder does not exist"):
        sympex.run(MEMBRANE, "absent/out.h5")


def test_a_large_table_is_read_in_part(monkeypatch):
    whole = sympex.run(MEMBRANE, "out.h5", overrides={"output.every": 1})
    monkeypatch.setattr("sympex._result.LARGEST_LOADED_BYTES", 0)
    lazy = sympex.open("out.h5")
    assert isinstance(lazy.q, sympex.LazyArray)
    s = np.s_
    for key in (-1, s[::-2], s[1:4, 7], s[2, -3], s[..., 1:9:3], s[[4, 0]], s[1:, [9, -1]], s[3:1],
                s[[0, 1], [2, 3]], s[whole.time > 0.3], s[None], s[0, ...], s[:, []], ()):
        assert np.shape(lazy.q[key]) == whole.q[key].shape
        np.testing.assert_array_equal(lazy.q[key], whole.q[key])
    with pytest.raises(IndexError):
        lazy.q[5]
    assert abs(lazy.q - 1).max() == abs(whole.q - 1).max() and lazy.q.sum() == whole.q.sum()
    assert list(lazy.energy) == list(whole.energy) and repr(lazy) == repr(whole)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(lazy)).p, whole.p)
    h5py.File("out.h5", "r").close()


def test_the_first_version_of_the_format_opens():
    result = sympex.open(ROOT / "tests/apps/version_1.h5")
    assert result.q.shape == (3, 6) and result.probes == (4, 1) and "complete" in repr(result)


def test_a_regulator_has_its_control_and_cost():
    result = sympex.run({
        "problem": dict(kind="lqr", A=[[0]], B=[[1]], Q=[[4]], R=1, costate="infinite_horizon"),
        "initial": {"q": 1},
        "time": {"end": 12, "step": 1},
    })
    assert result.cost == pytest.approx(2) and result.control[0] == pytest.approx(-2)


@pytest.mark.parametrize("points", [[3], [30], [6, 5], [3, 4, 5]])
def test_a_result_shows_itself(points):
    from matplotlib.figure import Figure

    result = sympex.run(MEMBRANE, overrides={"problem.points": points, "initial.q": "x"})
    figure = result.plot(Figure())
    assert figure.axes[0].has_data() and figure.axes[1].get_ylabel() == "energy drift"
    assert "<td" in result._repr_html_() and "Energy drift" in result._repr_html_()


def test_notes_are_logged_warnings_are_warned_and_progress_is_told(caplog, capsys):
    told = []
    fixed = {"method.dimension": 30, "method.tolerance": 1e-3}
    with caplog.at_level(logging.INFO), pytest.warns(sympex.SympexWarning) as warned:
        sympex.run(MEMBRANE, overrides=fixed, progress=told.append)
    assert "30 coordinates" in caplog.text and warned[0].filename == __file__
    assert (told[0].done, told[-1].done) == (0, 1) and capsys.readouterr() == ("", "")
    sympex.run(MEMBRANE, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("times", [TIMES, -TIMES, np.geomspace(0.01, 3, 9)])
@pytest.mark.parametrize("form", [np.array, sparse.csc_matrix, aslinearoperator])
def test_solve_meets_its_accuracy(times, form):
    def force(q, t):
        return np.cos(t) - 5 * q**3

    result = sympex.solve(form(K), Q0, P0, times, M, force, accuracy=1e-7)
    np.testing.assert_allclose(result.time, times, rtol=1e-15)
    np.testing.assert_allclose(result.q, reference(times, force), atol=1e-6)
    assert np.isnan(result.energy).all()


def test_solve_watches_the_energy_of_a_potential():
    result = sympex.solve(K, Q0, P0, TIMES, M, lambda q: -(q**3), lambda q: q**4 / 4)
    energy = P0 @ np.linalg.solve(M, P0) / 2 + Q0 @ K @ Q0 / 2 + np.sum(Q0**4) / 4
    np.testing.assert_allclose(result.energy, energy, rtol=1e-5)


@pytest.mark.parametrize("cubic", [0, 1])
def test_solve_takes_the_loads_of_a_structure(cubic):
    result = sympex.solve(
        K, Q0, times=TIMES, M=M, v0=np.linalg.solve(M, P0),
        force=(lambda q: -(q**3)) if cubic else None, loads=[{"shape": [0, 9], "time": math.sin}],
    )
    exact = reference(TIMES, lambda q, t: np.array([0, 9 * np.sin(t)]) - cubic * q**3)
    np.testing.assert_allclose(result.q, exact, atol=1e-5)


@pytest.mark.parametrize(
    "change, words",
    [
        (dict(times=[0, 2, 1]), "in order"),
        (dict(times=[1]), "two times"),
        (dict(q0=[1, 2, 3]), "3 values, but 2"),
        (dict(K=[[1, 2], [0, 1]]), "not symmetric"),
        (dict(K=aslinearoperator(np.tri(2))), "not Hamiltonian"),
        (dict(force=lambda q: q[:1]), r"force returned shape \(1,\)"),
        (dict(force=lambda q: None), "real numbers"),
        (dict(force=np.sin, M=np.diag([1, 0]), p0=None), "positive definite"),
        (dict(potential=np.sum), "needs its force"),
        (dict(dampng={"mass": 1}), "did you mean 'problem.damping'"),
    ],
)
def test_solve_refuses(change, words):
    with pytest.raises(sympex.InputError, match=words):
        sympex.solve(**dict(K=K, q0=Q0, p0=P0, times=TIMES) | change)


def test_what_a_callback_raises_comes_back_as_it_was():
    error = ZeroDivisionError("mine")

    def force(q, t):
        if t > 1:
            raise error
        return -q

    with pytest.raises(ZeroDivisionError) as raised:
        sympex.solve(K, Q0, P0, TIMES, force=force, accuracy=None, output="out.h5")
    assert raised.value is error and raised.traceback[-1].name == "force"
    assert sympex.open("out.h5").status == "failed"
