"""The lqr problem against closed forms and SciPy. SYMPEX_SLOW_TESTS=1 adds the large models."""

from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
from regulators import assert_close, check_optimal, public_model, slow, trajectory


def vehicle_string(count):
    n = 2 * count - 1
    a, b, q = np.zeros((n, n)), np.zeros((n, count)), np.zeros((n, n))
    speeds, gaps = np.arange(0, n, 2), np.arange(1, n, 2)
    a[speeds, speeds] = a[gaps, gaps + 1] = -1
    a[gaps, gaps - 1] = b[speeds, speeds // 2] = 1
    q[gaps, gaps] = 10
    return a, b, q


def random_model():
    """Unstable, with an E that is not symmetric and an R that is not diagonal."""
    random = np.random.default_rng(3).normal
    root = random(size=(2, 2))
    return SimpleNamespace(
        A=random(size=(5, 5)),
        B=random(size=(5, 2)),
        C=random(size=(3, 5)),
        E=np.eye(5) + 0.2 * random(size=(5, 5)),
        R=root @ root.T + np.eye(2),
    )


@pytest.mark.parametrize("end", [2, -2])
def test_vehicle_string_with_a_given_costate_matches_a_dense_exponential(lqr, end):
    a, b, q = vehicle_string(30)
    first = np.random.default_rng(1).normal(size=2 * len(a))
    result = lqr(first[: len(a)], end, p=first[len(a):], vehicles=30)
    expected = trajectory(np.block([[a, -b @ b.T], [-q, -a.T]]), first, result.time)
    assert_close(np.hstack([result.q, result.p]), expected, 1e-7)
    assert "swamp" not in result.log


def test_a_given_costate_with_e_follows_the_descriptor_equations(lqr):
    m = random_model()
    q, g = m.C.T @ m.C, m.B @ np.linalg.solve(m.R, m.B.T)
    result = lqr(np.ones(5), 1, steps=200, p=np.arange(5), terminal=2, **vars(m))
    h = np.linalg.solve(scipy.linalg.block_diag(m.E, m.E.T), np.block([[m.A, -g], [-q, -m.A.T]]))
    expected = trajectory(h, np.r_[np.ones(5), np.arange(5)], result.time)
    assert_close(np.hstack([result.q, result.p]), expected, 1e-7)
    rate = np.sum(result.q @ q * result.q, 1) + np.sum(result.control @ m.R * result.control, 1)
    cost = scipy.integrate.simpson(rate, x=result.time) + 2 * result.q[-1] @ result.q[-1]
    assert result.cost == pytest.approx(cost, rel=1e-6)


@pytest.mark.parametrize("vehicles", [5, 400])
def test_a_given_costate_is_warned_of_growing_modes(lqr, vehicles):
    assert "growing modes will swamp" in lqr(1, 12, vehicles=vehicles).log


@pytest.mark.parametrize(
    "keys, warns",
    [(dict(p=None), True), (dict(p=0), False), (dict(p=None, costate="given"), False)],
)
def test_a_costate_that_nobody_chose_is_warned_of(lqr, keys, warns):
    result = lqr([1, 0], 5, A=[[0, 1], [0, 0]], B=[[0], [1]], Q=1, **keys)
    assert result.cost > 1000  # The optimum is √3.
    assert ("not the optimal trajectory" in result.log) == warns
    assert ("problem.costate" in result.log) == warns


def test_infinite_horizon_with_e_matches_scipy(lqr):
    m, x0 = random_model(), np.ones(5)
    result = lqr(x0, 60, steps=40, costate="infinite_horizon", **vars(m))
    check_optimal(result, m.A, m.B, m.C.T @ m.C, x0, m.E, m.R)
    x = scipy.linalg.solve_continuous_are(m.A, m.B, m.C.T @ m.C, m.R, e=m.E)
    assert_close(result.p[0], x @ m.E @ x0, 1e-10)
    assert result.drift < 1e-10


@pytest.mark.parametrize("krylov", ["auto", "heks", "shifted_heks", "lanczos"])
def test_an_optimal_state_has_no_energy_yet_needs_no_fallback(lqr, tmp_path, krylov):
    x0, flags = np.sin(np.arange(39.0) ** 2), ["--set", f"method.krylov={krylov}"]
    result = lqr(x0, 5, steps=50, vehicles=20, costate="infinite_horizon", flags=flags)
    check_optimal(result, *vehicle_string(20), x0)
    with h5py.File(tmp_path / "out.h5") as file:
        assert not file["monitor/krylov_fallbacks"][-1]
        assert krylov == "auto" or file["monitor/krylov_dimension"][-1]


def test_a_very_stiff_model_takes_long_steps_and_resumes(lqr):
    m, x0 = random_model(), np.ones(5)
    m.A[0, 0] = -1e6
    keys = dict(step=0.5, costate="infinite_horizon", **vars(m))
    lqr(x0, 1, **keys)
    result = lqr(x0, 20, flags=["--resume"], **keys)
    check_optimal(result, m.A, m.B, m.C.T @ m.C, x0, m.E, m.R)


def test_the_solution_does_not_depend_on_units(lqr):
    m, units = random_model(), 10.0 ** np.array([-6, -3, 0, 3, 6])
    plain = lqr(np.ones(5), 20, costate="infinite_horizon", A=m.A, B=m.B, C=m.C)
    keys = dict(A=m.A * np.outer(units, 1 / units), B=m.B * units[:, None], C=m.C / units)
    scaled = lqr(units, 20, costate="infinite_horizon", **keys)
    assert_close(scaled.q / units, plain.q)
    assert_close(scaled.control, plain.control)


@pytest.mark.parametrize("costate", ["infinite_horizon", "finite_horizon"])
def test_a_state_may_decay_to_nothing(lqr, costate):
    result = lqr(1, 2000, A=0, B=1, Q=1, costate=costate)
    assert abs(result.q[-1, 0]) < 1e-300 and result.cost == pytest.approx(1, rel=1e-12)


def test_the_cost_of_a_very_short_run_keeps_its_digits(lqr):
    result = lqr(1, 1e-12, A=0, B=1, Q=1, costate="infinite_horizon")
    assert result.cost == pytest.approx(-np.expm1(-2e-12), rel=1e-8, abs=0)


@pytest.mark.parametrize("count", [20, pytest.param(500, marks=slow)])
def test_vehicle_string_over_an_infinite_horizon(lqr, count):
    x0 = np.random.default_rng(2).normal(size=2 * count - 1)
    result = lqr(x0, 500, steps=250, vehicles=count, costate="infinite_horizon")
    check_optimal(result, *vehicle_string(count), x0)


@pytest.mark.parametrize(
    "name, end",
    [
        ("building", 40),
        ("carex_jet_engine", 50),
        ("heat", 100),
        ("cdplayer", 400),
        pytest.param("iss", 1000, marks=slow),
        pytest.param("rail371", 5e5, marks=slow),
    ],
)
def test_public_models_over_an_infinite_horizon(lqr, public_data, name, end):
    files, m = public_model(public_data, name)
    x0 = np.random.default_rng(4).normal(size=len(m["A"]))
    result = lqr(x0, end, steps=100, costate="infinite_horizon", **files)
    check_optimal(result, m["A"], m["B"], m["C"].T @ m["C"], x0, m.get("E"))


@pytest.mark.parametrize(
    "keys",
    [dict(A=1, B=0, Q=1), dict(A=0, B=1, Q=0), dict(A=[[0, 1], [-1, 0]], B=0, Q=1)],
    ids=["unreachable", "not weighed", "undamped"],
)
def test_no_stabilising_solution_is_an_error_that_says_so(lqr, keys):
    assert "no stabilising solution" in lqr(1, 1, costate="infinite_horizon", status=2, **keys)


@pytest.mark.parametrize("a, x", [(1, 2), (-1, 0)])
def test_without_a_weight_only_unstable_modes_are_controlled(lqr, a, x):
    result = lqr(1, 1, A=a, B=1, Q=0, costate="infinite_horizon")
    assert result.p[0, 0] == pytest.approx(x) and result.q[-1, 0] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("horizon", [1e-3, 1, 50])
def test_finite_horizon_of_an_integrator_gives_tanh(lqr, horizon):
    result = lqr(1, 3 + horizon, start=3, A=0, B=1, Q=1, costate="finite_horizon")
    assert [result.p[0, 0], result.cost] == pytest.approx([np.tanh(horizon)] * 2, rel=1e-10)
    expected = np.cosh(3 + horizon - result.time) / np.cosh(horizon)
    np.testing.assert_allclose(result.q[:, 0], expected, rtol=1e-9)


def test_a_finite_horizon_takes_no_steps_however_stiff(lqr):
    rates = np.array([1, 1e12])
    result = lqr(1, 3, A=np.diag(-rates), B=1, Q=1, costate="finite_horizon")
    root = np.hypot(rates, 1)
    np.testing.assert_allclose(result.p[0], 1 / (rates + root / np.tanh(3 * root)), rtol=1e-10)


def test_finite_horizon_needs_no_stabilising_solution(lqr):
    result = lqr(1, 10, A=1, B=0, Q=1, costate="finite_horizon")
    assert result.cost == pytest.approx(np.expm1(20) / 2, rel=1e-10)
    assert "overflows" in lqr(1, 1000, A=1, B=0, Q=1, costate="finite_horizon", status=3)


def test_finite_horizon_refuses_a_solution_that_rounding_decides(lqr):
    turn = np.linalg.qr(random_model().A[:2, :2])[0]
    keys = dict(A=turn @ np.diag([1, 2]) @ turn.T, B=turn[:, 1:], Q=1, costate="finite_horizon")
    assert "lost to rounding" in lqr(1, 30, status=3, **keys)


def test_a_terminal_weight_alone_holds_an_unstable_mode_for_long(lqr):
    result = lqr(1, 1000, A=1, B=1, Q=0, terminal=1, costate="finite_horizon")
    assert result.cost == pytest.approx(2, rel=1e-10)


@pytest.mark.parametrize("horizon", [2, 40])
def test_finite_horizon_matches_the_riccati_differential_equation(lqr, horizon):
    m, x0, terminal = random_model(), np.ones(5), np.diag([100.0, 0, 3, 0, 1])
    result = lqr(x0, horizon, steps=7, terminal=terminal, costate="finite_horizon", **vars(m))
    a, b = np.linalg.solve(m.E, m.A), np.linalg.solve(m.E, m.B)
    g = b @ np.linalg.solve(m.R, b.T)

    def solve(rate, times, first):
        return scipy.integrate.solve_ivp(
            rate, times, first, "DOP853", dense_output=True, rtol=1e-11, atol=1e-13
        ).sol

    def riccati(t, values):
        p = values.reshape(5, 5)
        return (p @ g @ p - a.T @ p - p @ a - m.C.T @ m.C).ravel()

    p = solve(riccati, (horizon, 0), terminal.ravel())
    x = solve(lambda t, x: (a - g @ p(t).reshape(5, 5)) @ x, (0, horizon), x0)
    assert_close(result.q, x(result.time).T, 1e-8)
    assert_close(result.p @ m.E, [p(t).reshape(5, 5) @ x(t) for t in result.time], 1e-8)
    assert result.cost == pytest.approx(x0 @ p(0).reshape(5, 5) @ x0, rel=1e-8)


@pytest.mark.parametrize("costate", ["given", "infinite_horizon"])
def test_a_resumed_run_gives_the_same_cost(lqr, costate):
    keys = dict(step=0.125, costate=costate, **vars(random_model()))
    whole = lqr(1, 1, **keys)
    lqr(1, 0.5, **keys)
    resumed = lqr(1, 1, flags=["--resume"], **keys)
    assert resumed.cost == pytest.approx(whole.cost, rel=1e-7)
    assert_close(resumed.p, whole.p, 1e-7)


def test_a_finite_horizon_cannot_be_moved_by_resuming(lqr):
    keys = dict(step=0.25, A=0, B=1, Q=1, costate="finite_horizon")
    lqr(1, 1, **keys)
    assert "time.end" in lqr(1, 2, flags=["--resume"], status=2, **keys)


@pytest.mark.parametrize("b", [[1, 0.5, 0], "B.txt"], ids=["flat", "triplets"])
def test_the_number_of_states_settles_the_shapes_of_b_and_c(lqr, tmp_path, b):
    (tmp_path / "B.txt").write_text("1 1 1\n2 1 0.5\n")
    a, c = np.array([[0.0, 1, 0], [0, 0, 1], [0, 0, -1]]), [1, 2, 3]
    result = lqr(1, 1, A=a, B=b, C=c, costate="infinite_horizon")
    check_optimal(result, a, np.c_[[1, 0.5, 0]], np.outer(c, c), np.ones(3))


@pytest.mark.parametrize(
    "keys, cause",
    [
        (dict(B=[[1, 2, 3]]), "problem.B: the matrix is 1 × 3, but must have 2 rows"),
        (dict(Q=[[1, 2], [0, 1]]), "problem.Q: the matrix is not symmetric: (1,2) = 2"),
        (dict(C=1), "give Q or C, not both"),
        (dict(R=0), "problem.R: it must be positive definite"),
        (dict(R=[[1, 2], [2, 1]]), "problem.R: it must be positive definite"),
        (dict(E=[[1, 2], [2, 4]]), "problem.E: the matrix must be invertible"),
        (dict(vehicles=3), "either 'vehicles' or the matrices"),
        (dict(costate="finite_horizon", Q=-1), "problem.Q: it must be positive semidefinite"),
        (dict(costate="finite_horizon", start=2), "runs forwards"),
        (dict(costate="infinite_horizon", p=1), "initial.p"),
        (dict(costate="infinite_horizon", terminal=1), "problem.terminal"),
    ],
)
def test_bad_input_names_its_key(lqr, keys, cause):
    assert cause in lqr(1, 1, status=2, **{"A": [[0, 1], [0, 0]], "B": 1, "Q": 1, **keys})
