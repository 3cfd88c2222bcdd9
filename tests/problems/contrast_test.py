"""Penalties, identity rows, stiff links and tiny masses do not spoil the other modes.

SYMPEX_CONTRAST_SEEDS sets how many small structures are tried.
"""

import os
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from precise_modes import PreciseModes

TOLERANCE = 1e-8


class Job:
    """A run of M q'' + K q = f in ten steps, whatever its exit status."""

    def __init__(self, command, folder, stiffness, mass, q, p, end, load=None, method=""):
        for name, matrix in (("K", stiffness), ("M", mass)):
            scipy.io.mmwrite(folder / name, scipy.sparse.coo_matrix(matrix), precision=17)
        for name, vector in (("q", q), ("p", p), ("f", 0 * q if load is None else load)):
            np.savetxt(folder / f"{name}.txt", vector)
        (folder / "run.toml").write_text(
            '[problem]\nkind = "structure"\nstiffness = "K.mtx"\nmass = "M.mtx"\n'
            'load = { file = "f.txt" }\n[initial]\nq = { file = "q.txt" }\np = { file = "p.txt" }\n'
            f"[time]\nend = {end!r}\nstep = {end / 10!r}\n[method]\n{method}\n"
        )
        words = [command, "run", "run.toml", "--force", "--output", "out.h5"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=300)
        self.status, self.log = done.returncode, done.stderr
        self.is_quiet = self.status == 0 and "warning" not in self.log
        assert self.status in (0, 3), self.log
        with h5py.File(folder / "out.h5") as result:
            self.time, self.q, self.p = (result[name][:] for name in ("time", "q", "p"))


def chain(count, spring=1.0):
    """Held before the first mass, and free after the last."""
    matrix = spring * (2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1))
    matrix[-1, -1] = spring
    return matrix


def small_structure(seed):
    """Springs and masses of like sizes in some units, a few of which are then made extreme."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 13))
    spring, weight = 10 ** random.uniform(-2, 9), 10 ** random.uniform(-5, 3)
    stiffness, mass = np.zeros((n, n)), np.diag(weight * random.uniform(0.5, 2, n))
    is_consistent, is_uniform = random.random() < 0.4, random.random() < 0.2

    def join(i, j, value):
        stiffness[np.ix_([i, j], [i, j])] += value * np.array([[1, -1], [-1, 1]])

    pairs = [(i, i + 1) for i in range(n - 1)]
    pairs += [random.choice(n, 2, replace=False) for _ in range(random.choice([0, n]))]
    mass = weight * np.eye(n) if is_uniform else mass
    for i, j in pairs:
        join(i, j, spring * (1 if is_uniform else random.uniform(0.3, 3)))
        mass[np.ix_([i, j], [i, j])] += is_consistent * weight * np.array([[2, 1], [1, 2]])
    stiffness[0, 0] += spring * (random.random() < 0.7)

    extreme = random.choice(n, random.integers(1, min(n, 4)), replace=False)
    common = 10 ** random.uniform(4, 36)
    for i in extreme:
        contrast = common if is_uniform else 10 ** random.uniform(4, 36)
        kind = random.choice(["penalty", "mass", "identity", "link"])
        if kind == "penalty":
            stiffness[i, i] += contrast * spring
        elif kind == "mass":
            mass[i] /= contrast**0.5
            mass[:, i] /= contrast**0.5
        elif kind == "identity":
            for matrix in (stiffness, mass):
                matrix[i] = matrix[:, i] = 0
            stiffness[i, i], mass[i, i] = 1, random.choice([1, 1 / contrast])
        else:  # up to 1e18, by when the diagonal has no digits left for the other springs
            join(i, (i + 1) % n, contrast**0.5 * spring)

    q, v, load = random.normal(size=(3, n)) * (random.random((3, 1)) < [[0.6], [1], [0.3]])
    if random.random() < 0.6:
        q[extreme] = v[extreme] = 0
    frequency = (spring / weight) ** 0.5
    end = float(10 ** random.uniform(0, 2.5) / frequency)
    return stiffness, mass, q, mass @ v * frequency, end, load * spring


def test_small_structures_are_right_or_say_so(command, tmp_path):
    count = int(os.environ.get("SYMPEX_CONTRAST_SEEDS", 30))
    right = 0
    for seed in range(count):
        stiffness, mass, q, p, end, load = small_structure(seed)
        job = Job(command, tmp_path, stiffness, mass, q, p, end, load)
        error = np.inf
        if job.status == 0:
            modes = PreciseModes(stiffness, mass, q, p, load)
            error = max(max(modes.errors(job.time[k], job.q[k], job.p[k])) for k in (3, -1))
            assert error < 0.1, f"seed {seed}"
        assert error <= 10 * TOLERANCE or not job.is_quiet, f"seed {seed}"
        right += error <= 10 * TOLERANCE
    print(f"{right} of {count} are right")
    assert right >= 0.95 * count


def held_motion(stiffness, mass, held, q, p, t):
    """q(t) without the held rows and columns, by the inverse problem, which allows zero masses."""
    free = np.setdiff1d(np.arange(len(q)), held)
    stiffness, mass = stiffness[np.ix_(free, free)], mass[np.ix_(free, free)]
    shift = 1 / t**2 + 1e-8 * np.trace(stiffness) / np.trace(mass)
    values, shapes = scipy.linalg.eigh(mass, stiffness + shift * mass)
    massive = slice(np.count_nonzero(mass.diagonal() == 0), None)
    shapes = shapes[:, massive] / np.sqrt(values[massive])
    angles = t * np.sqrt(abs(1 / values[massive] - shift))
    turned = np.cos(angles) * (q[free] @ mass @ shapes)
    turned += t * np.sinc(angles / np.pi) * (p[free] @ shapes)
    moved = np.zeros(len(q))
    moved[free] = shapes @ turned
    return moved


def check_held(command, folder, stiffness, mass, held, penalty, end, method=""):
    """Starts all but the held coordinates at one velocity, which excites every mode."""
    v = np.ones(len(mass))
    v[held] = 0
    expected = held_motion(stiffness, mass, held, 0 * v, mass @ v, end)
    stiffness = stiffness.copy()
    stiffness[held, held] = penalty
    job = Job(command, folder, stiffness, mass, 0 * v, mass @ v, end, method=method)
    assert job.is_quiet, job.log
    assert abs(job.q[-1] - expected).max() < 10 * TOLERANCE * abs(expected).max()


@pytest.mark.parametrize(
    "count, penalty, method",
    [
        (4, 1e36, ""),
        (50, 1e30, ""),
        (50, 1e30, 'krylov = "heks"'),
        (50, 1e22, 'krylov = "lanczos"'),
        (50, 1e36, 'krylov = "chebyshev"'),
        (500, 1e36, ""),
        (500, 1e20, 'integrator = "verlet"'),
    ],
)
@pytest.mark.parametrize("coupling", [0, 0.2])
def test_a_penalty_holds_the_end_of_a_bar(command, tmp_path, count, penalty, method, coupling):
    mass = np.eye(count) + coupling * (np.eye(count, k=1) + np.eye(count, k=-1))
    check_held(command, tmp_path, chain(count, 1e6), mass, [0], penalty, 0.5, method)


@pytest.mark.parametrize(
    "name, penalty, end",
    [("lund", 1e22, 1), ("lund", 1e36, 1), ("bcsst01", 1e30, 1), ("block_c3d20", 1e36, 2e-3)],
)
def test_penalties_hold_a_real_structure(command, tmp_path, public_data, name, penalty, end):
    stiffness, mass = (
        scipy.io.mmread(public_data / f"structures/{name}/{matrix}.mtx").toarray().astype(float)
        for matrix in "KM"
    )
    check_held(command, tmp_path, stiffness, mass, np.arange(12), penalty, end)


@pytest.mark.parametrize("lightness, displaced", [(1e-8, 1), (1e-14, 0), (1e-30, 1)])
def test_tiny_masses_in_a_long_chain_ring_or_follow(command, tmp_path, lightness, displaced):
    """Two light masses near one end; the far end is too far to be felt, and so is left out."""
    count, near = 600, 24
    masses, q, p = np.ones(count), np.zeros(count), np.zeros(count)
    masses[[2, 5]] = lightness, 3 * lightness
    q[2], p[1] = 0.3 * displaced, 1
    job = Job(command, tmp_path, chain(count), np.diag(masses), q, p, 4.0)
    modes = PreciseModes(chain(near), np.diag(masses[:near]), q[:near], p[:near], 0 * q[:near])
    assert job.is_quiet, job.log
    assert max(modes.errors(4.0, job.q[-1, :near], job.p[-1, :near])) < 10 * TOLERANCE


def test_a_ringing_penalty_is_named_as_the_cause(command, tmp_path):
    count = 400
    stiffness, mass = chain(count), np.eye(count) + 0.2 * (np.eye(count, k=1) + np.eye(count, k=-1))
    stiffness[6, 6] = 1e36
    job = Job(command, tmp_path, stiffness, mass, np.zeros(count), mass @ np.ones(count), 10.0)
    assert not job.is_quiet and "coordinate 7, where K/M is 1e+36, rings" in job.log


@pytest.mark.parametrize("method", ["lanczos", "heks", "arnoldi", "chebyshev", "pade"])
def test_a_stiff_link_ends_under_any_method(command, tmp_path, method):
    count = 8
    stiffness, p = chain(count), np.sin(np.arange(count))
    stiffness[3:5, 3:5] += 1e15 * np.array([[1, -1], [-1, 1]])
    named = f'krylov = "{method}"'
    job = Job(command, tmp_path, stiffness, np.eye(count), 0 * p, p, 3e3, method=named)
    if job.is_quiet:
        modes = PreciseModes(stiffness, np.eye(count), 0 * p, p, 0 * p)
        assert max(modes.errors(3e3, job.q[-1], job.p[-1])) < 10 * TOLERANCE
    else:
        assert "stiff" in job.log or "rings" in job.log or "'auto'" in job.log, job.log
