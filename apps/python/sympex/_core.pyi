from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any

import numpy as np
import numpy.typing as npt

_Array = npt.NDArray[np.float64]
_Indices = npt.NDArray[np.intc]
_Path = str | PathLike[str]
_Range = tuple[int, int, int]
_Product = Callable[[_Array], _Array]
_OfStateAndTime = Callable[[_Array, float], _Array]
_Log = Callable[[bool, str], None]

version: str

class Matrix:
    def __init__(
        self, rows: int, columns: int, row: _Indices, column: _Indices, values: _Array, /
    ) -> None: ...

class Function:
    def __init__(
        self, evaluate: Callable[..., _Array], parameters: list[str], name: str, /
    ) -> None: ...

def apply(
    function: str, hamiltonian: Matrix | _Product, u: _Array, times: list[float], y: _Array,
    method: dict[str, Any], to_rounding: bool, threads: int | None, log: _Log, /
) -> dict[str, Any]: ...

class Kind:
    @staticmethod
    def forced_structure(
        force: _OfStateAndTime | None, potential: _OfStateAndTime | None, is_time_dependent: bool,
        product: _Product | None, /
    ) -> Kind: ...

class Run:
    def __init__(
        self, run_file: _Path | None, tables: dict[str, Any], output: _Path | None,
        plugins: Sequence[_Path], kind: Kind | None, threads: int | None, log: _Log,
        progress: Callable[..., object] | None, /
    ) -> None: ...
    def output(self) -> _Path | None: ...
    def run(self, replace: bool, resume: bool, /) -> dict[str, Any]: ...
    def take_result(self) -> dict[str, Any]: ...

class Reader:
    def __init__(self, path: _Path, /) -> None: ...
    def describe(self) -> dict[str, Any]: ...
    def read(self, name: str, rows: _Range, columns: _Range, /) -> _Array: ...
    def series(self, name: str, rows: _Range, /) -> _Array: ...

class DenseStep: ...

class Stepper:
    def __init__(
        self, scheme: str, rate: _OfStateAndTime, hamiltonian: Matrix | _Product | None, size: int,
        absolute: float, relative: float, longest_step: float, /
    ) -> None: ...
    def try_step(
        self, x: _Array, t: float, h: float, /
    ) -> tuple[float, float, DenseStep | None]: ...
    def state_at(self, step: DenseStep, t: float, x: _Array, /) -> None: ...
