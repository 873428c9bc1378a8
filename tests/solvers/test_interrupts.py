"""Ctrl-C comes out of every solver as KeyboardInterrupt, at whatever moment it is pressed."""

import importlib
import json
import pkgutil
import signal
import subprocess
import sys
import threading
import typing
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import uwbpaper.solvers
from uwbpaper.checks import Floats
from uwbpaper.solvers.core import clock


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no interval timer")
def test_each_solver_is_interrupted_many_times():
    command = [sys.executable, Path(__file__).with_name("interrupted.py"), "6"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
    endings = json.loads(done.stdout)
    assert {name for each in endings.values() for name in each} == {"KeyboardInterrupt"}, endings


def kernels():
    for module in pkgutil.walk_packages(uwbpaper.solvers.__path__, "uwbpaper.solvers."):
        for each in vars(importlib.import_module(module.name)).values():
            if isinstance(each, Dispatcher) and each.targetoptions.get("nogil"):
                yield each.py_func


def test_no_kernel_returns_what_numba_builds_by_running_python():
    """The rule at the top of `compiled`."""
    results = {each.__name__: typing.get_type_hints(each)["return"] for each in kernels()}
    assert len(results) > 12
    for name, result in results.items():
        if typing.get_origin(result) is tuple:
            assert {*typing.get_args(result)} <= {int, float, bool}, name
        else:
            assert result in (type(None), int, float, bool, Floats), name


def test_ctrl_c_as_a_watched_search_starts_leaves_no_thread_running(ctrl_c, monkeypatch):
    stopped, start = threading.Event(), threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: start(thread) or ctrl_c())
    with pytest.raises(KeyboardInterrupt):
        clock.watched(lambda: stopped.wait(5), stopped.set, clock.deadline(None))
    assert stopped.is_set()


def test_a_handler_that_does_not_raise_ends_no_search():
    heard = threading.Event()
    usual = signal.signal(signal.SIGTERM, lambda *_: heard.set())
    try:
        stops = []

        def work():
            signal.raise_signal(signal.SIGTERM)
            return heard.wait(5) and not stops

        assert clock.watched(work, lambda: stops.append(1), clock.deadline(None))
    finally:
        signal.signal(signal.SIGTERM, usual)


def test_ctrl_c_waits_until_a_solver_is_imported(ctrl_c, monkeypatch):
    def fragile(*arguments):
        try:
            ctrl_c()
        except KeyboardInterrupt:
            raise ImportError("as an extension module reports it") from None
        return importlib.import_module(*arguments)

    monkeypatch.setattr(uwbpaper, "import_module", fragile)
    with pytest.raises(KeyboardInterrupt):
        uwbpaper.__getattr__("schedule")
