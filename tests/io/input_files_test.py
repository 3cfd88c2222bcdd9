"""Input files through the command: gzip, HDF5, frames of a result, other programs' exports."""

import gzip
import resource
import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

MATRIX = np.array([[1.5, -2, 0], [4, 0.25, 1200]])
OSCILLATORS = '[problem]\nkind = "oscillators"\ncount = 3\n[time]\nend = 1\nstep = 0.25\n'


@pytest.fixture
def read(sympex, tmp_path):
    """Checks a matrix file as the B of a control problem, whose control is -B'p."""

    def check(source, expected=MATRIX, status=0):
        costate = np.random.default_rng(0).uniform(1, 2, len(expected))
        (tmp_path / "run.toml").write_text(
            f'[problem]\nkind = "lqr"\nA = {np.zeros((len(expected),) * 2).tolist()}\n'
            f'B = "{source}"\nQ = 0\n[initial]\np = {costate.tolist()}\n'
            "[time]\nend = 1e-9\nstep = 1e-9\n"
        )
        done = sympex("run", "run.toml", "-o", "out.h5", "--force", status=status)
        if status == 0:
            with h5py.File(tmp_path / "out.h5") as result:
                np.testing.assert_allclose(result["control"][0], -costate @ expected, rtol=1e-13)
        return done.stderr

    return check


def test_public_forms_of_matrix_market(read, public_data):
    folder = public_data / "mtx_forms"
    stated = {
        "own_fortran_d_exponent": [[-4.328, 5.376], [0.1714, 401.6]],
        "permissive_lines_indented": [[1]],
    }
    files = sorted(folder.glob("*.mtx"))
    assert files
    for path in files:
        expected = stated.get(path.stem)
        if expected is None:
            expected = scipy.io.mmread(folder / "nist_ex1.mtx" if "nist" in path.stem else path)
        read(path, scipy.sparse.coo_matrix(expected).toarray())


def test_gzip_is_unpacked_and_a_cut_is_noticed(read, tmp_path):
    scipy.io.mmwrite(tmp_path / "B.mtx", scipy.sparse.coo_matrix(MATRIX))
    packed = gzip.compress((tmp_path / "B.mtx").read_text().encode("utf-16"))
    (tmp_path / "B.mtx.gz").write_bytes(packed)
    read("B.mtx.gz")
    (tmp_path / "B.mtx.gz").write_bytes(packed[:-4])
    assert "gzip data are damaged or cut off" in read("B.mtx.gz", status=2)


def test_hdf5_datasets(read, tmp_path):
    with h5py.File(tmp_path / "model.h5", "w") as model:
        model.create_dataset("plant/B", data=MATRIX.astype(">f4"), compression="gzip")
        model["column"] = [3, -4]
        model["series"] = np.stack([0 * MATRIX, MATRIX])
    with h5py.File(tmp_path / "model.mat", "w", userblock_size=512) as model:
        model["B"] = MATRIX.T
        model["B"].attrs["MATLAB_class"] = np.bytes_("double")
    read("model.h5:/plant/B")
    read("model.h5:series[-1]")
    read("model.h5:/column", np.array([[3], [-4]]))
    read("model.mat")


@pytest.mark.parametrize(
    "source, cause",
    [
        ("model.h5", "name a dataset, as in 'model.h5:/NAME'. The group / holds: complex cube"),
        ("model.h5:/absent/B", "no such dataset"),
        ("model.h5:/complex", "does not hold real numbers"),
        ("model.h5:/cube", "3 dimensions"),
        ("model.h5:/cube[2]", "there are 2 rows"),
        ("model.h5:/cube[last]", "expected a whole number"),
        ("model.h5:/nan", "the entry (2,1) is nan"),
        ("model.h5:/huge", "but the limit is"),
        ("cut.h5:/nan", "cut.h5"),
        ("run.toml:/B", "it has no parts to name"),
        ("absent.h5:/B", "No such file"),
    ],
)
def test_bad_hdf5_input_is_named(read, tmp_path, source, cause):
    with h5py.File(tmp_path / "model.h5", "w") as model:
        model["complex"] = MATRIX * 1j
        model["cube"] = np.ones((2, 2, 2))
        model["nan"] = [1, np.nan]
        model.create_dataset("huge", shape=(10**6, 10**6), dtype="f8", chunks=True)
    (tmp_path / "cut.h5").write_bytes((tmp_path / "model.h5").read_bytes()[:900])
    error = read(source, status=2)
    assert cause in error and "HDF5-DIAG" not in error


def test_a_run_starts_from_frames_of_an_earlier_result(sympex, tmp_path):
    (tmp_path / "first.toml").write_text(OSCILLATORS + "[initial]\nq = [1, 0, 0]\n")
    (tmp_path / "second.toml").write_text(
        OSCILLATORS + '[initial]\nq = { file = "a.h5:/q[-1]" }\np = { file = "a.h5:/p[2]" }\n'
    )
    sympex("run", "first.toml", "-o", "a.h5")
    sympex("run", "second.toml", "-o", "b.h5")
    with h5py.File(tmp_path / "a.h5") as first, h5py.File(tmp_path / "b.h5") as second:
        assert np.array_equal(second["q"][0], first["q"][-1])
        assert np.array_equal(second["p"][0], first["p"][2])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_run_file_may_be_in_any_encoding(sympex, tmp_path, encoding):
    text = "# Träger\n" + OSCILLATORS + '[output]\nfile = "Träger.h5"\n'
    (tmp_path / "run.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    sympex("run", "run.toml")
    assert (tmp_path / "Träger.h5").exists()


@pytest.mark.parametrize(
    "problem, cause",
    [
        ('kind = "wave"\npoints = [100000, 100000]', "the limit is"),
        ('kind = "wave"\npoints = [20000, 20000]', "of memory"),
        ('kind = "lqr"\nvehicles = 100000000', "of memory"),
        ('kind = "lqr"\nvehicles = 2500\ncostate = "infinite_horizon"', "of memory"),
        ('kind = "lqr"\nvehicles = 2501\ncostate = "finite_horizon"', "the limit"),
        ('kind = "wave"\npoints = 9\nspeed = "' + "(" * 101 + "1" + ")" * 101 + '"', "the limit"),
        ("#" * (16 << 20), "the limit"),
    ],
    ids=["dimension", "grid", "vehicles", "riccati", "states", "nesting", "run file"],
)
@pytest.mark.unsanitized
def test_input_past_a_limit_is_refused_in_little_memory(command, tmp_path, problem, cause):
    (tmp_path / "run.toml").write_text(f"[problem]\n{problem}\n[time]\nend = 1\nstep = 1\n")
    done = subprocess.run(
        [command, "run", "run.toml", "--threads", "1"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
    )
    assert done.returncode == 2 and cause in done.stderr, done.stderr
