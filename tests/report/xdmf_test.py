"""The XDMF file of a run must put each frame's values at their points, for every reader."""

import importlib
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from simulation import run_file_text

LENGTHS = [1.0, 2.0, 0.5]


def read_by_specification(path):
    """{time: (points, q, p)} by what the XML says."""

    def load(item):
        shape = [int(size) for size in item.get("Dimensions").split()]
        if item.get("Type") == "HyperSlab":
            selection, table = map(load, item)
            rows = [slice(first, first + count * step, step) for first, step, count in selection.T]
            return table[tuple(rows)].reshape(shape)
        if item.get("Format") == "XML":
            return np.array(item.text.split(), int).reshape(shape)
        if item.get("Format") == "Binary":
            order = {"Little": "<", "Big": ">"}[item.get("Endian")]
            return np.fromfile(path.parent / item.text, f"{order}f8").reshape(shape)
        name, dataset = item.text.split(":")
        with h5py.File(path.parent / name) as file:
            assert list(file[dataset].shape) == shape
            return file[dataset][()]

    return {
        float(grid.find("Time").get("Value")): (
            load(grid.find("Geometry/DataItem")),
            *(load(grid.find(f"Attribute[@Name='{name}']/DataItem")).ravel() for name in "qp"),
        )
        for grid in ElementTree.parse(path).findall("Domain/Grid/Grid")
    }


def read_by_vtk(module, name):
    def read(path):
        reader = getattr(pytest.importorskip(f"vtkmodules.{module}"), name)()
        importlib.import_module("vtkmodules.vtkCommonDataModel")
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

        reader.SetFileName(str(path))
        reader.UpdateInformation()
        frames = {}
        for time in reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()):
            reader.UpdateTimeStep(time)
            grid = reader.GetOutputDataObject(0)
            arrays = [grid.GetPoints().GetData(), *map(grid.GetPointData().GetArray, "qp")]
            frames[time] = [vtk_to_numpy(array).copy() for array in arrays]
            # Cells that join the wrong points would overlap, and so not add up to the box.
            sides = np.array([grid.GetCell(i).GetBounds() for i in range(grid.GetNumberOfCells())])
            box = np.ptp(frames[time][0], axis=0)
            volumes = (sides[:, 1::2] - sides[:, ::2])[:, box > 0].prod(axis=1)
            assert volumes.sum() == pytest.approx(box[box > 0].prod())
        return frames

    return read


READERS = {
    "specification": read_by_specification,
    "xdmf2": read_by_vtk("vtkIOXdmf2", "vtkXdmfReader"),
    "xdmf3": read_by_vtk("vtkIOXdmf3", "vtkXdmf3Reader"),
}


@pytest.fixture
def run_wave(sympex, tmp_path):
    def run(points, *arguments, end=0.25, **output):
        (tmp_path / "run.toml").write_text(run_file_text(
            problem={"kind": "wave", "points": points, "length": LENGTHS[:len(points)]},
            initial={"q": " + ".join(["x", "10 * y", "100 * z"][:len(points)]), "p": "x^2"},
            time={"end": end, "step": 0.1},
            output=output,
        ))
        return sympex("run", "run.toml", *arguments)

    return run


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("points, end, name, compression", [
    ([5, 3], 0.25, "run", 0),
    ([4, 3, 5], 0.25, "run", 4),
    ([3, 6], -0.25, "a <b> & 'c' \"é\"", 0),
])
def test_values_lie_at_their_points(run_wave, tmp_path, reader, points, end, name, compression):
    (tmp_path / "made").mkdir()
    run_wave(points, "-o", f"made/{name}.h5", end=end, compression=compression)
    folder = (tmp_path / "made").rename(tmp_path / "moved")
    frames = READERS[reader](folder / f"{name}.xdmf")

    places, q, p = frames[0]
    np.testing.assert_allclose(q, places @ [1, 10, 100], rtol=1e-6)
    np.testing.assert_allclose(p, places[:, 0] ** 2, rtol=1e-6)
    with h5py.File(folder / f"{name}.h5") as file:
        assert list(frames) == sorted(file["time"]) and len(frames) == 4
        for row, time in enumerate(file["time"]):
            np.testing.assert_array_equal(frames[time][1], file["q"][row])
            np.testing.assert_array_equal(frames[time][2], file["p"][row])


def test_resumed_run_lists_all_its_frames(run_wave, tmp_path):
    run_wave([3, 4], end=0.2)
    run_wave([3, 4], "--resume", end=0.5)
    assert len(read_by_specification(tmp_path / "run.xdmf")) == 6


def test_none_for_a_line_or_when_switched_off(run_wave, tmp_path):
    run_wave([5])
    run_wave([3, 4], "--force", xdmf=False)
    assert not list(tmp_path.glob("*.xdmf*"))


@pytest.mark.parametrize("name", ["12:30.h5", "a|b.h5"])
def test_name_that_xdmf_cannot_hold_costs_only_a_warning(run_wave, tmp_path, name):
    assert f"XDMF cannot refer to {name}" in run_wave([3, 4], "-o", name).stderr
    assert (tmp_path / name).exists() and not list(tmp_path.glob("*.xdmf*"))
