"""The result file as other programs see it, and files that are not results."""

import json
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from result_files import error_line, load, settings, write_run_file

VERSION_1 = Path(__file__).with_name("version_1.h5")

# One mode of the grid. version_1.h5 is its result, and must never be made anew.
MEMBRANE = """
[problem]
kind = "wave"
points = [3, 2]
[initial]
q = "sin(pi*x) * sin(pi*y)"
[time]
end = 1
step = 0.25
[output]
file = "out.h5"
every = 2
probes = [4, 1]
compression = 1
"""


def exact_membrane(times):
    x, y = np.arange(1, 4) / 4, np.arange(1, 3) / 3
    frequency = np.hypot(8 * np.sin(np.pi / 8), 6 * np.sin(np.pi / 6))
    return np.outer(np.cos(frequency * times), np.outer(np.sin(np.pi * x), np.sin(np.pi * y)))


@pytest.fixture
def result(sympex, tmp_path):
    write_run_file(tmp_path, MEMBRANE)
    sympex("run", "run.toml")
    return tmp_path / "out.h5"


def test_h5py_finds_the_documented_paths(result):
    with h5py.File(result, "r") as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["status"] == "complete"
        assert "tolerance" in file.attrs["config"]
        assert 'integrator = "auto"' in file.attrs["config"]
        assert file.attrs["integrator"] == "exact"
        assert file["q"].dtype == np.float64 and file["q"].compression == "gzip"
        np.testing.assert_array_equal(file["time"], [0, 0.5, 1])
        np.testing.assert_allclose(file["grid/x"], [0.25, 0.5, 0.75])
        np.testing.assert_allclose(file["q"], exact_membrane(file["time"][:]), atol=1e-8)
        monitor = {name: values[:] for name, values in file["monitor"].items()}
    np.testing.assert_array_equal(monitor.pop("probe"), [4, 1])
    assert {len(values) for values in monitor.values()} == {5}
    exact = exact_membrane(monitor["time"])
    np.testing.assert_allclose(monitor["probe_q"], exact[:, [3, 0]], atol=1e-8)
    parts = sum(monitor[f"energy_{part}"] for part in ("kinetic", "elastic", "remainder"))
    np.testing.assert_allclose(parts, monitor["energy"], rtol=1e-14)


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_finds_dimensions_and_descriptions(result, engine):
    if engine not in xarray.backends.list_engines():
        pytest.skip(f"xarray has no {engine} engine here")
    with xarray.open_dataset(result, engine=engine) as frames:
        assert frames.q.dims == ("time", "coordinate")
        assert frames.p.long_name == "momentum"
        np.testing.assert_allclose(frames.q.sel(time=[0.5]), exact_membrane(0.5), atol=1e-8)
    with xarray.open_dataset(result, engine=engine, group="monitor") as monitor:
        assert monitor.energy_drift.dims == ("time",) and monitor.sizes["time"] == 5
        assert monitor.probe_q.sel(probe=4, time=0) == pytest.approx(np.sin(np.pi / 3))


def test_h5dump_reads_all_of_it(result):
    done = subprocess.run(["h5dump", result], capture_output=True, text=True, check=True)
    assert "(0): 0, 0.5, 1" in done.stdout and '"complete"' in done.stdout
    assert done.stderr == ""


def test_info_agrees_with_the_file(sympex, result):
    info, content = json.loads(sympex("info", result, "--json").stdout), load(result)
    assert (info["frames"], info["steps"], info["grid"]) == (3, 4, [3, 2])
    assert info["max_drift"] == np.abs(content["monitor/energy_drift"]).max()
    assert info["config"] == content["config"]
    assert info["integrator"] == content["integrator"]
    assert "6 on a grid of 3 x 2" in sympex("info", result).stdout


def test_the_first_version_of_the_format_opens_and_resumes(sympex, tmp_path):
    write_run_file(tmp_path, MEMBRANE)
    shutil.copyfile(VERSION_1, tmp_path / "out.h5")
    info = json.loads(sympex("info", "out.h5", "--json").stdout)
    assert (info["format_version"], info["status"], info["frames"]) == (1, "complete", 3)
    sympex("report", "out.h5")
    sympex("run", "run.toml", *settings(time__end=2), "--resume")
    exact = exact_membrane(np.linspace(0, 2, 5))
    np.testing.assert_allclose(load(tmp_path / "out.h5")["q"], exact, atol=1e-8)


def make_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2


def make_foreign(path):
    with h5py.File(path, "w") as file:
        file["q"] = [1, 2]


def remove_q(path):
    with h5py.File(path, "r+") as file:
        del file["q"]


def spoil_root_group(path):
    content = bytearray(path.read_bytes())
    content[content.index(b"OHDR") + 20] ^= 0xFF
    path.write_bytes(content)


@pytest.mark.parametrize(
    "spoil, words",
    [
        (make_newer, "format version 2"),
        (make_foreign, "not a sympex result"),
        (remove_q, "/q is missing"),
        (spoil_root_group, "damaged"),
        (lambda path: path.write_text("notes\n" * 99), "not an HDF5 file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-100]), "cut off"),
        (lambda path: path.write_bytes(path.read_bytes()[:2000]), "cut off"),
    ],
)
def test_other_files_are_refused_in_one_line_and_left_alone(
    sympex, result, spoil, words, monkeypatch
):
    if spoil is spoil_root_group:  # HDF5 itself leaks a header whose checksum is wrong.
        monkeypatch.setenv("LSAN_OPTIONS", "detect_leaks=0")
    spoil(result)
    before = result.read_bytes()
    for arguments in (["info", "out.h5"], ["report", "out.h5"], ["run", "run.toml", "--resume"]):
        line = error_line(sympex(*arguments, status=2))
        assert "out.h5" in line and words in line
    assert result.read_bytes() == before
