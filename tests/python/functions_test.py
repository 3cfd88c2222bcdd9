"""expm_multiply and apply, against SciPy."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sparse
import scipy.sparse.linalg as linalg

import sympex

CHAIN = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [-2, 1, 0, 0], [1, -2, 0, 0]])
START = np.array([1.0, 2, 0, -1])


def random_hamiltonian(random):
    """A chain, an oscillation that couples q and p, or one with growing modes."""
    n, form = random.integers(1, 120), random.integers(3)
    if form == 0:
        springs = 10 ** random.uniform(-1, 2, n + 1)
        K = sparse.diags([-springs[1:-1], springs[1:] + springs[:-1], -springs[1:-1]], [-1, 0, 1])
        return sparse.bmat([[None, sparse.diags(random.uniform(0.5, 2, n))], [-K, None]], "csr")
    B = sparse.random(2 * n, 2 * n, min(1, 2 / n), random_state=random)
    S = B @ B.T + sparse.eye(2 * n) if form == 1 else (B + B.T) / 4
    return sparse.csr_matrix(sparse.kron([[0, 1], [-1, 0]], sparse.eye(n)) @ S)


@pytest.mark.parametrize("seed", range(40))
def test_expm_multiply_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    H = random_hamiltonian(random) * random.uniform(-4, 4)
    B = random.normal(size=(H.shape[0], 3)[:random.integers(1, 3)])
    grid = [{}, dict(start=0, stop=2, num=5), dict(start=-1, stop=0.5, num=4, endpoint=False)]
    ours, theirs = (f(H, B, **grid[seed % 3]) for f in (sympex.expm_multiply, linalg.expm_multiply))
    assert ours.shape == theirs.shape
    assert np.linalg.norm(ours - theirs) <= 1e-10 * np.linalg.norm(theirs)


def with_duplicates(matrix):
    half = sparse.coo_matrix(matrix / 2)
    return sparse.coo_matrix((np.tile(half.data, 2), (np.tile(half.row, 2), np.tile(half.col, 2))))


@pytest.mark.parametrize(
    "form",
    [
        *(getattr(sparse, f"{name}_matrix") for name in "csr csc coo bsr dia dok lil".split()),
        sparse.csr_array,
        with_duplicates,
        linalg.aslinearoperator,
        np.asfortranarray,
        np.ndarray.tolist,
        lambda matrix: matrix.astype(np.float32),
        lambda matrix: matrix.astype(">i2"),
        lambda matrix: np.kron(matrix, np.ones((2, 2)))[::2, ::2],
    ],
)
def test_any_form_of_matrix_is_taken(form):
    exact = scipy.linalg.expm(CHAIN) @ START
    np.testing.assert_allclose(sympex.expm_multiply(form(CHAIN), START), exact, atol=1e-12)


@pytest.mark.parametrize(
    "u",
    [START[::-1], START.astype(np.int8), START + 1j * START[::-1], np.broadcast_to(1.0, (4, 2)),
     np.zeros(4), np.zeros((4, 0)), sparse.eye(4)],
)
def test_any_form_of_vector_is_taken(u):
    np.testing.assert_allclose(
        sympex.expm_multiply(CHAIN, u), scipy.linalg.expm(CHAIN) @ u, atol=1e-12
    )


def test_apply_takes_the_keys_of_the_method_and_reports():
    y, report = sympex.apply("phi1", CHAIN, START, t=0.5, krylov="heks", tolerance=1e-10)
    exact = np.linalg.solve(CHAIN / 2, scipy.linalg.expm(CHAIN / 2) @ START - START)
    np.testing.assert_allclose(y, exact, atol=1e-9)
    assert report.flow == "heks" and report.solves > 0 and report.error_estimate <= 1e-10


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: sympex.expm_multiply(np.eye(4), START), "not Hamiltonian"),
        (lambda: sympex.expm_multiply(linalg.aslinearoperator(np.eye(4)), START), "not Hamil"),
        (lambda: sympex.expm_multiply(np.zeros((3, 3)), np.ones(3)), "is odd"),
        (lambda: sympex.expm_multiply(1j * CHAIN, START), "real numbers"),
        (lambda: sympex.expm_multiply(CHAIN, START[:3]), r"shape \(3,\)"),
        (lambda: sympex.expm_multiply(CHAIN, START * np.nan), "finite"),
        (lambda: sympex.expm_multiply(CHAIN, START, stop=1), "both start and stop"),
        (lambda: sympex.apply("tan", CHAIN, START), "phi1"),
        (lambda: sympex.apply("exp", CHAIN, START, tolerence=1), "did you mean"),
    ],
)
def test_bad_input_is_a_value_error_that_says_why(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_tolerance_out_of_reach_is_an_arithmetic_error():
    with pytest.raises(ArithmeticError):
        sympex.apply("exp", 1e3 * np.diag([1, -1]), [1, 1])
