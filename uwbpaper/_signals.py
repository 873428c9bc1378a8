"""Holding signals back, for code that cannot be left at any moment.

Python runs a signal's handler between any two of its steps, and Ctrl-C's handler raises. An
import, a compiler or a thread that is starting can lose that exception, turn it into another, or
be left broken by it.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

_NUMBERS = sorted(map(int, signal.valid_signals()))


@contextlib.contextmanager
def held() -> Iterator[Callable[[], None]]:
    """Python's signal handlers wait until the block is left, or calls the function that it gets."""
    waiting: list[tuple[int, FrameType | None]] = []
    numbers = _NUMBERS if threading.current_thread() is threading.main_thread() else []
    handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}

    def deliver() -> None:
        while waiting:
            number, frame = waiting.pop(0)
            handlers[number](number, frame)

    with contextlib.ExitStack() as restore:
        restore.callback(deliver)
        for number, handler in handlers.items():
            restore.callback(signal.signal, number, handler)
            signal.signal(number, lambda *arrival: waiting.append(arrival))
        yield deliver
