"""Singular masses, fixed coordinates and potentials by formula."""

import numpy as np
import pytest
import scipy.linalg
from simulation import nonlinear_flow, relative_error, run_file_text, simulate


def bar(elements):
    """A bar that is tied to a wall, with the mass of each element at its middle."""
    differences = np.diff(np.eye(elements + 1), axis=0)
    stiffness = 50 * differences.T @ differences
    stiffness[0, 0] += 50
    weights = 1 + np.sin(np.arange(elements)) / 2
    return stiffness, abs(differences).T @ (weights[:, None] * abs(differences)) / 4


@pytest.mark.parametrize("elements, digits", [(1, 17), (9, 17), (9, 7), (80, 13)])
@pytest.mark.parametrize("lag", [0, 0.05])
def test_a_semidefinite_consistent_mass(sympex, tmp_path, elements, digits, lag):
    stiffness, mass = bar(elements)
    load = np.cos(np.arange(elements + 1))
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "structure", "stiffness": stiffness, "damping": {"stiffness": lag},
            "mass": np.vectorize(lambda value: float(f"{value:.{digits}g}"))(mass),
            "load": load, "load_time": "sin(3*t)",
        },
        initial={"v": 0},
        time={"end": 2, "step": 0.25},
        output={"probes": [elements + 1]},
    )
    # Each mode of M by K obeys μy'' + lag·y' + y = sin 3t, and the first has μ = 0.
    masses, modes = scipy.linalg.eigh(mass, stiffness)
    t = result.time

    def rates(t, y, rate):
        return rate, (np.sin(3 * t) - y - lag * rate) / masses[1:]

    y, rate = nonlinear_flow(rates, np.zeros(elements), np.zeros(elements), t)
    start = np.exp(-t / lag) if lag else 0
    static = ((np.exp(3j * t) - start) / (1 + 3j * lag)).imag
    static_rate = (np.sin(3 * t) - static) / lag if lag else 3 * np.cos(3 * t)
    shapes = (modes * (load @ modes)).T
    allowed = max(1e-8, 10.0 ** (3 - digits))
    assert relative_error(result.q, np.column_stack([static, y]) @ shapes) < allowed
    assert relative_error(result.p, rate @ shapes[1:] @ mass) < allowed
    velocity = np.column_stack([static_rate, rate]) @ shapes[:, -1]
    assert relative_error(result.monitor["probe_v"][:, 0], velocity) < allowed
    assert abs(result.monitor["energy_drift"]).max() < 1e-8


def test_a_fixed_coordinate_may_have_an_identity_row(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "structure", "stiffness": [[1, 0], [-1, 4]], "fixed": [1], "load": 4},
        initial={"q": 3},
        time={"end": 1, "step": 1},
    )
    assert "coordinate 1 stays at 0, not 3" in result.log
    assert result.q[-1].tolist() == [0, pytest.approx(1 + 2 * np.cos(2))]


@pytest.mark.parametrize(
    "formulas",
    [
        {"potential": "2*(1 - cos(u)) + 3*u^4/4"},
        {"potential": "2*(1 - cos(u)) + 3*u^4/4", "force": "-2*sin(u) - 3*u^3"},
    ],
)
def test_a_potential_by_formula_agrees_with_the_built_in_terms(sympex, tmp_path, formulas):
    results = [
        simulate(
            sympex, tmp_path,
            problem={"kind": "wave", "points": [40, 30], "length": 8} | keys,
            initial={"q": "2*exp(-(x - 4)^2 - (y - 3)^2)"},
            time={"end": 1, "step": 0.05},
        )
        for keys in ({"sine_gordon": 2, "quartic": 3}, formulas)
    ]
    assert relative_error(results[1].q, results[0].q) < 1e-9
    assert results[1].monitor["energy"] == pytest.approx(results[0].monitor["energy"], rel=1e-9)


def test_a_potential_may_depend_on_the_site(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "oscillators", "count": 5, "potential": "i*(1 - cos(u))"},
        initial={"q": "sin(i)"},
        time={"end": 3, "step": 0.05},
        method={"integrator": "symplectic6"},
    )
    i = np.arange(1, 6)

    def rates(t, q, p):
        return p, np.diff(q, 2, prepend=0, append=0) - i * np.sin(q)

    assert relative_error(result.q, nonlinear_flow(rates, np.sin(i), 0 * i, result.time)[0]) < 1e-8


WAVE = {"kind": "wave", "points": [9]}
STRUCTURE = {"kind": "structure", "stiffness": [[2, -1], [-1, 2]]}


@pytest.mark.parametrize(
    "problem, words",
    [
        (WAVE | {"potential": "u^4/4", "force": "u^3"}, "minus the slope of the potential is"),
        (WAVE | {"force": "-u^3"}, "needs the 'potential'"),
        (WAVE | {"potential": "x^2"}, "does not depend on u"),
        (WAVE | {"potential": "log(u)"}, "is not finite"),
        (WAVE | {"damping": {"mass": -1}}, "must not be negative, but is -1"),
        (WAVE | {"damping": {"mas": 1}}, "did you mean"),
        (WAVE | {"loads": [{"time": 1}]}, "a load needs one of 'shape', 'at', 'side'"),
        (STRUCTURE | {"loads": [{"shape": 1, "ground": 1}]}, "cannot stand beside 'shape'"),
        (STRUCTURE | {"fixed": [0]}, "there is no coordinate 0; they are counted from 1 to 2"),
        (STRUCTURE | {"fixed": [1, 2]}, "nothing can move"),
        (STRUCTURE | {"mass": [[1, 2], [2, 1]]}, "has a negative mass"),
        (STRUCTURE | {"mass": [1, 2, 3]}, "lumped masses"),
    ],
)
def test_a_bad_model_is_refused(sympex, tmp_path, problem, words):
    (tmp_path / "run.toml").write_text(run_file_text(problem=problem, time={"end": 1, "step": 1}))
    assert words in sympex("run", "run.toml", status=2).stderr
