"""What a program declares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

STRING, OPAQUE = 7, 8
# By the `simc_type` codes of the C ABI.
DTYPES: dict[int, np.dtype[Any]] = {
    code: np.dtype(name)
    for code, name in enumerate(("float64", "float32", "int32", "bool", "complex128", "complex64", "O", "O"), start=1)
}
# By its `simc_boundary` codes.
BOUNDARIES = {1: "periodic", 2: "clamped", 3: "bounded"}


@dataclass(frozen=True)
class Variable:
    """A field, an extern, a parameter or a result."""

    name: str
    declaration: str
    """The type as Simit writes it."""
    dtype: np.dtype[Any]
    shape: tuple[int | str, ...]
    """A size, or the name of a set, for each axis. A field's first axis is its set."""
    is_sparse: bool
    is_inout: bool
    _type: int = field(repr=False)


@dataclass(frozen=True)
class SetDeclaration:
    """A set of vertices, of edges, of the links of a grid, or of the points of a lattice."""

    name: str
    fields: Mapping[str, Variable]
    endpoint_sets: tuple[str, ...]
    """The set of each endpoint; empty unless it is an edge set."""
    grid_axes: int
    """0 unless it is a grid."""
    grid_points: str | None
    """The set that a grid lies over."""
    boundaries: tuple[str, ...]
    """`periodic`, `clamped` or `bounded` for each axis; empty unless it is a lattice."""
    is_var: bool
    """Whether it is an edge set that the program fills."""


@dataclass(frozen=True)
class Function:
    """An exported or an extern function."""

    name: str
    parameters: tuple[Variable, ...]
    results: tuple[Variable, ...]
    """The declared results, and then the final value of each `inout` parameter."""


def read_variable(raw: dict[str, Any], *outer: str) -> Variable:
    shape = (*outer, *(size or home for size, home in raw["axes"]))
    code = raw["ty"]
    return Variable(raw["name"], raw["declaration"], DTYPES[code], shape, raw["is_matrix"], raw["is_inout"], code)


def read_set(raw: dict[str, Any]) -> SetDeclaration:
    fields = MappingProxyType({each["name"]: read_variable(each, raw["name"]) for each in raw["fields"]})
    homes, boundaries = tuple(raw["endpoint_sets"]), tuple(BOUNDARIES[code] for code in raw["boundaries"])
    return SetDeclaration(raw["name"], fields, homes, raw["grid_axes"], raw["grid_points"], boundaries, raw["is_var"])


def read_function(raw: dict[str, Any]) -> Function:
    parameters, results = (tuple(map(read_variable, raw[key])) for key in ("parameters", "results"))
    return Function(raw["name"], parameters, results)
