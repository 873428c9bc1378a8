"""While ``uwbpaper solve`` works: progress on standard error, and Ctrl-C."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from numba.core import event

from ..io.signals import handling
from ..solvers.core.clock import hurrying
from ..solvers.core.compiled import uncached


class Watch(event.Listener):
    """What the command is doing. Numba tells it when a compilation starts."""

    status = "reading"
    interrupted = _compiled = False

    def on_start(self, _: Any) -> None:
        if not self._compiled:
            cure = "to keep the result, set NUMBA_CACHE_DIR to a writable folder"
            remark = cure if uncached else "this happens only once"
            print(f"Compiling the solvers; {remark}.", file=sys.stderr)
        self._compiled = True

    def on_end(self, _: Any) -> None: ...

    @contextlib.contextmanager
    def reporting(self) -> Iterator[None]:
        """Print the status every few seconds."""
        done, started = threading.Event(), time.monotonic()

        def tick() -> None:
            while not done.wait(4):
                print(f"{time.monotonic() - started:4.0f} s: {self.status}", file=sys.stderr)

        threading.Thread(target=tick, daemon=True).start()
        try:
            with event.install_listener("numba:compile", self):
                yield
        finally:
            done.set()

    @contextlib.contextmanager
    def searching(self) -> Iterator[None]:
        """The first Ctrl-C ends the search as its time limit would. A second one gives it up."""
        self.status, give_up = "searching", signal.getsignal(signal.SIGINT)
        with hurrying() as hurry:

            def stop(number: int, frame: Any) -> None:
                if callable(give_up) and self.interrupted:
                    return give_up(number, frame)
                self.interrupted, self.status = True, "stopping; Ctrl-C again gives up the result"
                hurry()

            with handling([signal.SIGINT], stop):
                yield
