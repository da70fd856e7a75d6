"""The memory behind the arrays that a simulation hands out.

The engine keeps its data in an order of its own, so a user's array views a copy. Comparing that copy with what was
last exchanged finds every write, whatever made it.
"""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._convert import Array, Shape, convert
from ._description import Variable
from ._values import from_items, to_items

if TYPE_CHECKING:
    from ._native import _Items


class Mirror:
    """The copy of one field or extern."""

    def __init__(self, variable: Variable, shape: Shape, items: _Items) -> None:
        self.variable = variable
        self.memory = _Memory(shape, variable.dtype)
        self.memory[...] = from_items(items, variable.dtype, shape)
        self.exchanged = items
        self._views: list[weakref.ref[Array]] = []

    def view(self) -> Array:
        view: Array = self.memory.view(np.ndarray if self.memory.dtype.kind in "fc" else CheckedArray)
        # Pruning at each doubling keeps this cheap however many views are held.
        if len(self._views).bit_count() == 1:
            self._views = [other for other in self._views if other() is not None]
        self._views.append(weakref.ref(view))
        return view

    def is_held(self) -> bool:
        """Whether a user can still reach the memory."""
        return any(view() is not None for view in self._views)

    def changes(self) -> _Items | None:
        """All the items, if any was written since the last exchange."""
        items = to_items(self.memory)
        return None if items == self.exchanged else items

    def update(self, items: _Items) -> None:
        """Takes the simulation's values. What a thread or a callback wrote meanwhile stays, as the later write."""
        flat = self.memory.reshape(-1)
        if isinstance(items, bytes) and isinstance(self.exchanged, bytes):
            _native.merge(flat.view(np.uint8), self.exchanged, items, flat.itemsize)
        else:
            for at, (old, new) in enumerate(zip(self.exchanged, items, strict=True)):
                if old != new and flat[at] == old:
                    flat[at] = new
        self.exchanged = items

    def freeze(self) -> None:
        """Makes the arrays that were handed out read-only. Views that were taken of them are out of reach."""
        for reference in self._views:
            if (view := reference()) is not None:
                view.flags.writeable = False


class _Memory(np.ndarray[Any, Any]):
    """NumPy shortens a view's chain of bases only within one class.

    So every view of an array that was handed out keeps that array alive, and not just this one.
    """


class CheckedArray(np.ndarray[Any, Any]):
    """An array of ints, bools or strings that refuses items which NumPy would truncate, wrap or let pass."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.dtype in (np.int32, np.bool_, np.object_):
            value = convert(value, self.dtype, "this array")[()]
        super().__setitem__(key, value)

    def fill(self, value: Any, /) -> None:
        self[...] = value

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        # What is computed from this array is an ordinary one.
        return array if array is self else np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))
