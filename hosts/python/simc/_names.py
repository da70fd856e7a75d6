"""A program's names as attributes and as keys.

Invariant: no assignment makes a new attribute, so a misspelt name raises. Where a name is also one of the class's own,
the attribute is the class's and the key is the program's.
"""

import warnings
from collections.abc import Collection
from typing import Any, NoReturn

from ._errors import unknown


class Names:
    __slots__ = ()

    def _names(self) -> Collection[str]:
        raise NotImplementedError

    def _owner_and_kind(self) -> tuple[str, str]:
        """What messages call this object, and the things that its names name."""
        raise NotImplementedError

    def _get(self, name: str) -> Any:
        raise NotImplementedError

    def _set(self, name: str, value: object) -> None:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Any:
        if name not in self._names():
            raise AttributeError(self._unknown(name))
        return self._get(name)

    def __setattr__(self, name: str, value: object) -> None:
        if not hasattr(type(self), name):
            if name not in self._names():
                raise AttributeError(self._unknown(name))
            return self._set(name, value)
        clash = f'`{name}` belongs to simc.{type(self).__name__}; the program\'s `{name}` is reached as ["{name}"]'
        if getattr(getattr(type(self), name), "fset", None) is None:
            raise AttributeError(clash if name in self._names() else f"`{name}` cannot be assigned")
        if name in self._names():
            warnings.warn(clash, stacklevel=2)
        object.__setattr__(self, name, value)

    def __getitem__(self, name: str) -> Any:
        return self._get(self._key(name))

    def __setitem__(self, name: str, value: object) -> None:
        self._set(self._key(name), value)

    def __contains__(self, name: object) -> bool:
        return name in self._names()

    def __dir__(self) -> list[str]:
        return sorted({*dir(type(self)), *self._names()})

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a simc.{type(self).__name__} cannot be copied or pickled, but its arrays can")

    def _ipython_key_completions_(self) -> list[str]:
        return list(self._names())

    def _key(self, name: object) -> str:
        if not isinstance(name, str):
            owner, kind = self._owner_and_kind()
            raise TypeError(f"{owner} is indexed by the name of a {kind}, not by {type(name).__name__}")
        if name not in self._names():
            raise KeyError(self._unknown(name))
        return name

    def _unknown(self, name: str) -> str:
        return unknown(*self._owner_and_kind(), name, self._names())
