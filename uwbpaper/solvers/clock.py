"""The clock that every search reads. Ctrl-C puts it forward, to end a search in good order."""

import contextlib
import time
from collections.abc import Callable, Iterator

LONGEST = 1e8
"""Time limits of up to this many seconds can be cut short."""
_ahead = 0.0


def now() -> float:
    """The time, to compare with a `checks.deadline`."""
    return time.monotonic() + _ahead


@contextlib.contextmanager
def hurrying() -> Iterator[Callable[[], None]]:
    """Gives a function that ends every time limit at once, until the block is left."""
    global _ahead

    def hurry() -> None:
        global _ahead
        _ahead = 10 * LONGEST

    try:
        yield hurry
    finally:
        _ahead = 0.0
