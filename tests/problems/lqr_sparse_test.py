"""Regulators that are solved by projection, against dense solutions and closed forms."""

import re

import numpy as np
import pytest
import scipy.sparse as sparse
from regulators import assert_close, check_optimal, public_model, slow

HORIZONS = ["infinite_horizon", "finite_horizon"]
N = 240
X = np.arange(1, N + 1) / (N + 1)
BUMP = np.exp(-(((X - 0.3) / 0.1) ** 2))


def band(*values, size=N):
    return sparse.diags(values, [-1, 0, 1], (size, size))


def patches(*centres):
    return np.array([abs(X - centre) < 0.08 for centre in centres], float)


def rod(**changes):
    """Heat that drifts along a rod, with one heater and two sensors."""
    a = (N + 1) ** 2 * 0.05 * band(1, -2, 1) + (N + 1) * band(0.25, 0, -0.25)
    return {"A": a, "B": 5 * patches(0.4).T, "C": patches(0.2, 0.7) / 10} | changes


def in_mixed_units():
    units, model = 10.0 ** np.random.default_rng(1).uniform(-2, 2, N), rod()
    a = sparse.diags(units) @ model["A"] @ sparse.diags(1 / units)
    return dict(A=a, B=model["B"] * units[:, None], C=model["C"] / units)


def damped_string():
    """Of second order, so that A + Aᵀ is not definite."""
    k, one = (N // 2) ** 2 * band(-1, 2, -1, size=N // 2), sparse.identity(N // 2)
    a = sparse.bmat([[None, one], [-k, -0.1 * k - one]])
    return dict(A=a, B=patches(0.7).T, C=patches(0.3))


MODELS = {
    "drift": rod,
    "mass matrix": lambda: rod(E=band(1, 4, 1) / 6),
    "unsymmetric E": lambda: rod(E=band(0.1, 1, 0.3)),
    "unstable": lambda: rod(A=rod()["A"] + 4 * sparse.identity(N)),
    "mixed units": in_mixed_units,
    "damped string": damped_string,
}


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def columns(result):
    return int(re.search(r"projected on (\d+) columns", result.log)[1])


def assert_same(result, expected):
    for name in "q", "p", "control":
        assert_close(getattr(result, name), getattr(expected, name))
    assert result.cost == pytest.approx(expected.cost, rel=1e-6, abs=0)


@pytest.mark.parametrize("name", MODELS)
def test_an_infinite_horizon_matches_scipy(lqr, name):
    model = MODELS[name]()
    result = lqr(BUMP, 2, steps=20, costate="infinite_horizon", solver="sparse", **model)
    m = {key: dense(matrix) for key, matrix in model.items()}
    check_optimal(result, m["A"], m["B"], m["C"].T @ m["C"], BUMP, m.get("E"))
    assert columns(result) < N
    assert result.drift < 1e-8


@pytest.mark.parametrize("name", ["mass matrix", "unsymmetric E", "unstable"])
def test_a_finite_horizon_with_weights_of_low_rank_matches_the_dense_one(lqr, name):
    model = MODELS[name]()
    c, f = model.pop("C"), patches(0.5)
    keys = dict(costate="finite_horizon", Q=c.T @ c, terminal=f.T @ f, R=0.1, **model)
    result = lqr(BUMP, 1, solver="sparse", **keys)
    assert_same(result, lqr(BUMP, 1, solver="dense", **keys))
    assert columns(result) < N and result.gain is None


def test_a_growing_mode_is_stabilised_that_neither_start_nor_outputs_show(lqr):
    model = rod()
    a = sparse.block_diag([model["A"], [[3.0]]])
    b, c = np.vstack([model["B"], [[0.3]]]), np.hstack([model["C"], np.zeros((2, 1))])
    x0 = np.r_[BUMP, 0]
    result = lqr(x0, 2, costate="infinite_horizon", solver="sparse", A=a, B=b, C=c)
    check_optimal(result, dense(a), b, c.T @ c, x0)


def test_a_growing_mode_out_of_reach_is_refused(lqr):
    model = rod(A=sparse.block_diag([rod()["A"].tocsr()[1:, 1:], [[3.0]]]))
    log = lqr(BUMP, 2, costate="infinite_horizon", solver="sparse", status=2, **model)
    assert re.search("in the projection on .* no stabilising solution", log)


@pytest.mark.parametrize("costate", HORIZONS)
@pytest.mark.parametrize(
    "name, end",
    [
        ("building", 40),
        ("carex_jet_engine", 50),
        ("heat", 100),
        pytest.param("cdplayer", 400, marks=slow),
        pytest.param("iss", 1000, marks=slow),
        pytest.param("rail371", 5e5, marks=slow),
    ],
)
def test_public_models_match_their_dense_solutions(lqr, public_data, name, end, costate):
    keys = dict(steps=100, costate=costate, **public_model(public_data, name)[0])
    result = lqr("sin(i^2)", end, solver="sparse", **keys)
    assert_same(result, lqr("sin(i^2)", end, solver="dense", **keys))


def test_a_model_beyond_dense_matrices_matches_a_closed_form(lqr):
    """Input, output and start are one mode of the Laplacian, so its amplitude is a scalar plant."""
    points, mode = 80, "2*sin(pi*x)*sin(pi*y)"
    shapes = [{"shape": mode}]
    keys = dict(points=[points] * 2, diffusion=0.1, inputs=shapes, outputs=shapes)
    result = lqr(mode, 1, costate="infinite_horizon", **keys)
    decay = 0.8 * ((points + 1) * np.sin(np.pi / 2 / (points + 1))) ** 2
    closed = np.hypot(decay, 1)
    assert_close(result.q, np.outer(np.exp(-closed * result.time), result.q[0]), 1e-9)
    assert result.optimal_cost == pytest.approx(closed - decay, rel=1e-9)
    assert_close(result.q @ -result.gain.T, result.control, 1e-9)


def test_a_large_damped_structure_matches_its_slowest_modes(lqr):
    """Its projections have growing modes. Input and start are smooth, so few true modes matter."""
    n, modes = 3000, np.arange(1, 9)
    k, one = (n + 1) ** 2 * band(-1, 2, -1, size=n), sparse.identity(n)
    shapes = np.sqrt(2 / (n + 1)) * np.sin(np.outer(np.arange(1, n + 1), modes) * np.pi / (n + 1))
    v = np.kron(np.eye(2), shapes)
    a = sparse.bmat([[None, one], [-k, -0.01 * k - 0.3 * one]])
    b, c, x0 = np.r_[0 * modes, 3 / modes], np.r_[np.cos(modes), 0 * modes], np.r_[1 / modes, modes]
    result = lqr(v @ x0, 3, costate="infinite_horizon", A=a, B=v @ b, C=v @ c)
    assert_close(result.q @ v @ v.T, result.q)
    result.q, result.p, result.gain = result.q @ v, result.p @ v, result.gain @ v
    check_optimal(result, v.T @ a @ v, b[:, None], np.outer(c, c), x0)


def test_the_built_in_model_has_central_differences(lqr):
    def line(points, velocity):
        cells = points + 1
        spread, drift = 0.2 * cells**2, velocity * cells / 2
        return band(spread + drift, -2 * spread, spread - drift, size=points)

    x, y = (v.ravel() for v in np.meshgrid(np.arange(1, 6) / 6, np.arange(1, 4) / 4, indexing="ij"))
    a = sparse.kronsum(line(3, -0.5), line(5, 1)).toarray()
    keys = dict(inputs=[{"shape": "x < 0.4"}, {"shape": "y"}], outputs=[{"shape": "100*x*y"}])
    keys |= dict(points=[5, 3], diffusion=0.2, velocity=[1, -0.5], costate="infinite_horizon")
    c = 100 * x * y / 24
    check_optimal(lqr("x + y^2", 1, **keys), a, np.c_[x < 0.4, y], np.outer(c, c), x + y**2)


LINE = dict(points=6000, inputs=[{"shape": "x < 0.3"}], outputs=[{"shape": "100*(x > 0.5)"}])


def test_a_projected_run_resumes_to_a_later_end(lqr):
    keys = dict(step=0.05, costate="infinite_horizon", **LINE)
    whole = lqr("x*(1 - x)", 0.5, **keys)
    lqr("x*(1 - x)", 0.1, **keys)
    assert_same(lqr("x*(1 - x)", 0.5, flags=["--resume"], **keys), whole)


def test_the_gain_does_not_depend_on_the_run(lqr):
    keys = dict(step=0.1, costate="infinite_horizon", **LINE)
    at_rest, empty = lqr(0, 1, **keys), lqr("x", 0, **keys)
    assert not at_rest.q.any() and at_rest.cost == 0
    assert_close(empty.gain, at_rest.gain)


def test_the_solver_is_chosen_by_cost(lqr):
    def is_projected(**keys):
        return "projected" in lqr("x", 1, costate="infinite_horizon", **LINE | keys).log

    assert is_projected(points=600)
    assert not is_projected(points=60)


def test_a_projection_that_does_not_settle_gives_way_to_dense_matrices(lqr):
    model = rod(A=40 * band(1, -0.001, -1), C=patches(0.7))
    result = lqr("sin(i^2)", 10, costate="infinite_horizon", **model)
    assert "using dense matrices, as the projection has not settled" in result.log


@pytest.mark.parametrize(
    "keys, cause",
    [
        (dict(outputs=None, Q=1), "problem.Q: .*6000 states.*Q has a rank above"),
        (dict(terminal=1), "problem.terminal: .*rank above"),
        (dict(solver="dense"), "problem.solver: .*the limit for dense matrices is 5000"),
        (dict(outputs=None, Q=1, points=100, solver="sparse"), "Q has a rank above.*leave out"),
        (dict(outputs=None, Q=-1, points=9, solver="sparse"), "problem.Q: .*semidefinite"),
        (dict(costate="given", solver="sparse"), "problem.solver: a given costate"),
        (dict(Q=1), "problem.outputs: .*neither Q nor C"),
        (dict(inputs=None), "problem.inputs: give at least one"),
        (dict(velocity=[1, 1]), "problem.velocity: has 2 values"),
        (dict(velocity=1e5), "problem.velocity: the cell Péclet number is 16"),
        (dict(diffusion=0), "problem.diffusion: must be positive"),
        (dict(points=[10**5] * 2), "problem.points: .*the limit"),
        (dict(A=1), "either 'points' or the matrices"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_reason(lqr, keys, cause):
    keys = {k: v for k, v in (LINE | {"costate": "finite_horizon"} | keys).items() if v is not None}
    assert re.search(cause, lqr(1, 1, status=2, **keys))
