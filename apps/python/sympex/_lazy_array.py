"""A table of a result file that is too large to be loaded unasked."""

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt

from . import _core
from ._values import Array

Range = tuple[int, int, int]  # first, count and stride


def _covering(key: Any, length: int) -> tuple[Range, Any]:
    """A rising range that holds what the key takes from an axis, and the key for that range."""
    if isinstance(key, slice):
        taken = range(length)[key]
        rising = taken if taken.step > 0 else taken[::-1]
        direction = slice(None, None, 1 if taken.step > 0 else -1)
        return (rising.start if rising else 0, len(rising), rising.step), direction
    if np.ndim(key) == 0:
        return (range(length)[operator.index(key)], 1, 1), 0
    indices = np.arange(length)[key]
    first, last = (int(indices.min()), int(indices.max())) if indices.size else (0, -1)
    return (first, last - first + 1, 1), indices - first


class LazyArray(np.lib.mixins.NDArrayOperatorsMixin):
    """Reads only the part that is indexed, as in q[-1] or q[::10, 500].

    For all else it loads the whole array and behaves as that does.
    """

    dtype = np.dtype(np.float64)

    def __init__(self, reader: _core.Reader, path: str, name: str, shape: tuple[int, ...]) -> None:
        self._reader, self._path, self._name = reader, path, name
        self.shape, self.ndim, self.size = shape, len(shape), int(np.prod(shape))
        self.nbytes = self.size * self.dtype.itemsize

    def _read(self, ranges: list[Range]) -> Array:
        if self.ndim == 1:
            return self._reader.series(self._name, *ranges)
        return self._reader.read(self._name, *ranges).reshape([count for _, count, _ in ranges])

    def __getitem__(self, key: Any) -> Any:
        keys = list(key) if isinstance(key, tuple) else [key]
        if keys and keys[0] is Ellipsis:
            keys[:1] = [slice(None)] * (self.ndim - len(keys) + 1)
        is_plain = all(
            part is not None and part is not Ellipsis and not isinstance(part, (bool, np.bool_))
            and np.ndim(part) < 2
            for part in keys
        )
        if len(keys) > self.ndim or not is_plain:
            return np.asarray(self)[key]
        keys += [slice(None)] * (self.ndim - len(keys))
        ranges, within = zip(*map(_covering, keys, self.shape))
        listed = [axis for axis, part in enumerate(keys) if np.ndim(part) == 1 and len(part) > 0]
        if self.ndim == 2 and len(listed) == 1 and isinstance(keys[1 - listed[0]], slice):
            return self._gather(keys, listed[0], within[listed[0]] + ranges[listed[0]][0])
        return self._read(list(ranges))[within]

    def _gather(self, keys: list[Any], axis: int, indices: npt.NDArray[np.intp]) -> Array:
        """Rows or columns one by one, since they may lie far apart."""
        parts = [self[i, keys[1]] if axis == 0 else self[keys[0], i] for i in indices]
        return np.stack(parts, axis)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> npt.NDArray[Any]:
        return np.asarray(self._read([(0, length, 1) for length in self.shape]), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(out, LazyArray) for out in options.get("out", ())):
            return NotImplemented
        loaded = (np.asarray(part) if isinstance(part, LazyArray) else part for part in inputs)
        return getattr(ufunc, method)(*loaded, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'LazyArray' object has no attribute {name!r}")
        return getattr(np.asarray(self), name)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:]) if self.ndim == 1 else (self[row] for row in range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._path, self._name, self.shape)

    def __repr__(self) -> str:
        return f"<LazyArray {self._name} of shape {self.shape} in {self._path}>"


def _reopen(path: str, name: str, shape: tuple[int, ...]) -> LazyArray:
    return LazyArray(_core.Reader(path), path, name, shape)
