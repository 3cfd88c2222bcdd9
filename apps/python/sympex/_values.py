"""Turns what users pass into the few forms that the compiled module takes."""

import inspect
import numbers
import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _core
from ._errors import InputError

Array = npt.NDArray[np.float64]
MatrixLike = Any  # an array, any of SciPy's sparse formats or, where it is said, a LinearOperator

LARGEST_INDEX = np.iinfo(np.intc).max


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_linear_operator(value: object) -> bool:
    return hasattr(value, "matvec") and hasattr(value, "shape")


def real_array(value: Any, name: str) -> Array:
    """The values as doubles in C order. An array that has that form is not copied."""
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise InputError(f"{name} has masked values; fill them first")
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
    except ValueError as error:
        raise InputError(f"{name} is no array: {error}") from None
    if array.dtype.kind not in "biuf":
        found = type(value).__name__ if array.dtype == object else array.dtype
        raise InputError(f"{name} must hold real numbers, not {found}")
    return np.require(array, np.float64, ["C", "A"])


def matrix(value: MatrixLike, name: str) -> _core.Matrix:
    shape = np.shape(value)
    if len(shape) != 2 or max(shape) > LARGEST_INDEX:
        raise InputError(f"{name} must be a matrix of fewer than 2³¹ rows, but has shape {shape}")
    if is_sparse(value):
        entries = value.tocoo()
        rows, columns, values = entries.row, entries.col, real_array(entries.data, name)
    else:
        dense = real_array(value, name)
        rows, columns = np.nonzero(dense)
        values = dense[rows, columns]
    rows, columns = (np.ascontiguousarray(index, np.intc) for index in (rows, columns))
    return _core.Matrix(shape[0], shape[1], rows, columns, values)


def square_size(value: MatrixLike, name: str) -> int:
    shape = np.shape(value)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"{name} must be a square matrix, but has shape {shape}")
    return int(shape[0])


def returned(values: Any, size: int, name: str) -> Array:
    """What a user's function has returned, as `size` values. One number stands for all."""
    array = real_array(values, f"what {name} returns")
    if array.ndim == 0:
        return np.full(size, array)
    if array.size != size:
        raise InputError(f"{name} returned shape {array.shape}, but {size} values are needed")
    return array


def product_of(operator: Any, name: str) -> Callable[[Array], Array]:
    return lambda x: returned(operator.matvec(x), x.size, f"{name}.matvec")


def hamiltonian(value: MatrixLike, name: str) -> _core.Matrix | Callable[[Array], Array]:
    return product_of(value, name) if is_linear_operator(value) else matrix(value, name)


def parameters_of(function: Callable[..., Any]) -> list[str]:
    """The names of the arguments that a function needs. One if it does not say."""
    if isinstance(function, np.ufunc):
        return [""] * function.nin
    try:
        known = inspect.signature(getattr(function, "pyfunc", function)).parameters.values()
    except ValueError:
        return [""]
    # Those with a default are a way to bind a constant, unless they are called t.
    names = [
        parameter.name
        for parameter in known
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        and (parameter.default is parameter.empty or parameter.name == "t")
    ]
    takes_any = any(parameter.kind is parameter.VAR_POSITIONAL for parameter in known)
    return [""] if takes_any and not names else names


def formula(function: Callable[..., Any], name: str) -> _core.Function:
    def evaluate(size: int, *arguments: Any) -> Array:
        return returned(function(*arguments), size, name)

    label = getattr(function, "__name__", type(function).__name__).strip("<>")
    return _core.Function(evaluate, parameters_of(function), label)


def plain(value: Any, name: str) -> Any:
    """The value of a key of a run file."""
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    if isinstance(value, Mapping):
        return table(value, name + ".")
    if isinstance(value, (list, tuple)):
        return [plain(item, name) for item in value]
    if is_sparse(value) and len(value.shape) == 2:
        return matrix(value, name)
    if is_linear_operator(value):
        raise InputError(f"{name} cannot be a LinearOperator; give a matrix")
    if callable(value):
        return formula(value, name)
    array = real_array(value, name)
    return float(array) if array.ndim == 0 else array


def table(keys: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A key whose value is None is absent."""
    return {
        str(key): plain(value, f"{prefix}{key}") for key, value in keys.items() if value is not None
    }
