"""Kernels are compiled once, kept on disk, and compiled again if what is kept cannot be used."""

import contextlib
import importlib
import os
import subprocess
import sys
import time

import numba
import pytest
from numba.core import event

from uwbpaper.solvers.core import clock

STEP = """
from uwbpaper.solvers.core.compiled import inner
FACTOR = 2
@inner
def scaled(a): return FACTOR * a
"""
KERNEL = """
import tiny_step
from uwbpaper.solvers.core.compiled import inner, jit
@inner
def twice(a): return tiny_step.scaled(tiny_step.scaled(a))
@jit
def kernel(a): return tiny_step.scaled(a) + twice(a)
"""
CALL = """
from tiny_kernel import kernel
from uwbpaper.solvers.core import compiled
print(flush=True)
input()
print(kernel(1), sum(kernel.stats.cache_misses.values()), compiled.uncached)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A kernel in one file, which takes a step and a constant from another."""
    (tmp_path / "tiny_step.py").write_text(STEP)
    (tmp_path / "tiny_kernel.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path


def run_afresh():
    """(what the kernel makes of 1, what had to be compiled), as in a new process."""
    kernel = importlib.import_module("tiny_kernel").kernel
    with event.install_recorder("numba:compile") as seen:
        result = kernel(1)
    del sys.modules["tiny_kernel"], sys.modules["tiny_step"]
    return result, sorted(e.data["dispatcher"].__name__ for _, e in seen.buffer if e.is_start)


def test_each_step_is_compiled_once_and_then_loaded(folder):
    assert run_afresh() == (6, ["kernel", "scaled", "twice"])
    assert run_afresh() == (6, [])


@pytest.mark.parametrize("ending", ["nbi", "nbc", "seal"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:-4] + b"\xff" * 4],
    ids=["empty", "cut off", "overwritten"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(folder, ending, damage):
    run_afresh()
    (file,) = folder.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert run_afresh() == (6, ["kernel", "scaled", "twice"])
    assert run_afresh() == (6, [])


@pytest.mark.parametrize(("old", "new"), [("= 2", "= 3"), ("FACTOR * a", "FACTOR * a + a")])
def test_an_edit_in_another_file_leaves_no_stale_kernel(folder, old, new):
    run_afresh()
    (folder / "tiny_step.py").write_text(STEP.replace(old, new))
    assert run_afresh()[0] == 12


def test_no_time_limit_pays_for_compiling(folder):
    class Reader(event.Listener):
        def on_start(self, _):
            time.sleep(0.002)
            readings.append(clock.now())

        on_end = on_start

    readings = []
    with event.install_listener("numba:compile", Reader()):
        run_afresh()
    assert len(readings) == 6 and len(set(readings)) == 1
    time.sleep(0.02)
    assert clock.now() > readings[0]


def call_together(folder, processes, **environment):
    """What each of several processes prints, if all call the kernel at the same moment."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, environment = [sys.executable, "-c", CALL], os.environ | environment
    children = [
        subprocess.Popen(command, cwd=folder, env=environment, **pipes) for _ in range(processes)
    ]
    for child in children:
        child.stdout.readline()
    for child in children:
        print(file=child.stdin, flush=True)
    return sorted(child.communicate()[0] for child in children)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the cache has no lock there")
def test_two_processes_compile_a_kernel_once(folder):
    printed = call_together(folder, 2, NUMBA_CACHE_DIR=str(folder / "cache"))
    assert printed == ["6 0 []\n", "6 1 []\n"]


@pytest.mark.slow
def test_a_kernel_works_with_nowhere_to_cache(folder):
    nowhere = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator", "NUMBA_CACHE_DIR": ""}
    assert call_together(folder, 1, **nowhere) == ["6 1 ['kernel']\n"]


def test_ctrl_c_waits_until_a_kernel_is_compiled(folder, ctrl_c):
    class Careless(event.Listener):
        def on_start(self, _):
            with contextlib.suppress(KeyboardInterrupt):  # as the compiler's callbacks do
                ctrl_c()

        def on_end(self, _): ...

    with event.install_listener("numba:compile", Careless()), pytest.raises(KeyboardInterrupt):
        run_afresh()
    assert run_afresh() == (6, [])


UNCOMPILED = """
import uwbpaper as uwb
net = uwb.random_network(7, 3, seed=1)
found = [uwb.solve_exact(*uwb.quadratic_form(net), 1), uwb.solve_shannon(net.gains, net.weights, 1)]
found += [uwb.schedule(net, 1, rate, on_off=True) for rate in ("shannon", "quadratic")]
found += [uwb.schedule(net, 1), uwb.frame(net, 1), uwb.soft_shift(net, 1, 2)]
found += [uwb.shift_algorithm(net, 1, 2, 2, time_limit=limit) for limit in (None, 0)]
values = [each.value for each in found]
"""


@pytest.mark.slow
def test_the_solvers_run_as_plain_python_under_numbas_switch_for_debugging():
    command = [sys.executable, "-c", UNCOMPILED + "print(*values)"]
    switch = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=switch, capture_output=True, text=True)
    exec(UNCOMPILED, compiled := {})
    assert done.stderr == ""
    assert [*map(float, done.stdout.split())] == pytest.approx(compiled["values"], rel=1e-9)
