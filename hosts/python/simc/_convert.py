"""Turns what a user gives into arrays of a declared type and shape.

Invariant: nothing is lost but the rounding of a number to the nearest float.
"""

import numbers
import operator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Shape = tuple[int, ...]

INT = np.dtype(np.int32)
# For each kind of dtype, its name in Simit and the kinds that it takes.
KINDS = {"b": ("bool", "biu"), "i": ("int", "biu"), "f": ("float", "biuf"), "c": ("complex", "biufc")}


def convert(value: object, dtype: np.dtype[Any], what: str) -> Array:
    """The value as an array of this dtype, which may share its memory. `what` names the destination."""
    if isinstance(value, np.ndarray) and type(value) is not np.ndarray and np.ma.is_masked(value):
        raise ValueError(f"{what} cannot hold masked values")
    if dtype.kind == "O":
        return _strings(value, what)
    array = as_array(value, what)
    if array.dtype == dtype:
        return array
    if array.size == 0:
        return np.empty(array.shape, dtype)
    name, accepted = KINDS[dtype.kind]
    if (foreign := _foreign_type(array, accepted)) is not None:
        raise TypeError(f"{what} holds {name} values, and cannot take {foreign}")
    if dtype.kind in "bi":
        low, high = (0, 1) if dtype.kind == "b" else (-(2**31), 2**31 - 1)
        for extreme in (int(array.min()), int(array.max())):
            if not low <= extreme <= high:
                raise OverflowError(f"{what} holds {name} values, from {low} to {high}, and cannot take {extreme}")
    try:
        with np.errstate(all="ignore", over="raise"):
            return array.astype(dtype)
    except (FloatingPointError, OverflowError):
        raise OverflowError(f"{what} holds {dtype} values, and was given one that is too large") from None


def fit(value: object, dtype: np.dtype[Any], shape: Shape, what: str, *repeated: Shape) -> Array:
    """As `convert`, and of exactly this shape. A value with one of the shapes `repeated` fills it."""
    array = convert(value, dtype, what)
    if array.shape == shape:
        return array
    if array.shape in repeated:
        return np.broadcast_to(array, shape)
    if array.shape == (0,) and shape[:1] == (0,):
        return array.reshape(shape)
    raise ValueError(f"{what} has the shape {shape}, but was given {array.shape}")


def as_array(value: object, what: str) -> Array:
    try:
        return np.asarray(value)
    except ValueError as cause:
        raise ValueError(f"{what} was given a value that is not an array: {cause}") from None


def count(value: SupportsIndex, what: str) -> int:
    """A whole number that is not negative."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or getattr(value, "ndim", 0) != 0:
        raise TypeError(f"{what} must be an int, not {type(value).__name__}")
    number = operator.index(value)
    if not 0 <= number < 2**63:
        raise ValueError(f"{what} cannot be {number}")
    return number


def _foreign_type(array: Array, accepted: str) -> str | None:
    """Names a type in the array that is not of an accepted kind. Huge ints and fractions come as objects."""
    if array.dtype.kind != "O":
        return None if array.dtype.kind in accepted else "str" if array.dtype.kind == "U" else str(array.dtype)
    widest = {"u": numbers.Integral, "f": numbers.Real, "c": numbers.Complex}[accepted[-1]]
    return next((type(item).__name__ for item in array.flat if not isinstance(item, (widest, np.bool_))), None)


def _strings(value: object, what: str) -> Array:
    array = np.asarray(value, dtype=object)
    for item in array.flat:
        if not isinstance(item, str):
            raise TypeError(f"{what} holds string values, and cannot take {type(item).__name__}")
        if b"\0" in item.encode():
            raise ValueError(f"{what} cannot hold a string with a zero character")
    return array
