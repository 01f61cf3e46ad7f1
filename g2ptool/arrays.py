"""Names for the kinds of numpy array that the package passes around."""

from collections.abc import Iterable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_Array = TypeVar("_Array", bound=NDArray[Any])


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def bools(values: Iterable[object]) -> Bools:
    return np.fromiter(values, np.bool_)


def columns(rows: Iterable[tuple[int, ...]], width: int) -> Ints:
    """Rows of integers as ``width`` columns, which unpack even when there are no rows."""
    return np.ascontiguousarray(np.array(list(rows), np.int64).reshape(-1, width).T)


def frozen(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def grown(array: _Array, size: int, fill: float) -> _Array:
    """The array with room for at least ``size`` rows. Doubling keeps repeated growth linear."""
    if size <= len(array):
        return array
    larger = np.full_like(array, fill, shape=(max(size, 2 * len(array)), *array.shape[1:]))
    larger[: len(array)] = array
    return cast(_Array, larger)
