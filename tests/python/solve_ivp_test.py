"""The methods for SciPy's solve_ivp."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import ellipj, ellipk

import sympex

OMEGA = 1e4
START = [1, 1 / OMEGA, 0, 0]
TIGHT = dict(rtol=1e-8, atol=1e-8)


def rate(t, x):
    """q'' = -q - q³, whose solution is cn(√2 t | ¼), beside a stiff spring."""
    return np.array([x[2], x[3], -x[0] - x[0] ** 3, -(OMEGA**2) * x[1]])


def exact(t):
    return np.array([ellipj(np.sqrt(2) * t, 0.25)[1], np.cos(OMEGA * t) / OMEGA])


@pytest.mark.parametrize(
    "name", ["Verlet", "Midpoint", "Symplectic4", "Gauss4", "Symplectic6", "Symplectic8"]
)
@pytest.mark.parametrize("end", [3, -3])
def test_steps_follow_the_slow_motion_alone(name, end):
    found = solve_ivp(rate, (0, end), START, getattr(sympex, name), rtol=1e-6, atol=1e-6)
    assert found.success and found.t[-1] == end and len(found.t) < 300 < OMEGA and found.nfev > 0
    np.testing.assert_allclose(found.y[:2], exact(found.t), atol=3e-4)


def test_dense_output_and_events():
    times = np.linspace(0, 4, 41)
    found = solve_ivp(rate, (0, 4), START, sympex.Symplectic4, times, dense_output=True,
                      events=lambda t, x: x[0], **TIGHT)
    np.testing.assert_allclose(found.y[:2], exact(times), atol=1e-6)
    np.testing.assert_allclose(found.sol(1.234)[:2], exact(1.234), atol=1e-6)
    quarter = ellipk(0.25) / np.sqrt(2)
    np.testing.assert_allclose(found.t_events[0], [quarter, 3 * quarter], atol=1e-6)


def test_options_of_solve_ivp():
    H = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, 0], [0, -(OMEGA**2), 0, 0]])
    with pytest.warns(sympex.SympexWarning, match="lband"):
        found = solve_ivp(
            lambda t, x, scale: scale * rate(t, x), (0, 1), START, sympex.Symplectic4, args=(1,),
            vectorized=True, first_step=0.01, max_step=0.05, hamiltonian=H, lband=1, **TIGHT,
        )
    assert found.t[1] == 0.01 and np.diff(found.t).max() <= 0.05 + 1e-15
    np.testing.assert_allclose(found.y[:2], exact(found.t), atol=1e-6)


def test_failures_follow_scipy():
    escape = solve_ivp(lambda t, x: [x[1], x[0] ** 3], (0, 10), [1, 1], sympex.Symplectic4)
    assert escape.status == -1 and escape.t[-1] < 2
    with pytest.raises(ValueError, match="3 values"):
        solve_ivp(lambda t, x: -x, (0, 1), [1, 2, 3], sympex.Symplectic4)
    with pytest.raises(ZeroDivisionError):
        solve_ivp(lambda t, x: 1 / 0, (0, 1), [1, 2], sympex.Symplectic4)
