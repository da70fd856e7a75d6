"""One native simulation, the lock that guards it, and the arrays that mirror it.

Invariant: between operations, each mirror holds the simulation's values, and on top of them the user's latest writes.
"""

import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from . import _native
from ._convert import Shape, fit
from ._description import Variable
from ._errors import StaleArrayError
from ._mirror import Mirror
from ._program import Program
from ._values import decode, encode, to_items

T = TypeVar("T")


class Session:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._native = _native.Simulation(program._native)
        self.lock = threading.RLock()
        self._refusal: str | None = None
        self._mirrors: dict[str, Mirror] = {}
        self._stale: list[tuple[str, Mirror]] = []
        self._is_behind = False
        # The sets that have been given a size, even if that is 0, and those that need none.
        self._sized = {name for name, declared in program.sets.items() if declared.is_var}
        _sessions.add(self)

    @property
    def native(self) -> _native.Simulation:
        """The lock must be held."""
        if self._refusal:
            raise RuntimeError(self._refusal)
        if self._is_behind:
            self._pull()
        return self._native

    def change(self, action: Callable[[_native.Simulation], T], *resized: str) -> T:
        """Runs what may read or change fields behind the mirrors: a call, or a change of the sets `resized`.

        It is no context manager because Ctrl-C can come between the two halves of one that is written in Python.
        """
        with self.lock:
            native = self.native
            self._report_stale_writes()
            self._push()
            try:
                self._is_behind = True
                self._refusal = "this simulation is in a call, which cannot use it; pass what is needed as arguments"
                result = action(native)
            finally:
                self._refusal = None
                self._pull()
            self._sized.update(resized)
            return result

    def shape(self, variable: Variable) -> Shape:
        """The lock must be held."""
        return _shape(self.native, variable)

    def read(self, name: str, variable: Variable) -> Any:
        with self.lock:
            native = self.native
            self._report_stale_writes()
            if name not in self._mirrors:
                shape = self.shape(variable)
                if variable.is_sparse:
                    return decode(native.read_matrix(name, variable._type), variable, shape, writeable=False)
                items = native.read(name, variable._type)
                if not shape:
                    return decode(items, variable, shape, writeable=False)
                self._mirrors[name] = Mirror(variable, shape, items)
            return self._mirrors[name].view()

    def write(self, name: str, variable: Variable, value: Any) -> None:
        """A scalar fills a tensor, and one element's value fills a set."""
        with self.lock:
            native = self.native
            self._report_stale_writes()
            shape, what = self.shape(variable), f"`{name}`"
            for axis, size in zip(variable.shape, shape, strict=True):
                if size == 0 and axis not in self._sized and np.size(value) != 0:
                    raise ValueError(f"`{axis}` has no elements yet: size it before you assign {what}")
            if variable.is_sparse:
                return native.write(name, encode(value, variable, shape, what))
            element = shape[1:] if shape and isinstance(variable.shape[0], str) else ()
            array = fit(value, variable.dtype, shape, what, (), element)
            if name in self._mirrors:
                self._mirrors[name].memory[...] = array
            else:
                native.write(name, (variable._type, to_items(array)))

    def _push(self) -> None:
        for name, mirror in list(self._mirrors.items()):
            # Asked first, since another thread may write and let go at any moment.
            is_held = mirror.is_held()
            if (items := mirror.changes()) is not None:
                self._native.write(name, (mirror.variable._type, items))
                mirror.exchanged = items
            if not is_held:
                del self._mirrors[name]

    def _pull(self) -> None:
        """If an exception from a signal cuts this short, the next operation begins by repeating it."""
        for name, mirror in list(self._mirrors.items()):
            if _shape(self._native, mirror.variable) == mirror.memory.shape:
                mirror.update(self._native.read(name, mirror.variable._type))
            else:
                mirror.freeze()
                self._stale.append((name, self._mirrors.pop(name)))
        self._is_behind = False

    def _report_stale_writes(self) -> None:
        for name, mirror in list(self._stale):
            if not mirror.is_held():
                self._stale.remove((name, mirror))
            if (items := mirror.changes()) is not None:
                mirror.exchanged = items
                raise StaleArrayError(
                    f"a write to `{name}` had no effect: it went through a view from before the set changed size"
                )

    def _leave_parent(self) -> None:
        """In a fork, no thread is left to finish what another had begun."""
        if self.lock.acquire(blocking=False):
            self.lock.release()
        else:
            self.lock = threading.RLock()
            self._refusal = "another thread was using this simulation when the process forked"


def _shape(native: _native.Simulation, variable: Variable) -> Shape:
    return tuple(native.size(axis) if isinstance(axis, str) else axis for axis in variable.shape)


def _after_fork() -> None:
    for session in _sessions:
        session._leave_parent()


_sessions: weakref.WeakSet[Session] = weakref.WeakSet()
os.register_at_fork(after_in_child=_after_fork)
