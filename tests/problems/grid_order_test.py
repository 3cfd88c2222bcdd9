"""Orders in space, a boundary for each side, speeds from values, and driven potentials."""

import numpy as np
import pytest
import scipy.linalg
from simulation import relative_error, run_file_text, simulate

ORDERS = [2, 4, 6, 8]
EXACT = {"tolerance": 1e-12}


def measured_order(error_at, order):
    """Between grids that are fine enough for the order to show, and coarse enough for rounding."""
    coarse = {2: 64, 4: 48, 6: 48, 8: 48}[order]
    (h1, e1), (h2, e2) = error_at(coarse), error_at(2 * coarse)
    return np.log(e1 / e2) / np.log(h1 / h2)


def spacing(result):
    return result.axes[0][1] - result.axes[0][0]


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("form", ["formula", "values"])
def test_order_on_a_ring_with_variable_speed(sympex, tmp_path, form, order):
    fine = 2 * np.pi * np.arange(384 * 5) / (384 * 5)
    modes = np.arange(-40, 41)
    squares = np.fft.fft((1 + 0.3 * np.sin(fine)) ** 2) / len(fine)
    galerkin = np.outer(modes, modes) * squares[modes[:, None] - modes]
    values, vectors = np.linalg.eigh(galerkin)
    start = (np.fft.fft(np.exp(np.cos(fine))) / len(fine))[modes]
    end = vectors @ (np.cos(np.sqrt(abs(values))) * (vectors.conj().T @ start))

    def error_at(points):
        x = 2 * np.pi * np.arange(points) / points
        speed = "1 + 0.3*sin(x)" if form == "formula" else 1 + 0.3 * np.sin(x)
        result = simulate(
            sympex, tmp_path,
            problem={"kind": "wave", "points": points, "length": "2*pi", "boundary": "periodic",
                     "order": order, "speed": speed},
            initial={"q": "exp(cos(x))"}, time={"end": 1, "step": 1}, method=EXACT,
        )
        return spacing(result), abs(result.q[-1] - np.exp(1j * np.outer(x, modes)) @ end).max()

    assert measured_order(error_at, order) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    "sides, shape, halves",
    [
        (["dirichlet", "dirichlet"], "sin", 5),
        (["neumann", "neumann"], "cos", 5),
        (["dirichlet", "neumann"], "sin", 5.5),
        (["neumann", "dirichlet"], "cos", 5.5),
    ],
)
def test_order_between_walls(sympex, tmp_path, sides, shape, halves, order):
    k = halves * np.pi

    def error_at(points):
        result = simulate(
            sympex, tmp_path,
            problem={"kind": "wave", "points": points, "boundary": [sides], "order": order,
                     "speed": 2},
            initial={"q": f"{shape}({k!r}*x)"}, time={"end": 0.13, "step": 1}, method=EXACT,
        )
        exact = getattr(np, shape)(k * result.axes[0]) * np.cos(2 * k * 0.13)
        return spacing(result), abs(result.q[-1] - exact).max()

    assert measured_order(error_at, order) == pytest.approx(order, abs=0.3)


def test_schroedinger_of_order_8_on_three_unlike_axes(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "schroedinger", "points": [12, 24, 14], "length": "pi", "order": 8,
                 "boundary": [["dirichlet", "neumann"], "periodic", "neumann"]},
        initial={"q": "sin(x/2) * cos(2*y) * cos(z)"}, time={"end": 0.5, "step": 0.5},
    )
    x, y, z = np.meshgrid(*result.axes, indexing="ij")
    exact = np.sin(x / 2) * np.cos(2 * y) * np.cos(z) * np.exp(-5.25j * 0.5)
    assert relative_error(result.q[-1] + 1j * result.p[-1], exact.ravel()) < 1e-7


@pytest.mark.parametrize("order", [2, 8])
def test_a_layer_from_a_file_reflects_as_its_impedance_says(sympex, tmp_path, order):
    x = (np.arange(1500) + 0.5) / 500
    np.save(tmp_path / "c.npy", np.outer(np.where(x < 2, 1, 0.2), np.ones(2)))
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "wave", "points": [1500, 2], "length": 3, "boundary": "neumann",
                 "order": order, "speed": {"file": "c.npy"}},
        initial={"q": "exp(-50*(x-1)^2)", "p": "100*(x-1) * exp(-50*(x-1)^2)"},
        time={"end": 2, "step": 2},
    )
    reflected, passed = np.exp(-50 * (x - 1) ** 2), np.exp(-50 * ((x - 2) / 0.2 - 1) ** 2)
    exact = (0.8 * reflected + 2 * passed) / 1.2
    # The jump itself is of second order: (h / width of the slow pulse)² is 1e-2.
    assert abs(result.q[-1, ::2] - exact).max() < (2e-2 if order == 2 else 1e-3)


@pytest.mark.parametrize(
    "method, step", [({"integrator": "gauss4"}, 0.02), ({"integrator": "symplectic4"}, 0.1)]
)
def test_a_driven_oscillator_follows_the_classical_path(sympex, tmp_path, method, step):
    """In x² - 2x sin t a displaced ground state keeps its form, and X'' + 4X = 4 sin t."""
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "schroedinger", "points": 160, "length": 16, "origin": -8, "order": 8,
                 "potential": "(x - sin(t))^2"},
        initial={"q": "exp(-x^2/2) / pi^0.25"}, time={"end": 3, "step": step}, method=method,
    )
    t = result.time[:, None]
    centre = (4 * np.sin(t) - 2 * np.sin(2 * t)) / 3
    density = np.exp(-((result.axes[0] - centre) ** 2)) / np.sqrt(np.pi)
    assert relative_error(result.q**2 + result.p**2, density) < 3e-6
    assert result.monitor["norm"] == pytest.approx(1, abs=1e-7)
    assert abs(result.monitor["energy_drift"]).max() < 1e-4
    assert "warning" not in result.log


def test_a_moving_barrier_matches_dense_magnus_steps(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "schroedinger", "points": 15, "length": 8, "potential": "5*sech(x - 2*t)"},
        initial={"q": "sin(pi*x/8)"}, time={"start": 1, "end": 2, "step": 0.01},
        method={"integrator": "symplectic4"},
    )
    x = result.axes[0]
    laplacian = 4 * scipy.linalg.toeplitz([2, -1] + [0] * 13)
    psi = np.sin(np.pi * x / 8)
    for t in 1 + (np.arange(1000) + 0.5) / 1000:
        psi = scipy.linalg.expm(-1e-3j * (laplacian + np.diag(5 / np.cosh(x - 2 * t)))) @ psi
    assert relative_error(result.q[-1] + 1j * result.p[-1], psi) < 1e-5


def test_a_pulse_of_the_potential_between_two_steps_gets_a_warning(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "schroedinger", "points": 8, "potential": "x*exp(-((t - 0.33)/1e-4)^2)"},
        initial={"q": 1}, time={"end": 1, "step": 0.1},
    )
    assert "pulse near t = 0.3" in result.log


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"order": 3}, "must be 2, 4, 6 or 8, not 3"),
        ({"boundary": ["dirichlet", "neumann"]}, '[["dirichlet", "neumann"]]'),
        ({"boundary": [["periodic", "neumann"]]}, "it must be both"),
        ({"boundary": [3 * ["neumann"]]}, "two sides, not 3"),
        ({"speed": [1, -2, 1]}, "must not be negative, but reaches -2"),
        ({"speed": "c.npy"}, 'write { file = "c.npy" }'),
    ],
)
def test_bad_grid_keys_are_explained(sympex, tmp_path, keys, cause):
    problem = {"kind": "wave", "points": 3, **keys}
    (tmp_path / "run.toml").write_text(run_file_text(problem=problem, time={"end": 1, "step": 1}))
    assert cause in sympex("run", "run.toml", status=2).stderr
