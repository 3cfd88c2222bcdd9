"""The kinds oscillators and matrix against dense references."""

import numpy as np
import pytest
import scipy.io
from simulation import linear_flow, nonlinear_flow, relative_error, second_order, simulate


def stretch_matrix(count, ends):
    """Maps q to the stretch of each bond."""
    identity = np.eye(count)
    if ends == "fixed":
        return np.diff(identity, axis=0, prepend=0, append=0)
    return np.diff(identity, axis=0) if ends == "free" else np.roll(identity, 1, axis=1) - identity


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
@pytest.mark.parametrize("count, onsite", [(1, 2), (2, 0), (60, 0), (60, 0.1)])
def test_harmonic_chain_matches_the_dense_exponential(sympex, tmp_path, count, onsite, ends):
    random = np.random.default_rng(3)
    stretch = stretch_matrix(count, ends)
    index = np.arange(1, count + 1)
    springs, masses = random.uniform(0.5, 5, len(stretch)), 1 + index / 7
    q0, v0 = random.normal(size=(2, count))
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "oscillators", "count": count, "ends": ends,
            "mass": "1 + i/7", "onsite": f"{onsite} * i", "spring": springs,
        },
        initial={"q": q0, "v": v0},
        time={"end": 30, "step": 5},
    )
    stiffness = stretch.T * springs @ stretch + np.diag(onsite * index)
    hamiltonian = second_order(stiffness, np.diag(1 / masses))
    q, p = linear_flow(hamiltonian, np.r_[q0, masses * v0], result.time)
    assert relative_error(result.q, q) < 1e-7
    assert relative_error(result.p, p) < 1e-7


@pytest.mark.parametrize("ends", ["fixed", "free", "periodic"])
def test_anharmonic_chain(sympex, tmp_path, ends):
    stretch = stretch_matrix(7, ends)
    bond = np.arange(1, len(stretch) + 1)
    alpha, beta = np.cos(bond), bond / 4
    q0, p0 = np.random.default_rng(4).normal(size=(2, 7)) / 2
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "oscillators", "count": 7, "ends": ends,
            "mass": 2, "alpha": "cos(i)", "beta": "i/4",
        },
        initial={"q": q0, "p": p0},
        time={"end": 4, "step": 0.02},
        method={"integrator": "symplectic4", "tolerance": 1e-10},
    )

    def rates(t, q, p):
        r = stretch @ q
        return p / 2, -stretch.T @ (r + alpha * r**2 + beta * r**3)

    q, p = nonlinear_flow(rates, q0, p0, result.time)
    assert relative_error(result.q, q) < 1e-7
    assert relative_error(result.p, p) < 1e-7
    r = stretch @ q0
    energy = p0 @ p0 / 4 + (r**2 / 2 + alpha * r**3 / 3 + beta * r**4 / 4).sum()
    assert result.monitor["energy"] == pytest.approx(energy, rel=1e-7)


def test_a_hamiltonian_matrix_from_a_file_beside_the_run_file(sympex, tmp_path):
    random = np.random.default_rng(5)
    half = random.normal(size=(12, 12)) / 4
    hamiltonian = np.kron([[0, 1], [-1, 0]], np.eye(6)) @ (half + half.T)
    state = random.normal(size=12)
    scipy.io.mmwrite(tmp_path / "H.mtx", hamiltonian, precision=17)
    np.savetxt(tmp_path / "q0.txt", state[:6])
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "matrix", "hamiltonian": "H.mtx"},
        initial={"q": {"file": "q0.txt"}, "p": state[6:]},
        time={"end": 2, "step": 0.5},
    )
    q, p = linear_flow(hamiltonian, state, result.time)
    assert relative_error(np.hstack([result.q, result.p]), np.hstack([q, p])) < 1e-7
