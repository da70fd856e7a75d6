"""The sets of a simulation: their fields, and their topology."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import INT, Array, as_array, convert, count, fit
from ._description import SetDeclaration
from ._interrupts import deferred_interrupts
from ._names import Names
from ._session import Session
from ._values import from_items


class Set(Names):
    """A set's fields are its attributes and its keys, and `len` counts its elements."""

    __slots__ = ("_declared", "_session")
    _declared: SetDeclaration
    _session: Session

    def __init__(self, session: Session, declared: SetDeclaration) -> None:
        object.__setattr__(self, "_session", session)
        object.__setattr__(self, "_declared", declared)

    def __len__(self) -> int:
        with self._session.lock:
            return self._session.native.size(self._declared.name)

    def __repr__(self) -> str:
        return f"<simc.{type(self).__name__} {self._declared.name}: fields {list(self._names())}>"

    def _names(self) -> Collection[str]:
        return self._declared.fields

    def _owner_and_kind(self) -> tuple[str, str]:
        return f"`{self._declared.name}`", "field"

    def _get(self, name: str) -> Any:
        return self._session.read(f"{self._declared.name}.{name}", self._declared.fields[name])

    def _set(self, name: str, value: object) -> None:
        self._session.write(f"{self._declared.name}.{name}", self._declared.fields[name], value)


class _ListedSet(Set):
    """A set whose elements come and go one by one."""

    __slots__ = ()

    def resize(self, size: SupportsIndex, /) -> None:
        """Removes the last elements, or adds vertices whose fields are zero."""
        name = self._declared.name
        self._session.change(lambda native: native.resize(name, count(size, f"the size of `{name}`")), name)

    def remove(self, elements: ArrayLike, /) -> None:
        """Removes elements, given by their numbers or by a mask of bools.

        The others keep their order and close up, and endpoints follow them. An element that an edge uses is refused.
        """
        name = self._declared.name
        with self._session.lock:
            what = f"the elements to remove from `{name}`"
            chosen = as_array(elements, what)
            if chosen.dtype == np.bool_:
                chosen = np.flatnonzero(fit(elements, chosen.dtype, (len(self),), f"a mask of `{name}`"))
            elif chosen.ndim > 1:
                raise ValueError(f"{what} must be a flat list, but have the shape {chosen.shape}")
            numbers = convert(chosen, INT, f"a list of {what}").tobytes()
            self._session.change(lambda native: native.remove(name, numbers))

    def _append(self, added: int, endpoints: bytes, fields: Mapping[str, object]) -> range:
        """Every field is checked before the set changes."""
        name, rows = self._declared.name, {}
        for field, value in fields.items():
            variable = self._declared.fields[field]
            element = self._element_shape(field)
            rows[field] = fit(value, variable.dtype, (added, *element), f"`{name}.{field}`", (), element)
        with self._session.lock, deferred_interrupts():
            first = len(self)
            self._session.change(lambda native: native.add(name, added, endpoints), name)
            for field, array in rows.items():
                self._get(field)[first:] = array
        return range(first, first + added)

    def _element_shape(self, field: str) -> tuple[int, ...]:
        return tuple(map(int, self._declared.fields[field].shape[1:]))

    def _check_names(self, fields: Iterable[str]) -> None:
        for field in fields:
            if field not in self._names():
                raise TypeError(self._unknown(field))


class VertexSet(_ListedSet):
    """A set whose elements have no endpoints."""

    __slots__ = ()

    def add(self, number: SupportsIndex | None = None, /, **fields: ArrayLike) -> range:
        """Appends vertices, and gives their numbers.

        Each field has a value for each new vertex, or one for all; those left out are zero. Without `number`, there are
        as many as the fields have values.
        """
        self._check_names(fields)
        if number is None:
            shapes = {field: as_array(value, f"`{field}`").shape for field, value in fields.items()}
            listed = (shape for field, shape in shapes.items() if len(shape) > len(self._element_shape(field)))
            number = next(listed, (0,) if (0,) in shapes.values() else (1,))[0]
        return self._append(count(number, "the number of new vertices"), b"", fields)


class EdgeSet(_ListedSet):
    """A set whose elements each join elements of other sets."""

    __slots__ = ()

    @property
    def endpoints(self) -> NDArray[np.int32]:
        """A read-only array with a row for each edge. Assigning it gives all the edges, and so the size of the set."""
        return _endpoints(self._session, self._declared)

    @endpoints.setter
    def endpoints(self, endpoints: ArrayLike) -> None:
        name, rows = self._declared.name, self._rows(endpoints).tobytes()
        self._session.change(lambda native: native.connect(name, rows), name)

    def add(self, endpoints: ArrayLike, /, **fields: ArrayLike) -> range:
        """Appends an edge for each row of `endpoints`, and gives their numbers.

        Each field has a value for each new edge, or one for all; those left out are zero.
        """
        self._check_names(fields)
        rows = self._rows(endpoints)
        return self._append(len(rows), rows.tobytes(), fields)

    def _rows(self, endpoints: ArrayLike) -> Array:
        arity, what = len(self._declared.endpoint_sets), f"`{self._declared.name}.endpoints`"
        rows = convert(endpoints, INT, what)
        if rows.shape not in ((0,), (arity,)) and rows.shape[1:] != (arity,):
            raise ValueError(f"{what} needs {arity} endpoints in each row, but was given the shape {rows.shape}")
        return rows.reshape(-1, arity)


class VarSet(Set):
    """An edge set that the program fills, so any call may change its size. A change to an endpoint set empties it."""

    __slots__ = ()

    @property
    def endpoints(self) -> NDArray[np.int32]:
        """A read-only copy, with a row for each edge."""
        return _endpoints(self._session, self._declared)


class _ShapedSet(Set):
    """A set whose size follows from a number of points along each axis."""

    __slots__ = ()

    @property
    def grid(self) -> tuple[int, ...]:
        """The number of points along each axis; the first varies fastest. Assigning it sizes the set and its points."""
        axes = self._declared.grid_axes or len(self._declared.boundaries)
        with self._session.lock:
            return tuple(self._session.native.grid_shape(self._declared.name, axes))

    @grid.setter
    def grid(self, sizes: Iterable[SupportsIndex]) -> None:
        name = self._declared.name
        counts = [count(size, f"an axis of `{name}`") for size in sizes]
        self._session.change(lambda native: native.shape_grid(name, counts), name, self._declared.grid_points or name)


class Grid(_ShapedSet):
    """The links between the points of a periodic grid."""

    __slots__ = ()


class Lattice(_ShapedSet):
    """Vertices with a shape."""

    __slots__ = ()


def set_of(session: Session, declared: SetDeclaration) -> Set:
    if declared.endpoint_sets:
        return (VarSet if declared.is_var else EdgeSet)(session, declared)
    return (Grid if declared.grid_axes else Lattice if declared.boundaries else VertexSet)(session, declared)


def _endpoints(session: Session, declared: SetDeclaration) -> NDArray[np.int32]:
    with session.lock:
        edges, arity = session.native.size(declared.name), len(declared.endpoint_sets)
        return from_items(session.native.endpoints(declared.name, edges * arity), INT, (edges, arity))
