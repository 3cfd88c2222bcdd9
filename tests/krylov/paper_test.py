"""The experiments of Benner, Faßbender and Senn (arXiv 2202.12640), through `sympex apply`."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse.linalg import expm_multiply

DIMENSIONS = (14, 22, 30)
ROUNDING = 10 * np.finfo(float).eps

# Relative errors of a NumPy prototype, to one digit, from the vector of ones.
EXPECTED = {
    ("diagonal", "heks", "exp"): (5e-8, 2e-13, 2e-16),
    ("diagonal", "heks", "cos"): (7e-8, 2e-13, 2e-16),
    ("diagonal", "heks", "sign"): (4e-3, 3e-4, 2e-5),
    ("diagonal", "lanczos", "exp"): (7e-16, 2e-16, 2e-16),
    ("diagonal", "lanczos", "sign"): (9e-2, 3e-2, 1e-2),
    ("vehicles", "heks", "exp"): (3e-5, 9e-8, 5e-11),
    ("vehicles", "heks", "cos"): (2e-4, 5e-7, 3e-10),
    ("vehicles", "heks", "sign"): (5e-3, 8e-4, 2e-4),
    ("vehicles", "lanczos", "exp"): (9e-10, 4e-16, 2e-16),
}


def diagonal_example():
    half = np.logspace(-1, 0, 500)
    values = np.concatenate([half, -half])
    exact = {"exp": np.exp(values), "cos": np.cos(values), "sign": np.sign(values)}
    return sparse.diags(values), exact


def sign_action(h, u):
    """sign(H)u = (2/π) ∫ (H² + t²)⁻¹ H u dt over t > 0, by the trapezoidal rule in log t."""
    square, identity, hu = (h @ h).tocsc(), sparse.identity(len(u), format="csc"), h @ u
    spacing = 0.2
    nodes = np.exp(np.arange(-32, 28, spacing))
    terms = (t * sparse.linalg.spsolve(square + t * t * identity, hu) for t in nodes)
    return 2 / np.pi * spacing * sum(terms)


def vehicle_matrix(count):
    """The control of a string of vehicles, whose states are speeds and gaps in turn."""
    is_speed = 1.0 - np.arange(2 * count - 1) % 2
    is_gap = 1 - is_speed
    a = sparse.diags([is_gap[1:], -is_speed, -is_gap[:-1]], [-1, 0, 1])
    return sparse.bmat([[a, sparse.diags(-is_speed)], [sparse.diags(-10 * is_gap), -a.T]], "csr")


def vehicle_example():
    h = vehicle_matrix(500)
    ones = np.ones(h.shape[0])
    return h, {
        "exp": expm_multiply(h, ones),
        "cos": expm_multiply(1j * h, ones).real,
        "sign": sign_action(h, ones),
    }


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    found = {}
    for name, (h, exact) in ("diagonal", diagonal_example()), ("vehicles", vehicle_example()):
        folder = tmp_path_factory.mktemp(name)
        scipy.io.mmwrite(folder / "H.mtx", h, precision=17, symmetry="general")
        scipy.io.mmwrite(folder / "u.mtx", np.ones((h.shape[0], 1)))
        found[name] = folder, exact
    return found


@pytest.fixture
def apply(sympex, examples, tmp_path):
    """The command's report on one basis, with the true relative error."""

    def run(example, krylov, function, dimension):
        folder, exact = examples[example]
        done = sympex(
            "apply", "--matrix", folder / "H.mtx", "--vector", folder / "u.mtx", "-o", "y.mtx",
            "--function", function, "--krylov", krylov, "--dimension", dimension, "--json",
        )
        difference = scipy.io.mmread(tmp_path / "y.mtx").ravel() - exact[function]
        error = np.linalg.norm(difference) / np.linalg.norm(exact[function])
        return SimpleNamespace(error=error, **json.loads(done.stdout))

    return run


def test_the_quadrature_for_sign_agrees_with_the_dense_function():
    h = vehicle_matrix(10)
    ones = np.ones(h.shape[0])
    assert sign_action(h, ones) == pytest.approx(scipy.linalg.signm(h.toarray()) @ ones, abs=1e-9)


# The figures at rounding level need the vectorised sums, which a sanitizer's build does not have.
@pytest.mark.unsanitized
@pytest.mark.parametrize("example, krylov, function", EXPECTED)
def test_errors_round_to_the_known_figures_or_less(apply, example, krylov, function):
    for dimension, figure in zip(DIMENSIONS, EXPECTED[example, krylov, function]):
        half_a_digit = 0.5 * 10 ** np.floor(np.log10(figure))
        result = apply(example, krylov, function, dimension)
        assert (result.krylov, result.fallbacks) == (krylov, 0)
        assert result.dimension <= dimension
        assert result.error <= max(figure + half_a_digit, ROUNDING), f"dimension {dimension}"


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_lanczos_makes_no_progress_on_the_sign_of_the_vehicles(apply, dimension):
    # These projections have imaginary eigenvalues, whose sign is undefined: the error is about 1,
    # and its digits depend on the convention.
    assert apply("vehicles", "lanczos", "sign", dimension).error == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("example", ["diagonal", "vehicles"])
@pytest.mark.parametrize("function", ["exp", "cos", "sign"])
def test_heks_needs_24_products_and_14_solves_for_30_columns(apply, example, function):
    result = apply(example, "heks", function, 30)
    assert (result.dimension, result.bases) == (30, 1)
    assert result.products <= 24
    assert result.solves <= 14


@pytest.mark.parametrize("example", ["diagonal", "vehicles"])
@pytest.mark.parametrize("function, dimension", [("exp", 14), ("cos", 14), ("sign", 30)])
def test_polynomial_bases_win_on_exp_and_cos_and_extended_ones_on_sign(
    apply, example, function, dimension
):
    polynomial, extended = (
        [apply(example, krylov, function, dimension).error for krylov in family]
        for family in (("lanczos", "arnoldi"), ("heks", "extended_arnoldi"))
    )
    winners, losers = (extended, polynomial) if function == "sign" else (polynomial, extended)
    assert 10 * max(winners) < min(losers)
