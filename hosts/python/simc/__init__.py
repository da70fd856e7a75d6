"""Compiles and runs simulations written in Simit, with NumPy arrays in and out."""

from ._description import Function, SetDeclaration, Variable
from ._errors import CompileError, Error, RunError, StaleArrayError
from ._native import __version__
from ._program import Program, compile_file, compile_text, load
from ._sets import EdgeSet, Grid, Lattice, Set, VarSet, VertexSet
from ._simulation import Simulation

__all__ = [
    "CompileError",
    "EdgeSet",
    "Error",
    "Function",
    "Grid",
    "Lattice",
    "Program",
    "RunError",
    "Set",
    "SetDeclaration",
    "Simulation",
    "StaleArrayError",
    "VarSet",
    "Variable",
    "VertexSet",
    "__version__",
    "compile_file",
    "compile_text",
    "load",
]
