"""Compiles programs, and loads those that `simc build` made."""

import os
import threading
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Literal

from . import _native
from ._description import Function, SetDeclaration, Variable, read_function, read_set, read_variable

Precision = Literal["f32", "f64"]
Target = Literal["cpu", "cuda"]


class Program:
    """Compiled code, from which any number of simulations can be made."""

    __slots__ = ("_extern_functions", "_externs", "_functions", "_native", "_precision", "_sets")

    def __init__(self, native: _native.Program) -> None:
        if not isinstance(native, _native.Program):
            raise TypeError("a Program comes from simc.compile_file, simc.compile_text or simc.load")
        raw = native.describe()
        self._native = native
        self._precision: Precision = "f32" if raw["is_single"] else "f64"
        self._sets = {each["name"]: read_set(each) for each in raw["sets"]}
        self._externs = {each["name"]: read_variable(each) for each in raw["externs"]}
        self._functions = {each["name"]: read_function(each) for each in raw["functions"]}
        self._extern_functions = tuple(map(read_function, raw["extern_functions"]))

    @property
    def precision(self) -> Precision:
        """What `float` means."""
        return self._precision

    @property
    def sets(self) -> Mapping[str, SetDeclaration]:
        """The sets, with their fields."""
        return MappingProxyType(self._sets)

    @property
    def externs(self) -> Mapping[str, Variable]:
        """The externs that are not sets."""
        return MappingProxyType(self._externs)

    @property
    def functions(self) -> Mapping[str, Function]:
        """The exported functions."""
        return MappingProxyType(self._functions)

    @property
    def extern_functions(self) -> tuple[Function, ...]:
        """The extern functions that the program calls; a generic one, once for each signature."""
        return self._extern_functions

    def __repr__(self) -> str:
        return f"<simc.Program: sets {[*self._sets]}, externs {[*self._externs]}, functions {[*self._functions]}>"


def compile_file(
    path: str | os.PathLike[str],
    *,
    precision: Precision = "f64",
    target: Target = "cpu",
    cpu: str = "native",
    gpu_arch: str | None = None,
    check_finite: bool = False,
    cache: bool = True,
) -> Program:
    """Compiles a `.sim` file, whose imports are looked for beside it. The options are those of `simc run`."""
    options = _options(precision, target, cpu, gpu_arch, check_finite, cache)
    with _compiling:
        return Program(_native.compile_file(os.fsdecode(path), options))


def compile_text(
    text: str,
    *,
    name: str = "program.sim",
    precision: Precision = "f64",
    target: Target = "cpu",
    cpu: str = "native",
    gpu_arch: str | None = None,
    check_finite: bool = False,
    cache: bool = True,
) -> Program:
    """Compiles source text, which can import only the standard library. Messages call it `name`."""
    options = _options(precision, target, cpu, gpu_arch, check_finite, cache)
    with _compiling:
        return Program(_native.compile_text(name, text, options))


def load(path: str | os.PathLike[str]) -> Program:
    """Loads a shared library that `simc build` made. This needs no LLVM."""
    file = Path(path).resolve(strict=True)
    found = file.stat()
    # The system would take a rebuilt library for the one that it has loaded, unless the path is spelt differently.
    versions = _loaded.setdefault(file, {})
    version = versions.setdefault((found.st_dev, found.st_ino), len(versions))
    with _compiling:
        return Program(_native.load(f"{file.parent}/{'./' * version}{file.name}"))


def _options(
    precision: Precision, target: Target, cpu: str, gpu_arch: str | None, check_finite: bool, cache: bool
) -> list[tuple[str, str]]:
    names = {"precision": precision, "target": target, "cpu": cpu}
    if gpu_arch is not None:
        names["gpu-arch"] = gpu_arch
    switches = {"check-finite": check_finite, "cache": cache}
    return [*names.items(), *((key, "on" if on else "off") for key, on in switches.items())]


_loaded: dict[Path, dict[tuple[int, int], int]] = {}

# A fork waits for the compiler, whose locks would otherwise stay taken in the child.
_compiling = threading.Lock()
os.register_at_fork(before=_compiling.acquire, after_in_parent=_compiling.release, after_in_child=_compiling.release)
