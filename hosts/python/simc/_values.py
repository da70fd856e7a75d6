"""Carries values across the native boundary, where numbers are bytes and strings are lists."""

from __future__ import annotations

from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import Array, Shape, fit
from ._description import Variable

if TYPE_CHECKING:
    from ._native import _Items, _Value


def encode(value: object, variable: Variable, shape: Shape, what: str) -> tuple[int, _Value]:
    """`shape` is the variable's, with each set replaced by its size."""
    if variable.is_sparse:
        return variable._type, _sparse().encode(value, variable.dtype, shape, what)
    return variable._type, to_items(fit(value, variable.dtype, shape, what))


def decode(value: _Value, variable: Variable, shape: Shape, *, writeable: bool) -> Any:
    """A Python scalar, a NumPy array or a SciPy matrix."""
    if isinstance(value, tuple):
        return _sparse().decode(value, variable.dtype, writeable)
    array = from_items(value, variable.dtype, shape)
    if not shape:
        return array.item()
    return array.copy() if writeable else array


def to_items(array: Array) -> _Items:
    return array.ravel().tolist() if array.dtype.kind == "O" else array.tobytes()


def from_items(items: _Items, dtype: np.dtype[Any], shape: Shape) -> Array:
    """The array is read-only."""
    flat = np.frombuffer(items, dtype) if isinstance(items, bytes) else np.array(items, dtype)
    flat.flags.writeable = False
    return flat.reshape(shape)


def require_scipy() -> None:
    try:
        import scipy.sparse  # noqa: F401
    except ImportError as cause:
        raise ImportError("a system matrix needs SciPy: pip install scipy", name="scipy") from cause


def _sparse() -> ModuleType:
    require_scipy()
    from . import _sparse

    return _sparse
