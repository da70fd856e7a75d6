"""The exceptions. Each keeps its details in plain attributes, so that it can be pickled to another process."""

import difflib
from collections.abc import Iterable


class Error(Exception):
    """The base of simc's own exceptions. Its text is the whole diagnostic; the attributes give the place, if any."""

    __module__ = "simc"

    file: str | None = None
    line: int | None = None
    column: int | None = None


class CompileError(Error):
    """The program cannot be read or compiled. The place is that of the first error."""

    __module__ = "simc"


class RunError(Error):
    """The program stopped. If that was in a map or a loop over a set, `set` and `element` say where."""

    __module__ = "simc"

    set: str | None = None
    element: int | None = None


class StaleArrayError(Error):
    """Something was written through a view that dates from before its set changed size."""

    __module__ = "simc"


# By the statuses of the C ABI.
KINDS: dict[int, type[Exception]] = {
    1: ValueError,
    2: LookupError,
    3: TypeError,
    4: ValueError,
    5: ValueError,
    6: MemoryError,
    7: RuntimeError,
    8: CompileError,
    9: RunError,
    10: OSError,
}


def from_status(
    status: int, message: str, place: tuple[str, int, int] | None, element: tuple[str, int] | None
) -> Exception:
    """The native module calls this for every failure."""
    error = KINDS.get(status, Error)(message.rstrip())
    if place and isinstance(error, Error):
        error.file, error.line, error.column = place
    if element and isinstance(error, RunError):
        error.set, error.element = element
    return error


def unknown(owner: str, kind: str, name: object, known: Iterable[str]) -> str:
    """Words the lack of a name, with the nearest that there is, or else all."""
    known = list(known)
    if near := difflib.get_close_matches(str(name), known, n=1):
        return f"{owner} has no {kind} `{name}`; did you mean `{near[0]}`?"
    return f"{owner} has no {kind} `{name}`; it has {', '.join(f'`{other}`' for other in known) or 'none'}"
