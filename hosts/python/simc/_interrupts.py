"""Holds Ctrl-C back until a step is complete. Python would otherwise raise it in the middle, inside a callback."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def deferred_interrupts() -> Iterator[Callable[[], None]]:
    """Gives the function that delivers a waiting Ctrl-C. The end of the block does so too, and so does a second one."""
    handler = signal.getsignal(signal.SIGINT)
    waiting: list[FrameType | None] = []

    def deliver() -> None:
        if waiting and callable(handler):
            handler(signal.SIGINT, waiting.pop())

    def hold(_: int, frame: FrameType | None) -> None:
        if waiting:
            deliver()
        else:
            waiting.append(frame)

    try:
        is_held = callable(handler) and signal.signal(signal.SIGINT, hold) is not None
    except ValueError:
        # Only the main thread gets signals.
        is_held = False
    try:
        yield deliver
    finally:
        if is_held:
            signal.signal(signal.SIGINT, handler)
        deliver()
