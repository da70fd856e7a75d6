"""System matrices as SciPy's block sparse arrays. Nothing imports this until a matrix is asked for."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ._convert import INT, Shape, convert
from ._values import from_items, to_items

if TYPE_CHECKING:
    from ._native import _Matrix


def encode(value: Any, dtype: np.dtype[Any], shape: Shape, what: str) -> _Matrix:
    """Takes any sparse format, or a dense array, with a row for each scalar row."""
    block = (math.prod(shape[2::2]), math.prod(shape[3::2]))
    flat = (shape[0] * block[0], shape[1] * block[1])
    if not sparse.issparse(value):
        value = convert(value, dtype, what)
    if value.shape != flat:
        raise ValueError(f"{what} has the shape {flat}, but was given {value.shape}")
    if not (getattr(value, "blocksize", None) == block and value.has_canonical_format):
        entries = sparse.coo_array(value)
        # Repeated entries are added, so ints need room until the sums have been checked.
        summable = convert(entries.data, dtype, what).astype(np.int64 if dtype == INT else dtype)
        value = sparse.csr_array((summable, (entries.row, entries.col)), shape=flat).tobsr(block)
    starts, indices = (convert(array, INT, what).tobytes() for array in (value.indptr, value.indices))
    return (shape[0], shape[1]), block, starts, indices, to_items(convert(value.data, dtype, what))


def decode(matrix: _Matrix, dtype: np.dtype[Any], writeable: bool) -> Any:
    (rows, columns), block, starts, indices, values = matrix
    arrays = (from_items(values, dtype, (-1, *block)), np.frombuffer(indices, INT), np.frombuffer(starts, INT))
    kind = sparse.bsr_array if writeable else ReadOnlyMatrix
    result = kind(arrays, shape=(rows * block[0], columns * block[1]), blocksize=block, copy=True)
    result.has_canonical_format = True
    if not writeable:
        result.freeze()
    return result


class ReadOnlyMatrix(sparse.bsr_array):  # type: ignore[misc]
    """A copy of a simulation's matrix, which refuses the changes that the simulation would never see.

    SciPy makes its results of the same class, so only the one object that was frozen refuses.
    """

    def freeze(self) -> None:
        for array in (self.data, self.indices, self.indptr):
            array.flags.writeable = False
        self._frozen = id(self)

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("data", "indices", "indptr", "_shape") and self.__dict__.get("_frozen") == id(self):
            raise ValueError("this matrix is read-only: change a copy, and assign that")
        super().__setattr__(name, value)
