"""The kind structure against modal superposition."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from simulation import nonlinear_flow, read_result, relative_error, simulate

# Each runs for a few periods of its lowest elastic mode, or as long as its highest mode allows.
STRUCTURES = {
    "lund": 1.0,
    "bcsst01": 3.0,
    "bcsst12": 0.1,
    "bcsst13": 0.005,
    "rotor_ansys": 0.02,
    "block_c3d20": 0.005,
}


def sudden_load_response(stiffness, mass, load, times):
    """q and p from rest, with the massless coordinates condensed densely."""
    m, z = mass.any(axis=1), ~mass.any(axis=1)
    expansion = np.eye(len(load))[:, m]
    static = np.zeros(len(load))
    if z.any():
        factor = scipy.linalg.cho_factor(stiffness[z][:, z])
        expansion[z] = -scipy.linalg.cho_solve(factor, stiffness[z][:, m])
        static[z] = scipy.linalg.cho_solve(factor, load[z])
    condensed = stiffness[m][:, m] + stiffness[m][:, z] @ expansion[z]
    squares, modes = scipy.linalg.eigh(condensed, mass[m][:, m])
    modes = expansion @ modes
    turns = np.outer(times, np.sqrt(squares.astype(complex))) / np.pi
    t, force = times[:, None], load @ modes
    q = (force * t**2 / 2 * np.sinc(turns / 2).real ** 2) @ modes.T + static
    return q, (force * t * np.sinc(turns).real) @ modes.T @ mass


@pytest.mark.parametrize("name", STRUCTURES)
def test_real_structures_under_a_rough_sudden_load(sympex, tmp_path, public_data, name):
    paths = [str(public_data / "structures" / name / file) for file in ("K.mtx", "M.mtx")]
    stiffness, mass = (scipy.io.mmread(path).toarray().astype(float) for path in paths)
    load = np.random.default_rng(6).normal(size=len(mass))
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "structure", "stiffness": paths[0], "mass": paths[1], "load": load},
        time={"end": STRUCTURES[name], "step": STRUCTURES[name] / 10},
    )
    q, p = sudden_load_response(stiffness, mass, load, result.time)
    assert relative_error(result.q, q) < 1e-6
    assert relative_error(result.p, p) < 1e-6
    assert abs(result.monitor["energy_drift"]).max() < 1e-7


def small_structure(massless):
    random = np.random.default_rng(7)
    stiffness, mass = (a @ a.T + 4 * np.eye(7) for a in random.normal(size=(2, 7, 7)))
    mass[massless, :] = mass[:, massless] = 0
    return stiffness, mass, random.normal(size=7)


@pytest.mark.parametrize("krylov", ["auto", "heks", "shifted_heks", "lanczos"])
def test_massless_coordinates_with_every_basis(sympex, tmp_path, krylov):
    count = 120
    stiffness = 1e3 * (2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1))
    mass = np.diag(np.arange(count) % 3).astype(float)
    load = np.sin(np.arange(1, count + 1) / 20)
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "structure", "stiffness": stiffness, "mass": mass, "load": "sin(i/20)"},
        time={"end": 2, "step": 0.5},
        method={"krylov": krylov},
    )
    q, p = sudden_load_response(stiffness, mass, load, result.time)
    assert relative_error(result.q, q) < 1e-7
    assert relative_error(result.p, p) < 1e-7


@pytest.mark.parametrize("massless", [[], [0, 3, 4]], ids=["massive", "massless"])
def test_time_dependent_load_and_its_work(sympex, tmp_path, massless):
    stiffness, mass, load = small_structure(massless)
    m, z = mass.any(axis=1), ~mass.any(axis=1)
    q0, v0 = np.cos(np.arange(1, 8)) * m, np.arange(1, 8) / 10
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "structure", "stiffness": stiffness, "mass": mass,
            "load": load, "load_time": "5 * cos(2*t)",
        },
        initial={"q": q0, "v": "i/10"},
        time={"start": 1, "end": 4, "step": 0.01},
        method={"integrator": "symplectic4", "tolerance": 1e-10},
    )

    def force(t):
        return 5 * np.cos(2 * t) * load

    def whole(t, massive_q):
        q = np.zeros(7)
        q[m] = massive_q
        q[z] = np.linalg.solve(stiffness[z][:, z], (force(t) - stiffness @ q)[z])
        return q

    def rates(t, q, p):
        return np.linalg.solve(mass[m][:, m], p), (force(t) - stiffness @ whole(t, q))[m]

    massive_q, p = nonlinear_flow(rates, q0[m], (mass @ v0)[m], result.time)
    q = np.array([whole(*frame) for frame in zip(result.time, massive_q)])
    assert relative_error(result.q, q) < 1e-7
    assert relative_error(result.p[:, m], p) < 1e-7
    assert not result.p[:, z].any()

    kinetic = (p * np.linalg.solve(mass[m][:, m], p.T).T).sum(axis=1) / 2
    energy = kinetic + (q * (q @ stiffness / 2 - force(result.time[:, None]))).sum(axis=1)
    assert relative_error(result.monitor["energy"], energy) < 1e-7
    assert np.ptp(energy) > 0.1 * abs(energy[0])
    assert abs(result.monitor["energy_drift"]).max() < 1e-6


def test_a_run_with_massless_coordinates_resumes(sympex, tmp_path):
    stiffness, mass, load = small_structure([1, 5])
    simulate(
        sympex, tmp_path,
        problem={"kind": "structure", "stiffness": stiffness, "mass": mass, "load": load},
        time={"end": 1, "step": 0.5},
    )
    sympex("run", "run.toml", "-o", "run.h5", "--resume", "--set", "time.end=2")
    q, _ = sudden_load_response(stiffness, mass, load, np.linspace(0, 2, 5))
    assert relative_error(read_result(tmp_path / "run.h5").q, q) < 1e-7


def test_a_start_out_of_equilibrium_is_corrected_with_a_warning(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "structure", "stiffness": [[2, -1], [-1, 2]], "mass": [[1, 0], [0, 0]]},
        initial={"q": 1},
        time={"end": 1, "step": 1},
    )
    assert "coordinate 2 starts at 0.5, not 1" in result.log
    assert result.q[-1] == pytest.approx(np.cos(1.5**0.5) * np.array([1, 0.5]))


def test_asymmetry_from_rounding_is_averaged(sympex, tmp_path):
    stiffness = np.array([[3, -1.23457, 2e-12], [-1.23456, 3, -1], [0, -1, 3]])
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "structure", "stiffness": stiffness, "load": 1},
        time={"end": 10, "step": 5},
    )
    q, _ = sudden_load_response((stiffness + stiffness.T) / 2, np.eye(3), np.ones(3), result.time)
    assert relative_error(result.q, q) < 1e-7
