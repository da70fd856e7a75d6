"""A program with its data."""

import functools
import os
from collections.abc import Callable, Collection
from typing import Any, SupportsIndex

from ._calls import Caller, bind
from ._convert import count
from ._description import Function
from ._errors import unknown
from ._interrupts import deferred_interrupts
from ._names import Names
from ._program import Program
from ._session import Session
from ._sets import Set, set_of


class Simulation(Names):
    """A program with its data. Its sets, externs and exported functions are attributes, and keys.

    The sets start empty, and each extern at its default or zero. `on_print` gets what the program prints, in place of
    `sys.stdout`. Any thread may use a simulation; while one does, the others wait.
    """

    __slots__ = ("__weakref__", "_caller", "_declared", "_session", "_sets", "_threads")
    _caller: Caller
    _declared: dict[str, None]
    _session: Session
    _sets: dict[str, Set]
    _threads: int | None

    def __init__(
        self,
        program: Program,
        *,
        threads: SupportsIndex | None = None,
        device: SupportsIndex | None = None,
        on_print: Callable[[str], object] | None = None,
    ) -> None:
        if not isinstance(program, Program):
            raise TypeError("a Simulation needs a Program, from simc.compile_file, simc.compile_text or simc.load")
        if on_print is not None and not callable(on_print):
            raise TypeError("on_print must be callable")
        session, keep = Session(program), functools.partial(object.__setattr__, self)
        keep("_session", session)
        keep("_caller", Caller(on_print))
        keep("_declared", dict.fromkeys((*program.sets, *program.externs, *program.functions)))
        keep("_sets", {name: set_of(session, declared) for name, declared in program.sets.items()})
        self._use_threads(threads)
        if device is not None:
            session.native.use_device(count(device, "the device"))

    @property
    def program(self) -> Program:
        """The program, which lists its sets, fields, externs and functions."""
        return self._session.program

    @property
    def threads(self) -> int | None:
        """From 1 to 1024, or None for the cores that the process may use. Results do not depend on it."""
        return self._threads

    @threads.setter
    def threads(self, threads: SupportsIndex | None) -> None:
        self._use_threads(threads)

    @property
    def index_builds(self) -> int:
        """How many times the indices have been built. The first call after a change of topology builds them."""
        with self._session.lock:
            return self._session.native.index_builds()

    def call(self, function: str, /, *arguments: object, **named: object) -> Any:
        """Calls an exported function. Gives its result, a tuple of several, or None.

        The final value of each `inout` parameter counts as a further result.
        """
        declared, session = self._function(function), self._session
        values = zip(bind(declared, arguments, named), declared.parameters, strict=True)
        with session.lock, deferred_interrupts():
            encoded = [
                self._caller.encode(value, parameter, session.shape(parameter), f"`{parameter.name}` of `{function}`")
                for value, parameter in values
            ]
            shapes = [session.shape(result) for result in declared.results]
            return session.change(lambda native: self._caller.call(native, declared, encoded, shapes))

    def run(self, steps: SupportsIndex, *functions: str) -> None:
        """Takes steps, each of which calls `functions` in order: `step` by default.

        Ctrl-C raises KeyboardInterrupt between two steps. An exception has a note of how many were complete.
        """
        total, names = count(steps, "the number of steps"), functions or ("step",)
        for name in names:
            bind(self._function(name), (), {})
        with self._session.lock, deferred_interrupts() as deliver:
            self._session.change(lambda native: self._caller.run(native, total, names, deliver))

    def supply(self, name: str, function: Callable[..., Any] | None, /) -> None:
        """Defines an `extern func`; None takes the definition back.

        It gets read-only arguments, and returns as `call` does. What it raises comes out of the call that reached it.
        """
        known = dict.fromkeys(declared.name for declared in self.program.extern_functions)
        if name not in known:
            raise KeyError(unknown("the program", "call of an extern function", name, known))
        if function is not None and not callable(function):
            raise TypeError(f"`{name}` must be supplied with a callable, not {type(function).__name__}")
        with self._session.lock:
            self._session.native.supply(name, function is not None)
            self._caller.extern_functions.pop(name, None)
            if function is not None:
                self._caller.extern_functions[name] = function

    def link(self, library: str | os.PathLike[str], /) -> None:
        """Loads a shared library that defines extern functions in C, as `simc run --link` does."""
        with self._session.lock:
            self._session.native.link(os.fsencode(library))

    def __repr__(self) -> str:
        return f"<simc.Simulation of {list(self._declared)}>"

    def _use_threads(self, threads: SupportsIndex | None) -> None:
        number = None if threads is None else count(threads, "the number of threads")
        if number == 0:
            raise ValueError("the number of threads cannot be 0; None stands for all the cores")
        with self._session.lock:
            self._session.native.use_threads(number or 0)
            object.__setattr__(self, "_threads", number)

    def _function(self, name: str) -> Function:
        if name not in self.program.functions:
            raise KeyError(unknown("the program", "exported function", name, self.program.functions))
        return self.program.functions[name]

    def _names(self) -> Collection[str]:
        return self._declared

    def _owner_and_kind(self) -> tuple[str, str]:
        return "the program", "set, extern or exported function"

    def _get(self, name: str) -> Any:
        if name in self._sets:
            return self._sets[name]
        if name in self.program.externs:
            return self._session.read(name, self.program.externs[name])
        return functools.partial(self.call, name)

    def _set(self, name: str, value: object) -> None:
        if name not in self.program.externs:
            raise TypeError(f"`{name}` is a {'set' if name in self._sets else 'function'}, which cannot be assigned")
        self._session.write(name, self.program.externs[name], value)
