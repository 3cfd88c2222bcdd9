"""What a run has recorded."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core, _display
from ._errors import require_file
from ._lazy_array import LazyArray
from ._values import Array

# A table up to this size loads in a few milliseconds, and then needs no open file.
LARGEST_LOADED_BYTES = 16 << 20

Table = Array | LazyArray


@dataclass(frozen=True)
class FlowReport:
    """The work and the accuracy of applying functions of H."""

    flow: str  #: the method used last, such as "heks" or "chebyshev"
    dimension: int  #: the columns of the largest basis
    bases: int
    products: int
    solves: int
    factorizations: int
    fallbacks: int  #: the bases that had to give up J-orthogonality
    error_estimate: float  #: relative


class Result:
    """A run's trajectory and what is known of its accuracy. The names are the result file's.

    Attributes
    ----------
    time : the times of the frames.
    q, p : a row for each frame. A table of over 16 MiB in a file is a LazyArray.
    energy, energy_drift : a value for each step; NaN where the energy is not known.
    monitor : all series that have a value for each step, with their own "time".
    axes : the points along each axis of a grid. The last axis runs fastest in q and p.
    probes : the coordinates, counted from 1, of the columns of probe_q, probe_p, probe_v, probe_a.
    attributes : status, config, integrator, flow, verdict and the problem's numbers, such as cost.
    path : the file, or None.
    report : the work of the call that returned this result, or None after `open`.

    Each key of `monitor` and of `attributes`, and `control` and `gain`, is an attribute too.
    """

    def __init__(self, content: dict[str, Any], path: str | None = None) -> None:
        self.path = path
        self.report: FlowReport | None = None
        self.time: Array = content["time"]
        self.q: Table = content["tables"]["q"]
        self.p: Table = content["tables"]["p"]
        self.monitor: dict[str, Table] = content["monitor"]
        self.axes: tuple[Array, ...] = tuple(content["axes"])
        self.probes: tuple[int, ...] = tuple(content["probes"])
        self.attributes: dict[str, Any] = content["attributes"]
        self._tables: dict[str, Table] = content["tables"] | content["matrices"]

    def _series(self, name: str, default: float) -> Table:
        if name in self.monitor:
            return self.monitor[name]
        return np.full(len(self.monitor["time"]), default)

    @property
    def energy(self) -> Table:
        return self._series("energy", np.nan)

    @property
    def energy_drift(self) -> Table:
        """The relative energy error, which allows for the work of loads and damping."""
        return self._series("energy_drift", np.nan)

    @property
    def time_error(self) -> Table:
        """The estimated relative error of the scheme up to each step; NaN if it is not known."""
        return self._series("time_error", 0 if self.integrator == "exact" else np.nan)

    def _named(self) -> dict[str, Any]:
        return self.attributes | self.monitor | self._tables

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._named():
            raise AttributeError(f"this result has no {name!r}")
        return self._named()[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._named()})

    def to_xarray(self) -> Any:
        """All of it as an xarray.Dataset. On a grid, q and p have the dimensions x, y and z."""
        return _display.to_xarray(self)

    def plot(self, figure: Any = None) -> Any:
        """Draws the solution and the energy drift into a matplotlib figure, and returns that."""
        return _display.plot(self, figure)

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_html_(self) -> str:
        return _display.as_html(self)


def open(path: str | os.PathLike[str]) -> Result:
    """Reads a result file as it is now, also one that is being written or whose run was killed.

    Raises InputError if the file is missing, damaged or no result.
    """
    require_file(path)
    reader, whole_path = _core.Reader(path), os.path.abspath(path)
    content = reader.describe()
    for group in (content["tables"], content["monitor"]):
        for name, shape in group.items():
            table = LazyArray(reader, whole_path, name, shape)
            group[name] = table if table.nbytes > LARGEST_LOADED_BYTES else np.asarray(table)
    return Result(content, whole_path)
