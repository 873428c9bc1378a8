"""The clock that every search reads.

It stands still while a kernel is compiled or loaded, so that no time limit pays for that. Ctrl-C
puts it forward, to end a search in good order.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, NamedTuple, TypeVar

from ... import checks
from ..._signals import held

LONGEST = 1e8
"""Time limits of up to this many seconds can be cut short."""

Result = TypeVar("Result")


class _Pauses(NamedTuple):
    """Replaced as a whole, so that other threads never read half of a change."""

    lost: float  # the seconds of all finished pauses
    since: float | None  # when the present one began


_pauses = _Pauses(0.0, None)
_ahead = 0.0


def now() -> float:
    """The time, to compare with a `deadline`."""
    return _elapsed() + _ahead


def deadline(time_limit: Any) -> float:
    """The reading of `now` at which `time_limit` seconds are up. None stands for no limit."""
    if time_limit is None:
        return math.inf
    if checks.number("time_limit", time_limit) < 0:
        raise ValueError(f"time_limit must not be negative, not {time_limit}")
    return _elapsed() + float(time_limit)


def _elapsed() -> float:
    lost, since = _pauses
    return (time.monotonic() if since is None else since) - lost


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Stop the clock for all threads. One thread at a time may do so, and may nest its blocks."""
    global _pauses
    lost, since = _pauses
    if since is not None:
        yield
        return
    since = time.monotonic()
    try:
        _pauses = _Pauses(lost, since)
        yield
    finally:
        _pauses = _Pauses(lost + time.monotonic() - since, None)


def watched(work: Callable[[], Result], stop: Callable[[], None], deadline: float) -> Result:
    """Compiled code cannot read the clock: run it in a thread, and `stop` it at the deadline."""
    with held() as deliver_signals, futures.ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        try:
            while not futures.wait([running], 0.02).done and now() < deadline:
                deliver_signals()
        finally:  # after Ctrl-C too
            stop()
        return running.result()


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
