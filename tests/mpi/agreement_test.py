"""Runs on several ranks give the serial results."""

import re

import h5py
import numpy as np
import pytest
import scipy.fft
import scipy.io
import scipy.sparse
from launching import MULTIGRID, MUMPS
from simulation import read_result, relative_error, run_file_text, simulate

TOLERANCE = 1e-8
SOLVING = {"krylov": "shifted_heks", "tolerance": TOLERANCE}

SINE_GORDON = {
    "problem": {"kind": "wave", "points": [7, 11, 13], "sine_gordon": 9.0, "speed": "1 + x*z/2"},
    "initial": {"q": "4*sin(pi*x)*sin(pi*y)*sin(pi*z)*exp(x - y)", "p": "sin(2*pi*z)*x*(1 - x)"},
    "time": {"end": 0.15, "step": 0.05},
}


def structure(folder, side=(17, 19)):
    """A loaded membrane of bilinear elements, with consistent masses."""

    def line(count, diagonal, beside):
        return scipy.sparse.diags([beside, diagonal, beside], [-1, 0, 1], (count, count))

    k = [line(count, 2, -1) * (count + 1) for count in side]
    m = [line(count, 4, 1) / (6 * (count + 1)) for count in side]
    kron = scipy.sparse.kron
    scipy.io.mmwrite(folder / "K.mtx", kron(k[0], m[1]) + kron(m[0], k[1]))
    scipy.io.mmwrite(folder / "M.mtx", kron(*m))
    return {
        "problem": {"kind": "structure", "stiffness": "K.mtx", "mass": "M.mtx", "load": "i/1e4"},
        "initial": {"q": "sin(i/40)", "v": "cos(i/25)"},
        "time": {"end": 0.3, "step": 0.1},
    }


def compare(mpi, sympex, ranks, options="", **sections):
    serial = simulate(sympex, mpi.folder, **sections)
    job = mpi(ranks, "run", "run.toml", "-o", "shared.h5", options=options)
    shared = read_result(mpi.folder / "shared.h5")
    errors = [relative_error(shared.q, serial.q), relative_error(shared.p, serial.p)]
    print("difference from the serial run:", max(errors))
    assert max(errors) < 10 * TOLERANCE
    assert np.array_equal(shared.time, serial.time)
    assert shared.monitor["energy"] == pytest.approx(serial.monitor["energy"], rel=10 * TOLERANCE)
    # Solves and products have other costs on several ranks.
    assert {**shared.attributes, "flow": None} == {**serial.attributes, "flow": None}
    return job, shared, serial


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("options, engine", [(MUMPS, "mumps"), (MULTIGRID, "gamg")])
@pytest.mark.parametrize("kind", ["wave", "structure"])
def test_solves_give_the_serial_result(mpi, sympex, kind, ranks, options, engine):
    sections = SINE_GORDON if kind == "wave" else structure(mpi.folder)
    job, *_ = compare(mpi, sympex, ranks, options + " -ksp_view", method=SOLVING, **sections)
    assert engine in job.output
    assert " 0 solves" not in job.output


@pytest.mark.parametrize(
    "problem, method, options",
    [
        ({"boundary": "periodic", "quartic": 2.0, "source": "sin(5*t)*x"}, {}, MUMPS),
        ({"boundary": "neumann"}, {"krylov": "heks"}, MUMPS),
        ({"mass": 2.0}, {"krylov": "heks", "integrator": "avf"}, "-pc_type hypre"),
    ],
    ids=["products", "singular", "hypre"],
)
def test_other_terms_and_bases(mpi, sympex, problem, method, options):
    problem = {**SINE_GORDON["problem"], "points": [5, 5, 7], **problem}
    compare(mpi, sympex, 3, options, **{**SINE_GORDON, "problem": problem}, method=method)


@pytest.mark.parametrize(
    "keys, method",
    [
        ({"source": "exp(-(x - t)^2/0.1) * y", "order": 4}, {}),
        ({"loads": [{"at": [0.3, 0.4, 0.5], "time": [[0, 0], [0.06, 90], [0.07, 0]]}]}, {}),
        ({"loads": [{"side": "x+", "time": "sin(30*t)"}], "damping": {"mass": 2.0}}, {}),
        ({"damping": {"stiffness": 0.01}, "source": "t < 0.08"}, {}),
        ({"potential": "(1 - u^2)^2", "source": "sin(5*t)*x"}, {"accuracy": 1e-8}),
    ],
    ids=["moving source", "point source", "driven side", "damping", "accuracy"],
)
def test_loads_and_damping(mpi, sympex, keys, method):
    problem = {"kind": "wave", "points": [7, 5, 6], **keys}
    compare(mpi, sympex, 3, MUMPS, **{**SINE_GORDON, "problem": problem}, method=method)


def test_a_damped_structure_under_a_ground_record(mpi, sympex):
    sections = structure(mpi.folder)
    sections["problem"] |= {
        "fixed": [1, 200],
        "damping": {"mass": 0.3, "stiffness": 1e-3},
        "loads": [{"ground": 1, "time": {"values": [0, 9, -7, 4, 0], "step": 0.06}}],
    }
    compare(mpi, sympex, 2, MUMPS, **sections)


def test_a_fine_string_chooses_solves_and_keeps_its_digits(mpi):
    n = 100_001
    (mpi.folder / "run.toml").write_text(
        run_file_text(
            problem={"kind": "wave", "points": [n]},
            initial={"q": "exp(-(x - 0.45)^2 / 0.005)"},
            time={"end": 0.1, "step": 0.05},
        )
    )
    assert "basis: shifted_heks" in mpi(2, "run", "run.toml", options="-pc_type hypre").log
    q = read_result(mpi.folder / "run.h5").q
    rates = 2 * (n + 1) * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2))
    exact = scipy.fft.idst(np.cos(0.1 * rates) * scipy.fft.dst(q[0], 1), 1)
    assert relative_error(q[-1], exact) < 10 * TOLERANCE


def test_the_file_has_the_serial_layout_and_one_rank_speaks(mpi, sympex):
    output = {"every": 2, "probes": [1001, 1, 500]}
    job, shared, serial = compare(mpi, sympex, 3, **SINE_GORDON, output=output)

    def contents(name):
        found = {}
        with h5py.File(mpi.folder / name) as file:
            file.visititems(
                lambda path, item: found.update(
                    {path: [getattr(item, key, None) for key in ("shape", "dtype", "chunks")]}
                )
            )
        return found

    assert contents("shared.h5") == contents("run.h5")
    for name in ("probe_q", "probe_p"):
        assert relative_error(shared.monitor[name], serial.monitor[name]) < 10 * TOLERANCE
    assert job.log.count("1001 coordinates") == job.output.count("Status") == 1
    assert [path.name for path in mpi.folder.glob("*shared.h5*")] == ["shared.h5"]


@pytest.mark.parametrize(
    "method, bound",
    [({"tolerance": 0.1}, 1e-13), ({"dimension": 8, "tolerance": TOLERANCE}, 1e-10)],
    ids=["to rounding", "to the accuracy of the solves"],
)
def test_inexact_solves_conserve_energy(mpi, method, bound):
    (mpi.folder / "run.toml").write_text(
        run_file_text(
            problem={"kind": "wave", "points": [23, 25]},
            initial={"q": "exp(-30*((x - 0.4)^2 + (y - 0.5)^2))"},
            time={"end": 2.0, "step": 0.1},
            method={"krylov": "shifted_heks", **method},
        )
    )
    mpi(2, "run", "run.toml", options=MULTIGRID)
    drift = np.abs(read_result(mpi.folder / "run.h5").monitor["energy_drift"]).max()
    print("drift:", drift)
    assert drift < bound


def test_reductions_per_pair_do_not_grow_with_the_dimension(mpi):
    (mpi.folder / "run.toml").write_text(run_file_text(**SINE_GORDON))
    linear = ["--set", "problem.sine_gordon=0", "--set", "time.end=0.05", "--force"]

    def reductions(pairs):
        job = mpi(2, "run", "run.toml", *linear, "--set", f"method.dimension={2 * pairs}")
        return int(re.search(r"(\d+) reductions", job.output)[1])

    few, more, many = map(reductions, (8, 16, 64))
    assert 0 < (many - more) / 48 <= (more - few) / 8
