"""Loads and damping through the command, against closed forms and modal superposition."""

import numpy as np
import pytest
import scipy.fft
import scipy.integrate
import scipy.io
import scipy.linalg
from simulation import nonlinear_flow, read_result, relative_error, simulate


def one_mass(sympex, folder, stiffness, load_time, time, **sections):
    problem = {"kind": "structure", "stiffness": [[stiffness]], "load": stiffness}
    problem["load_time"] = load_time
    return simulate(sympex, folder, problem=problem, time=time, **sections)


def test_a_slow_load_on_a_stiff_spring(sympex, tmp_path):
    result = one_mass(sympex, tmp_path, 1e8, "sin(t)", {"end": 10, "step": 0.01})
    exact = (np.sin(result.time) - np.sin(1e4 * result.time) / 1e4) / (1 - 1e-8)
    assert abs(result.q[:, 0] - exact).max() < 1e-12


@pytest.mark.parametrize("begin, width", [(0.52, 0.01), (0, 0.001), (1.2345, 1e-10)])
def test_a_short_pulse(sympex, tmp_path, begin, width):
    end = begin + width
    pulse = f"t >= {begin} && t < {end} ? {1 / width} : 0"
    result = one_mass(sympex, tmp_path, 1, pulse, {"end": 3, "step": 0.1})
    exact = 2 * np.sin(3 - (begin + end) / 2) * np.sin((end - begin) / 2) / width
    assert result.q[-1, 0] == pytest.approx(exact, rel=1e-9)


def test_a_narrow_smooth_pulse(sympex, tmp_path):
    pulse = "exp(-((t - 1.23)/1e-7)^2)/1e-7"
    result = one_mass(sympex, tmp_path, 1, pulse, {"end": 3, "step": 1})
    assert result.q[-1, 0] == pytest.approx(np.sqrt(np.pi) * np.sin(3 - 1.23), rel=1e-8)


@pytest.mark.parametrize("start", [0, 1e9])
@pytest.mark.parametrize("integrator", ["auto", "symplectic4"])
def test_the_drift_is_small_from_rest(sympex, tmp_path, start, integrator):
    result = one_mass(
        sympex, tmp_path, 1, f"cos(2*(t - {start}))",
        {"start": start, "end": start + 10, "step": 0.01},
        method={"integrator": integrator},
    )
    s = result.time - start
    assert abs(result.q[:, 0] - (np.cos(s) - np.cos(2 * s)) / 3).max() < 1e-10
    assert abs(result.monitor["energy_drift"]).max() < 1e-9


def modes_of(stiffness, mass):
    """Frequencies squared and modes; those without mass are left out."""
    has_mass = mass.diagonal() > 0
    shift = (stiffness.diagonal()[has_mass] / mass.diagonal()[has_mass]).min()
    masses, modes = scipy.linalg.eigh(mass, stiffness + shift * mass)
    modes = modes[:, masses > 1e-13 * masses[-1]][:, ::-1]
    modes /= np.sqrt(((mass @ modes) * modes).sum(axis=0))
    return ((stiffness @ modes) * modes).sum(axis=0), modes


def under_record(squares, friction, values, step):
    """y and y' of y'' + friction·y' + squares·y = the record, at each of its samples."""
    scale = np.sqrt(abs(squares)) + 1 / step
    rates = np.zeros((len(squares), 4, 4))
    rates[:, 0, 1], rates[:, 1, 0], rates[:, 1, 1] = scale, -squares / scale, -friction
    rates[:, 1, 2] = rates[:, 2, 3] = 1 / step
    flows = np.array([scipy.linalg.expm(step * rate)[:2] for rate in rates])
    states = [np.zeros((len(squares), 2))]
    for ramp in zip(step * values, step * np.diff(values)):
        states.append(np.einsum("mij,mj->mi", flows[:, :, :2], states[-1]) + flows[:, :, 2:] @ ramp)
    return np.array(states)[:, :, 0] / scale, np.array(states)[:, :, 1]


def beam(elements):
    """K and the consistent M of a free beam, with a deflection and a slope at each node."""
    own_k = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    own_m = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    stiffness, mass = np.zeros((2, 2 * elements + 2, 2 * elements + 2))
    for at in range(0, 2 * elements, 2):
        stiffness[at:at + 4, at:at + 4] += elements**4 * own_k
        mass[at:at + 4, at:at + 4] += own_m / 420
    return stiffness, mass


@pytest.mark.parametrize("elements", [6, 100])
def test_a_damped_cantilever_on_shaking_ground(sympex, tmp_path, elements):
    stiffness, mass = beam(elements)
    direction = np.resize([1.0, 0.0], len(mass))
    values = np.random.default_rng(1).normal(size=801)
    np.savetxt(tmp_path / "record.txt", values)
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "structure", "stiffness": stiffness, "mass": mass, "fixed": [2, 1],
            "damping": {"mass": 0.2, "stiffness": 1e-3},
            "loads": [{"ground": direction, "time": {"file": "record.txt", "step": 0.01}}],
        },
        time={"end": 8, "step": 0.04},
        output={"probes": [1, len(mass) - 1]},
    )
    squares, modes = modes_of(stiffness[2:, 2:], mass[2:, 2:])
    shares, friction = -(mass @ direction)[2:] @ modes, 0.2 + 1e-3 * squares
    y, rate = (shares * part for part in under_record(squares, friction, values, 0.01))
    assert not result.q[:, :2].any() and not result.p[:, :2].any()
    assert relative_error(result.q[:, 2:], y[::4] @ modes.T) < 1e-7
    assert relative_error(result.p[:, 2:], rate[::4] @ modes.T @ mass[2:, 2:]) < 1e-7
    assert abs(result.monitor["energy_drift"]).max() < 1e-7
    taken = scipy.integrate.simpson(rate**2 @ friction, dx=0.01)
    assert result.monitor["dissipated"][-1] == pytest.approx(taken, rel=1e-2)

    acceleration = np.outer(values, shares) - friction * rate - squares * y
    for name, exact in ("v", rate), ("a", acceleration):
        assert not result.monitor["probe_" + name][:, 0].any()
        assert relative_error(result.monitor["probe_" + name][:, 1], exact[::4] @ modes[-2]) < 1e-4


@pytest.mark.parametrize("name", ["lund", "bcsst01", "rotor_ansys"])
def test_real_structures_under_a_record(sympex, tmp_path, public_data, name):
    paths = [str(public_data / "structures" / name / file) for file in ("K.mtx", "M.mtx")]
    stiffness, mass = (scipy.io.mmread(path).toarray().astype(float) for path in paths)
    squares, modes = modes_of(stiffness, mass)
    step = 2 * np.pi / np.sqrt(squares[squares > 1][0]) / 60
    random = np.random.default_rng(2)
    load, values = mass @ random.normal(size=len(mass)), random.normal(size=1001)
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "structure", "stiffness": paths[0], "mass": paths[1],
            "load": load, "load_time": {"values": values, "step": step},
        },
        time={"end": 1000 * step, "step": 25 * step},
    )
    y, _ = under_record(squares, 0, values, step)
    assert relative_error(result.q, (load @ modes * y[::25]) @ modes.T) < 1e-7


def string_response(points, source, times, damping=0):
    """u and u_t of a string between walls, from rest."""
    x = np.arange(1, points + 1) / (points + 1)

    def rates(t, u, v):
        curvature = np.diff(u, 2, prepend=0, append=0) * (points + 1) ** 2
        return v, curvature + source(x, t, u) - damping * v

    return nonlinear_flow(rates, np.zeros(points), np.zeros(points), times)


SOURCES = {
    "product": (
        "exp(-(x - 0.4)^2/0.01) * sin(9*t)",
        lambda x, t: np.exp(-((x - 0.4) ** 2) / 0.01) * np.sin(9 * t),
    ),
    "travelling": ("sin(7*x - 5*t) + x", lambda x, t: np.sin(7 * x - 5 * t) + x),
    "moving": ("exp(-(x - 0.6*t)^2/0.005)", lambda x, t: np.exp(-((x - 0.6 * t) ** 2) / 0.005)),
    "cornered": ("abs(x - t/2) + t", lambda x, t: abs(x - t / 2) + t),
    "overflowing": ("exp(800 + x - 800 - t)", lambda x, t: np.exp(x - t)),
}


@pytest.mark.parametrize("name", SOURCES)
def test_any_source_whatever_the_step(sympex, tmp_path, name):
    formula, function = SOURCES[name]
    result = simulate(
        sympex, tmp_path,
        problem={"kind": "wave", "points": [40], "source": formula},
        time={"end": 1.5, "step": 0.75},
    )
    q, p = string_response(40, lambda x, t, u: function(x, t), result.time)
    assert relative_error(result.q, q) < 1e-8
    assert relative_error(result.p, p) < 1e-8
    assert abs(result.monitor["energy_drift"]).max() < 1e-8


@pytest.mark.parametrize("name, damping", [("product", 0), ("moving", 0), ("product", 0.8)])
def test_a_nonlinear_wave_takes_its_source_in_the_flow(sympex, tmp_path, name, damping):
    formula, function = SOURCES[name]
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "wave", "points": [50], "sine_gordon": 2, "damping": {"mass": damping},
            "source": f"40 * {formula}", "loads": [{"shape": "sin(pi*x)", "time": "50*cos(300*t)"}],
        },
        time={"end": 1, "step": 0.025},
        method={"integrator": "symplectic4"},
    )

    def force(x, t, u):
        return 40 * function(x, t) + 50 * np.sin(np.pi * x) * np.cos(300 * t) - 2 * np.sin(u)

    q, _ = string_response(50, force, result.time, damping)
    assert relative_error(result.q, q) < 1e-5
    assert abs(result.monitor["energy_drift"]).max() < 1e-4


@pytest.mark.parametrize("frequency, end", [(9, 2), (np.pi, 12)], ids=["off", "at resonance"])
def test_a_stiff_nonlinear_run_takes_the_response_apart(sympex, tmp_path, frequency, end):
    """The potential is quadratic for the sake of a closed form. It detunes the string's modes."""
    points, onsite = 4000, 60
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "wave", "points": [points], "potential": f"{onsite} * u^2/2",
            "source": f"exp(-(x - 0.4)^2/0.004) * sin({frequency}*t)",
        },
        time={"end": end, "step": end / 10},
        method={"integrator": "symplectic6", "inner_step": 0.05, "tolerance": 1e-6},
    )
    assert "apart from the state" in result.log
    assert (result.attributes["flow"] == "pade") == (end < 10)  # A resonant one is given up.
    x, t = result.axes[0], result.time[:, None]
    own = np.sqrt((2 * (points + 1) * np.sin(np.pi * x / 2)) ** 2 + onsite)
    swing = (np.sin(frequency * t) - frequency / own * np.sin(own * t)) / (own**2 - frequency**2)
    shares = scipy.fft.dst(np.exp(-((x - 0.4) ** 2) / 0.004), 1)
    assert relative_error(result.q, scipy.fft.idst(shares * swing, 1)) < 1e-6
    assert abs(result.monitor["energy_drift"]).max() < 1e-6


def test_a_constant_load_leaves_a_stiff_nonlinear_spring_at_rest(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "oscillators", "count": 1, "ends": "free", "onsite": 1e8,
            "potential": "(u - 1)^4", "loads": [{"shape": 1e8}],
        },
        initial={"q": 1},
        time={"end": 10, "step": 0.1},
    )
    assert abs(result.q - 1).max() < 1e-12


@pytest.mark.parametrize("points", [20, 3000])
def test_a_run_with_loads_resumes(sympex, tmp_path, points):
    problem = {"kind": "wave", "points": [points], "source": "exp(-(x - 0.4)^2/0.003) * sin(20*t)"}
    whole = simulate(sympex, tmp_path, problem=problem, time={"end": 4, "step": 0.5})
    simulate(sympex, tmp_path, problem=problem, time={"end": 1.5, "step": 0.5})
    sympex("run", "run.toml", "-o", "run.h5", "--resume", "--set", "time.end=4")
    resumed = read_result(tmp_path / "run.h5")
    assert relative_error(resumed.q, whole.q) < 1e-9
    assert abs(resumed.monitor["energy_drift"]).max() < 1e-8


def test_a_chain_on_shaking_ground_runs_backwards(sympex, tmp_path):
    result = simulate(
        sympex, tmp_path,
        problem={
            "kind": "oscillators", "count": 1, "mass": 2,
            "loads": [{"ground": 3, "time": "sin(2*t)"}, {"shape": 2}],
        },
        time={"end": -5, "step": 1},
    )
    t = result.time
    assert result.q[:, 0] == pytest.approx(np.sin(2 * t) - 2 * np.sin(t) + 1 - np.cos(t), abs=1e-12)


@pytest.mark.parametrize(
    "keys, warning",
    [
        ({"source": "(abs(x - 0.503) < 1e-4) * sin(t)"}, "problem.source is zero at every point"),
        ({"source": "x > 2 + t"}, "problem.source is zero at every point"),
        ({"loads": [{"shape": 1}, {"shape": 0}]}, "load 2 of problem.loads has no effect"),
        ({"loads": [{"shape": 1, "time": [[5, 1], [6, 1]]}]}, "zero outside t = 5 to 6"),
    ],
)
def test_a_load_without_effect_gets_a_warning(sympex, tmp_path, keys, warning):
    problem = {"kind": "wave", "points": [9]} | keys
    assert warning in simulate(sympex, tmp_path, problem=problem, time={"end": 1, "step": 1}).log
