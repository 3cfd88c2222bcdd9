"""The files of NumPy, SciPy, MATLAB and finite element programs, through the command."""

import io
import resource
import subprocess
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from simulation import run_file_text, simulate

MATRIX = np.array([[1.5, -2, 0, 0], [4, 0, 0, 1200], [0, 0, 0, 0], [0, 7, 0, 0], [0, 0, 0, -1],
                   [0, 0, 0, 0]])
CUBE = np.arange(24.0).reshape(2, 3, 4)
INSTANT = {"end": 1e-9, "step": 1e-9}


def as_field(source, shape):
    return {"problem": {"kind": "wave", "points": list(shape)},
            "initial": {"q": {"file": str(source)}}, "time": INSTANT}


@pytest.fixture
def read(sympex, tmp_path):
    """The values of a file, read as the field on a grid of that shape."""
    return lambda source, shape: simulate(
        sympex, tmp_path, **as_field(source, shape)
    ).q[0].reshape(shape)


@pytest.fixture
def refusal(sympex, tmp_path):
    def message(source):
        (tmp_path / "run.toml").write_text(run_file_text(**as_field(source, MATRIX.shape)))
        return sympex("run", "run.toml", status=2).stderr

    return message


@pytest.mark.parametrize(
    "array",
    [MATRIX, np.asfortranarray(MATRIX, ">f4"), CUBE.astype("i2"), np.asfortranarray(CUBE),
     MATRIX > 0],
    ids=["plain", "fortran", "whole", "fortran cube", "boolean"],
)
def test_npy(read, tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert np.array_equal(read("a.npy", array.shape), array)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
def test_sparse_npz(read, tmp_path, form):
    matrix = scipy.sparse.coo_matrix(MATRIX)
    matrix = matrix.tobsr((3, 2)) if form == "bsr" else matrix.asformat(form)
    scipy.sparse.save_npz(tmp_path / "a.npz", matrix, compressed=form != "coo")
    assert np.array_equal(read("a.npz", MATRIX.shape), MATRIX)


def test_arrays_of_an_npz_go_by_name(read, refusal, tmp_path):
    np.savez(tmp_path / "a.npz", K=MATRIX, c=CUBE)
    assert np.array_equal(read("a.npz:/c", CUBE.shape), CUBE)
    assert "The file holds: K c" in refusal("a.npz")


@pytest.mark.parametrize("compressed", [False, True])
def test_mat_5_and_7(read, refusal, tmp_path, compressed):
    variables = {"D": MATRIX, "S": scipy.sparse.csc_matrix(MATRIX), "cube": CUBE.astype("i4"),
                 "model": {"K": MATRIX, "S": scipy.sparse.csc_matrix(MATRIX)}, "z": 1j * MATRIX,
                 "title": "text"}
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    for name in ("D", "S", "model/K", "model/S"):
        assert np.array_equal(read(f"a.mat:/{name}", MATRIX.shape), MATRIX)
    assert np.array_equal(read("a.mat:/cube", CUBE.shape), CUBE)
    assert "complex" in refusal("a.mat:/z")
    assert "The file holds: D S cube model/K model/S z" in refusal("a.mat")
    scipy.io.savemat(tmp_path / "b.mat", {"title": "text", "K": MATRIX}, do_compression=compressed)
    assert np.array_equal(read("b.mat", MATRIX.shape), MATRIX)


def test_mat_7_3(read, tmp_path):
    sparse = scipy.sparse.csc_matrix(MATRIX)
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["S/data"], file["S/ir"], file["S/jc"] = sparse.data, sparse.indices, sparse.indptr
        file["S"].attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(6))
        file["cube"] = CUBE.T
        file["cube"].attrs["MATLAB_class"] = np.bytes_("double")
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert np.array_equal(read("a.mat:/S", MATRIX.shape), MATRIX)
    assert np.array_equal(read("a.mat:/cube", CUBE.shape), CUBE)


def test_harwell_boeing_as_scipy_writes_it(read, tmp_path):
    square = np.random.default_rng(0).normal(size=(12, 12)) * np.tri(12, k=2)
    scipy.io.hb_write(tmp_path / "a.rua", scipy.sparse.csc_matrix(square))
    assert np.array_equal(read("a.rua", square.shape), square)


def test_nothing_is_unpickled(refusal, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "opened"), "w")

    np.save(tmp_path / "a.npy", np.array([Trap()]))
    assert "never unpickled" in refusal("a.npy")
    assert not (tmp_path / "opened").exists()


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat"])
def test_a_cut_or_damaged_file_is_noticed(refusal, tmp_path, name):
    np.save(tmp_path / "a.npy", MATRIX)
    np.savez(tmp_path / "a.npz", K=MATRIX)
    scipy.io.savemat(tmp_path / "a.mat", {"K": MATRIX}, do_compression=True)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[:-9])
    assert "cut off" in refusal(name)
    if name != "a.npy":  # That has no checksum.
        (tmp_path / name).write_bytes(whole[:190] + bytes([whole[190] ^ 1]) + whole[191:])
        assert "damaged" in refusal(name)


def test_a_mat_file_that_overstates_a_size_is_refused(refusal, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"model": {"K": MATRIX}})
    whole = (tmp_path / "a.mat").read_bytes()
    for shape in ([1, 1], MATRIX.shape):
        stated = np.int32([5, 8, *shape]).tobytes()
        (tmp_path / "a.mat").write_bytes(whole.replace(stated, stated[:-1] + b"\x7f"))
        assert "damaged" in refusal("a.mat")


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.h5"])
def test_limits_hold_for_what_a_small_file_expands_to(command, tmp_path, name):
    shape = (12_000, 12_000)  # 1.07 GiB as doubles
    if name == "a.npz":
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": "|u1", "fortran_order": False, "shape": shape}
        )
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
            file.writestr("K.npy", header.getvalue() + bytes(shape[0] * shape[1]))
    elif name == "a.mat":
        scipy.io.savemat(tmp_path / name, {"K": np.zeros(shape, "u1", "F")}, do_compression=True)
    else:
        with h5py.File(tmp_path / name, "w") as file:
            file.create_dataset("K", shape, "f8", compression="gzip")
    (tmp_path / "run.toml").write_text(
        run_file_text(problem={"kind": "structure", "stiffness": name}, time=INSTANT)
    )
    done = subprocess.run(
        [command, "run", "run.toml", "--threads", "1"],
        cwd=tmp_path, capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
    )
    assert done.returncode == 2 and "needs 1.07 GiB of memory" in done.stderr, done.stderr


@pytest.mark.parametrize(
    "stiffness, mass, size, rigid, lowest, highest",
    [
        ("rotorDiscTestSTIF1.mtx", "rotorDiscTestMASS1.mtx", 345, 6, 6574.537, 250838.8),
        ("beamC3D8.sti", "beamC3D8.mas", 120, 0, 431.2261, 509203.0),
    ],
)
def test_public_exports_have_their_frequencies(
    sympex, tmp_path, public_data, stiffness, mass, size, rigid, lowest, highest
):
    def symmetric(name):
        i, j, value = np.loadtxt(public_data / "formats" / name, unpack=True)
        found = scipy.sparse.coo_matrix((value, (i.astype(int) - 1, j.astype(int) - 1))).toarray()
        return np.where(found != 0, found, found.T)

    _, modes = scipy.linalg.eigh(symmetric(stiffness), symmetric(mass))
    assert len(modes) == size
    for mode, omega in ((modes[:, rigid], lowest), (modes[:, -1], highest)):
        result = simulate(
            sympex, tmp_path,
            problem={"kind": "structure", "stiffness": str(public_data / "formats" / stiffness),
                     "mass": str(public_data / "formats" / mass)},
            initial={"q": mode}, time={"end": 1 / omega, "step": 1 / omega},
        )
        assert result.q[-1] @ mode / (mode @ mode) == pytest.approx(np.cos(1), abs=1e-6)


def test_public_harwell_boeing_and_mat_files(read, public_data):
    folder = public_data / "formats"
    expected = scipy.io.mmread(public_data / "structures/bcsst01/K.mtx").toarray()
    np.testing.assert_allclose(read(folder / "bcsstk01.rsa", (48, 48)), expected, rtol=1e-11)
    for name in "ABC":
        expected = scipy.sparse.coo_matrix(scipy.io.loadmat(folder / "pde.mat")[name]).toarray()
        assert np.array_equal(read(f"{folder}/pde.mat:/{name}", expected.shape), expected)
    assert np.array_equal(read(f"{folder}/sparse_v73.mat:/sparse_eye", (20, 20)), np.eye(20))


SPRINGS = {"kind": "structure", "stiffness": [[3, -1], [-1, 3]]}


@pytest.mark.parametrize(
    "name, text",
    [("K.mtx", "1 1 3\n2 1 -1\n2 2 3\n"), ("K.mtx", "1,1, 1,1, 3\n1,2, 1,1, -1\n1,2, 1,2, 3\n"),
     ("K.sti", "1 1 3\n1 2 -1\n2 2 3\n"), ("K.txt", "1 1 3\n2 1 -1\n1 2 -1\n2 2 3\n")],
)
def test_a_structure_takes_exported_entries_and_a_lumped_mass(sympex, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    (tmp_path / "m.txt").write_text("8\n8\n")
    result = simulate(sympex, tmp_path, problem={**SPRINGS, "stiffness": name, "mass": "m.txt"},
                      initial={"q": 1}, time={"end": 1, "step": 1})
    assert result.q[-1] == pytest.approx(np.cos(0.5))


def test_advice_on_a_load_leads_to_the_load_that_was_meant(sympex, tmp_path):
    (tmp_path / "f.csv").write_text("1,40\n2,40\n")
    time = {"end": 1, "step": 1}
    (tmp_path / "bad.toml").write_text(
        run_file_text(problem={**SPRINGS, "load": {"file": "f.csv"}}, time=time)
    )
    error = sympex("run", "bad.toml", status=2).stderr
    assert 'format = "pairs"' in error and "sep=" not in error
    load = {"file": "f.csv", "format": "pairs"}
    result = simulate(sympex, tmp_path, problem={**SPRINGS, "load": load}, time=time)
    assert result.q[-1] == pytest.approx(20 * (1 - np.cos(np.sqrt(2))))


def test_a_fixed_row_is_not_called_a_missing_triangle(sympex, tmp_path):
    problem = {**SPRINGS, "stiffness": [[1, 0, 0], [-1, 2, -1], [0, -1, 2]]}
    (tmp_path / "run.toml").write_text(run_file_text(problem=problem, time=INSTANT))
    error = sympex("run", "run.toml", status=2).stderr
    assert "'fixed'" in error and "triangle" not in error
