"""The kinds wave and schroedinger against closed forms and dense references."""

import h5py
import numpy as np
import pytest
import scipy.fft
from simulation import linear_flow, nonlinear_flow, relative_error, second_order, simulate

PULSE = "exp(-(x-0.45)^2/0.005)"
BASES = ["heks", "lanczos", "shifted_heks", "auto"]


def axis_of(points, length, origin, boundary):
    j = np.arange(points)
    if boundary == "dirichlet":
        return origin + (j + 1) * length / (points + 1), length / (points + 1)
    return origin + (j + (0.5 if boundary == "neumann" else 0)) * length / points, length / points


def dense_stiffness(points, lengths, origins, boundaries, speed=lambda *_: 1):
    """-div(c² grad), one flux at a time, with the axes and the cell volume."""
    axes, spacings = zip(*map(axis_of, points, lengths, origins, boundaries))
    stiffness = np.zeros(2 * tuple(points))
    for site in np.ndindex(*points):
        for a, step in [(a, step) for a in range(len(points)) for step in (-1, 1)]:
            midpoint = [axis[j] for axis, j in zip(axes, site)]
            midpoint[a] += step * spacings[a] / 2
            other = list(site)
            other[a] += step
            if boundaries[a] == "periodic":
                other[a] %= points[a]
                midpoint[a] = origins[a] + (midpoint[a] - origins[a]) % lengths[a]
            inside = 0 <= other[a] < points[a]
            flux = (speed(*midpoint) / spacings[a]) ** 2
            if inside or boundaries[a] == "dirichlet":
                stiffness[site + site] += flux
            if inside:
                stiffness[site + tuple(other)] -= flux
    return stiffness.reshape(np.prod(points), -1), axes, np.prod(spacings)


def sine_series_solution(q0, times):
    """The exact discrete solution from rest on the unit interval or square, and its frequencies."""
    rates = [2 * (n + 1) * np.sin(np.pi / 2 * np.arange(1, n + 1) / (n + 1)) for n in q0.shape]
    omega = np.sqrt(sum(rate**2 for rate in np.ix_(*rates)))
    modes = scipy.fft.dstn(q0, type=1, norm="ortho")
    q = [modes * np.cos(omega * t) for t in times]
    p = [-modes * omega * np.sin(omega * t) for t in times]
    return np.array(q), np.array(p), omega


@pytest.mark.parametrize("krylov", BASES)
@pytest.mark.parametrize("end", [0.5, -0.5])
@pytest.mark.parametrize("points", [[3000], [60, 45]], ids=["string", "membrane"])
def test_matches_the_exact_discrete_solution(sympex, tmp_path, points, end, krylov):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "wave", "points": points},
        initial={"q": PULSE + (" * exp(-(y-0.6)^2/0.01)" if len(points) == 2 else "")},
        time={"end": end, "step": 0.05},
        method={"krylov": krylov, "tolerance": 1e-8},
    )
    x = np.ix_(*(np.arange(1, n + 1) / (n + 1) for n in points))
    q0 = np.exp(-((x[0] - 0.45) ** 2) / 0.005 - sum((y - 0.6) ** 2 / 0.01 for y in x[1:]))
    q, p, omega = sine_series_solution(q0, np.linspace(0, end, 11))

    def modes(frames):
        return np.array([scipy.fft.dstn(f.reshape(points), type=1, norm="ortho") for f in frames])

    def in_energy_norm(q, p):
        return np.hstack([(omega * q).reshape(11, -1), p.reshape(11, -1)])

    found = in_energy_norm(modes(result.q), modes(result.p))
    assert relative_error(found, in_energy_norm(q, p)) < 1e-7
    assert relative_error(modes(result.q).reshape(11, -1), q.reshape(11, -1)) < 1e-7


@pytest.mark.parametrize("krylov", BASES)
def test_energy_does_not_drift_at_dimension_8(sympex, tmp_path, krylov):
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "wave", "points": [400]},
        initial={"q": PULSE},
        time={"end": 20, "step": 0.005},
        method={"krylov": krylov, "dimension": 8},
        output={"every": 100},
    )
    assert len(result.monitor["energy_drift"]) == 4001
    assert abs(result.monitor["energy_drift"]).max() <= 1e-10
    stretches = np.diff(result.q, prepend=0, append=0) * 401
    energy = (stretches**2).sum(axis=1) + (result.p**2).sum(axis=1)
    assert abs(energy / energy[0] - 1).max() <= 1e-10


GRIDS = [
    ([9], ["dirichlet"]),
    ([9], ["neumann"]),
    ([9], ["periodic"]),
    ([1], ["dirichlet"]),
    ([1], ["neumann"]),
    ([5, 4], ["periodic", "neumann"]),
    ([2, 1, 5], ["periodic", "periodic", "dirichlet"]),
    ([3, 4, 3], ["neumann", "dirichlet", "periodic"]),
    ([4, 3, 2], ["periodic", "periodic", "periodic"]),
]


def grid_keys(points, boundaries):
    count = len(points)
    return {
        "points": points,
        "length": [2.0, 1.5, 3.0][:count],
        "origin": [-1.0, 0.5, 0.0][:count],
        "boundary": boundaries,
    }


@pytest.mark.parametrize("mass", [0, 1.5])
@pytest.mark.parametrize("points, boundaries", GRIDS)
def test_boundaries_axes_and_variable_speed(sympex, tmp_path, points, boundaries, mass):
    keys = grid_keys(points, boundaries)
    speed = "2 + sin(" + " + ".join(["x", "2*y", "3*z"][: len(points)]) + ")"
    stiffness, axes, volume = dense_stiffness(
        *keys.values(), lambda *x: 2 + np.sin(np.dot(x, [1, 2, 3][: len(x)]))
    )
    stiffness += mass**2 * np.eye(len(stiffness))
    q0, p0 = np.random.default_rng(1).normal(size=(2, len(stiffness)))
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "wave", **keys, "speed": speed, "mass": mass},
        initial={"q": q0, "v": p0},
        time={"end": 1, "step": 0.25},
    )
    q, p = linear_flow(second_order(stiffness), np.r_[q0, p0], result.time)
    assert relative_error(result.q, q) < 1e-7
    assert relative_error(result.p, p) < 1e-7
    for found, axis in zip(result.axes, axes, strict=True):
        assert found == pytest.approx(axis, abs=1e-14)
    energy = volume * (p0 @ p0 + q0 @ stiffness @ q0) / 2
    assert result.monitor["energy"] == pytest.approx(energy, rel=1e-10)


@pytest.mark.parametrize(
    "terms, source",
    [
        ({"source": "3*x - y"}, lambda x, y, t: 3 * x - y),
        ({"source": "x * cos(4*t) + y"}, lambda x, y, t: x * np.cos(4 * t) + y),
        ({"sine_gordon": 3, "quartic": 2}, lambda x, y, t: 0 * x),
        ({"sine_gordon": -3, "source": "sin(3*t - y)"}, lambda x, y, t: np.sin(3 * t - y)),
    ],
)
def test_nonlinear_terms_and_forcing(sympex, tmp_path, terms, source):
    keys = grid_keys([5, 4], ["neumann", "dirichlet"])
    stiffness, axes, volume = dense_stiffness(*keys.values(), lambda *_: 0.5)
    x, y = (values.ravel() for values in np.meshgrid(*axes, indexing="ij"))
    g, quartic = terms.get("sine_gordon", 0), terms.get("quartic", 0)
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "wave", **keys, "speed": 0.5, **terms},
        initial={"q": "x + y^2 / 4"},
        time={"start": 1, "end": 3, "step": 0.01},
        method={"integrator": "symplectic4", "tolerance": 1e-10},
    )
    q, p = nonlinear_flow(
        lambda t, q, p: (p, source(x, y, t) - stiffness @ q - g * np.sin(q) - quartic * q**3),
        x + y**2 / 4, 0 * x, result.time,
    )
    assert relative_error(result.q, q) < 1e-7
    assert relative_error(result.p, p) < 1e-7
    s = np.array([source(x, y, t) for t in result.time])
    density = p**2 / 2 + q * (q @ stiffness) / 2 + g * (1 - np.cos(q)) + quartic * q**4 / 4 - s * q
    assert relative_error(result.monitor["energy"], volume * density.sum(axis=1)) < 1e-7
    assert abs(result.monitor["energy_drift"]).max() < 1e-6


@pytest.mark.parametrize("cubic", [0, -1.5])
@pytest.mark.parametrize("points, boundaries", GRIDS[:3] + GRIDS[5:6] + GRIDS[7:8])
def test_schroedinger(sympex, tmp_path, points, boundaries, cubic):
    keys = grid_keys(points, boundaries)
    laplacian, axes, volume = dense_stiffness(*keys.values())
    matrix = laplacian + np.diag(3 * np.meshgrid(*axes, indexing="ij")[0].ravel())
    q0, p0 = np.random.default_rng(2).normal(size=(2, len(matrix))) / 2
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "schroedinger", **keys, "potential": "3*x", "cubic": cubic},
        initial={"q": q0, "p": p0},
        time={"end": 0.1, "step": 0.0005},
        method={"integrator": "gauss4" if cubic else "auto", "tolerance": 1e-9},
    )

    def rates(t, q, p):
        psi = q + 1j * p
        rate = -1j * (matrix @ psi + cubic * abs(psi) ** 2 * psi)
        return rate.real, rate.imag

    q, p = nonlinear_flow(rates, q0, p0, result.time)
    assert relative_error(result.q + 1j * result.p, q + 1j * p) < 1e-7
    density = q0**2 + p0**2
    energy = (q0 @ matrix @ q0 + p0 @ matrix @ p0) / 2 + cubic * (density**2).sum() / 4
    assert result.monitor["energy"] == pytest.approx(volume * energy, rel=1e-7)
    assert result.monitor["norm"] == pytest.approx(volume * density.sum(), rel=1e-8)


def test_threads_share_the_set_up_without_changing_it(sympex, tmp_path):
    (tmp_path / "run.toml").write_text(
        '[problem]\nkind = "wave"\npoints = [331, 305]\nboundary = ["periodic", "neumann"]\n'
        'speed = "x < 0.1 ? 0 : 1 + x*y"\nsource = "sin(9*x + t)"\nquartic = 1\n'
        '[initial]\nq = "cos(7*x) * y"\n[time]\nend = 0.02\nstep = 0.01\n'
    )
    frames = []
    for threads in (1, 3):
        sympex("run", "run.toml", "--force", "--threads", threads)
        with h5py.File(tmp_path / "run.h5") as result:
            frames.append(np.hstack([result["q"][:], result["p"][:]]))
    assert np.array_equal(frames[0][0], frames[1][0])
    assert relative_error(frames[1], frames[0]) < 1e-11

    bad = ["run", "run.toml", "--force", "--set", 'initial.q="sqrt(0.5 - x)"', "--threads"]
    errors = [sympex(*bad, threads, status=2).stderr.partition("]")[2] for threads in (1, 3)]
    assert errors[0] == errors[1] and "x = 0.50151" in errors[0]
