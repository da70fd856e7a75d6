"""Calls into a program, and the program's calls back: `print` and extern functions."""

from __future__ import annotations

import codecs
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._convert import Shape
from ._description import OPAQUE, Function, Variable, read_function
from ._errors import unknown
from ._values import decode, encode, require_scipy

if TYPE_CHECKING:
    from ._native import _Value

LAST_HANDLE = 2**32 - 1


@dataclass(frozen=True)
class Handle:
    """An `opaque` that a solver or a C function made. It means something only to its own simulation."""

    number: int
    owner: object = field(repr=False)


class Caller:
    """Makes the calls of one simulation, whose lock must be held."""

    def __init__(self, on_print: Callable[[str], object] | None) -> None:
        self.extern_functions: dict[str, Callable[..., Any]] = {}
        self._on_print = on_print
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        # What Python has given as opaques. A program cannot keep one from call to call.
        self._objects: list[object] = []

    def call(
        self,
        native: _native.Simulation,
        function: Function,
        arguments: Sequence[tuple[int, _Value]],
        shapes: Sequence[Shape],
    ) -> Any:
        """`shapes` are those of the results."""
        results = list(zip(function.results, shapes, strict=True))
        if any(result.is_sparse for result in function.results):
            require_scipy()
        wanted = [(result._type, None if result.is_sparse else math.prod(shape)) for result, shape in results]
        try:
            given = native.call(function.name, arguments, wanted, self)
            values = [self._decode(value, *result, True) for value, result in zip(given, results, strict=True)]
        finally:
            self._objects.clear()
        return tuple(values) if len(values) > 1 else values[0] if values else None

    def run(self, native: _native.Simulation, steps: int, names: Sequence[str], between: Callable[[], None]) -> None:
        complete = 0
        try:
            while complete < steps:
                for name in names:
                    native.call(name, (), (), self)
                    self._objects.clear()
                complete += 1
                between()
        except BaseException as error:
            error.add_note(f"{complete} of {steps} steps were complete")
            raise

    def encode(self, value: object, variable: Variable, shape: Shape, what: str) -> tuple[int, _Value]:
        if variable._type != OPAQUE:
            return encode(value, variable, shape, what)
        if value is None:
            number = 0
        elif isinstance(value, Handle) and value.owner is self:
            number = value.number
        else:
            number = LAST_HANDLE - len(self._objects)
            self._objects.append(value)
        return OPAQUE, number.to_bytes(4, sys.byteorder)

    def _decode(self, value: _Value, variable: Variable, shape: Shape, writeable: bool) -> Any:
        if variable._type != OPAQUE or not isinstance(value, bytes):
            return decode(value, variable, shape, writeable=writeable)
        number = int.from_bytes(value, sys.byteorder)
        if LAST_HANDLE - number < len(self._objects):
            return self._objects[LAST_HANDLE - number]
        return Handle(number, self) if number else None

    def print(self, text: bytes) -> None:
        decoded = self._decoder.decode(text)
        if self._on_print is None:
            print(decoded, end="", flush=True)
        else:
            self._on_print(decoded)

    def answer(self, raw: dict[str, Any], arguments: list[_Value]) -> list[tuple[int, _Value]]:
        """Calls an extern function. `raw` describes it with the sizes that its axes have in this call."""
        function = read_function(raw)
        parameters = zip(arguments, function.parameters, map(_sizes, raw["parameters"]), strict=True)
        returned = self.extern_functions[function.name](*(self._decode(*each, False) for each in parameters))
        values = _unpack(returned, function)
        results = zip(values, function.results, map(_sizes, raw["results"]), strict=True)
        return [self.encode(*each, f"result {at} of `{function.name}`") for at, each in enumerate(results, start=1)]


def bind(function: Function, positional: Sequence[object], named: Mapping[str, object]) -> list[object]:
    """The argument of each parameter."""
    names = [parameter.name for parameter in function.parameters]
    signature = f"`{function.name}({', '.join(names)})`"
    if len(positional) > len(names):
        raise TypeError(f"{signature} was given too many arguments: {len(positional)}")
    for name in named:
        if name not in names:
            raise TypeError(unknown(signature, "parameter", name, names))
        if name in names[: len(positional)]:
            raise TypeError(f"{signature} was given `{name}` twice")
    for name in names[len(positional) :]:
        if name not in named:
            raise TypeError(f"{signature} was not given `{name}`")
    return [*positional, *(named[name] for name in names[len(positional) :])]


def _unpack(returned: object, function: Function) -> Sequence[object]:
    count = len(function.results)
    if count <= 1:
        return [returned][:count]
    if not isinstance(returned, tuple | list) or len(returned) != count:
        raise TypeError(f"`{function.name}` must return a tuple of {count} values")
    return returned


def _sizes(raw: dict[str, Any]) -> Shape:
    return tuple(size for size, _ in raw["axes"])
