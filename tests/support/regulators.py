"""Dense references for the lqr problem."""

import os

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

slow = pytest.mark.skipif(not os.environ.get("SYMPEX_SLOW_TESTS"), reason="takes many seconds")


def public_model(public_data, name):
    """The paths and the dense matrices, by key."""
    files = {path.stem: str(path) for path in (public_data / "control" / name).glob("*.mtx")}
    dense = {k: scipy.sparse.coo_matrix(scipy.io.mmread(v)).toarray() for k, v in files.items()}
    return files, dense


def assert_close(actual, expected, tolerance=1e-6):
    """Each frame, relative to the largest."""
    size = np.linalg.norm(expected, axis=-1).max()
    assert np.linalg.norm(actual - expected, axis=-1).max() <= tolerance * size


def trajectory(matrix, first, times):
    flow = scipy.linalg.expm((times[1] - times[0]) * matrix)
    states = [first]
    for _ in times[1:]:
        states.append(flow @ states[-1])
    return np.array(states)


def stabilising_solution(a, g, q):
    """By an ordered Schur form of H and one Newton step."""
    n = len(a)
    scale = np.sqrt(np.linalg.norm(q) / np.linalg.norm(g))
    h = np.block([[a, -g * scale], [-q / scale, -a.T]])
    basis = scipy.linalg.schur(h, sort="lhp")[1]
    x = scale * np.linalg.solve(basis[:n, :n].T, basis[n:, :n].T)
    return scipy.linalg.solve_continuous_lyapunov((a - g @ x).T, -q - x @ g @ x)


def check_optimal(result, a, b, q, x0, e=None, r=None):
    e = np.eye(len(a)) if e is None else e
    r = np.eye(b.shape[1]) if r is None else r
    a_plain, b_plain = np.linalg.solve(e, a), np.linalg.solve(e, b)
    g = b_plain @ np.linalg.solve(r, b_plain.T)
    x = stabilising_solution(a_plain, g, q)
    states = trajectory(a_plain - g @ x, x0, result.time)
    costates = np.linalg.solve(e.T, x @ states.T).T
    assert_close(result.q, states)
    assert_close(result.p, costates)
    assert_close(result.control, -np.linalg.solve(r, b.T @ costates.T).T)
    assert_close(result.gain, np.linalg.solve(r, b_plain.T @ x))
    assert result.optimal_cost == pytest.approx(x0 @ x @ x0, rel=1e-6, abs=0)
    assert result.cost == pytest.approx(x0 @ x @ x0 - states[-1] @ x @ states[-1], rel=1e-6, abs=0)
