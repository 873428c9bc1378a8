"""The one way in which hot loops are compiled.

A kernel is compiled when it is first called, and kept on disk. The clock of the searches stands
still meanwhile, so no solver has to warm up before its time limit starts.

There is no fastmath: reordered sums differ in the last bit from one process to another.

A kernel returns to Python only numbers, a plain tuple of numbers, or one array on its own. Numba
builds a NamedTuple or an array by running Python code, which a waiting Ctrl-C interrupts, and
inside a tuple that is a crash. Hand further results back in arrays that the caller has made. A
kernel cannot hear Ctrl-C itself, so a long search returns every few milliseconds, or is `watched`.

To keep compiling quick, write plain loops. In a kernel, NumPy's sorting, array expressions and
assignments to slices each cost seconds, and a read-only array makes a second signature.
"""

import contextlib
import hashlib
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import infer_global

from ..._signals import held
from . import clock
from .cache import guarded

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_THIS_FILE = Path(__file__).read_bytes()  # it holds the compiler's options

uncached: list[str] = []
"""The kernels for which there was no folder to write to."""


def jit(function: Function) -> Function:
    """A kernel that Python calls. Other kernels may call it too."""
    return _kernel(function)


def lean(function: Function) -> Function:
    """`jit`, for a kernel that works in the arrays that it is given.

    It may neither allocate nor return an array. That spares it the counting of references,
    which is slow both to compile and to run.
    """
    return _kernel(function, _nrt=False)


def inner(function: Function) -> Function:
    """A step of a kernel, under the rules of `lean`. From Python, it is the plain function."""
    return _step(function)


def inlined(function: Function) -> Function:
    """`inner`, for a step so short that passing its records would cost more than running it."""
    return _step(function, forceinline=True)


def spliced(function: Function) -> Function:
    """A step whose text is copied into its caller. With a single caller, that compiles sooner."""
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS))


def _kernel(function: Function, **options: Any) -> Function:
    kernel: Any = numba.njit(function, nogil=True, **_OPTIONS, **options)
    if kernel is function:  # NUMBA_DISABLE_JIT=1, for a debugger
        return function
    load_or_compile = kernel.compile

    def compile_once(signature: Any) -> Any:
        signature = _plain(signature)
        # Numba's own lock comes first, or two threads could each wait for the other's lock.
        with global_compiler_lock, clock.paused(), _cache_of(kernel), held():
            try:
                return load_or_compile(signature)
            except OSError:  # it is compiled, but the disk is full: this only looks it up
                return load_or_compile(signature)

    kernel.compile = compile_once
    return cast(Function, kernel)


def _step(function: Function, **options: Any) -> Function:
    """Tell Numba what kernels mean by this function, and leave the function as it is.

    Numba's `register_jitable` does so too, but compiles it again for each kind of caller.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True}
    step: Any = numba.njit(function, **_OPTIONS, **options)
    if step is function:  # NUMBA_DISABLE_JIT
        return function
    compile_for = step.compile
    step.compile = lambda signature: compile_for(_plain(signature))
    infer_global(function, numba.types.Dispatcher(step))
    vars(function)["compiled"] = step  # Numba holds it only weakly
    return function


def _plain(signature: Any) -> Any:
    """The signature without its constants, so that f(0) and f(1) share their code."""
    return tuple(map(numba.types.unliteral, signature))


def _cache_of(kernel: Any) -> contextlib.AbstractContextManager[None]:
    """Give the kernel its place on the disk, if there is one, and guard that."""
    function = kernel.py_func
    if kernel.stats.cache_path is None:
        # Numba renews a kernel only when its own file changes, so the rest goes into its name.
        function.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
        try:
            kernel.enable_caching()
        except RuntimeError:  # the package and the home folder are both read-only
            uncached.append(function.__name__)
            return contextlib.nullcontext()
    module = Path(inspect.getfile(function)).stem
    return guarded(Path(kernel.stats.cache_path), f"{module}.{function.__qualname__}")


def fingerprint(function: Callable[..., Any]) -> str:
    """A checksum of all that compiling `function` takes in, from whichever file."""
    return hashlib.sha256(_THIS_FILE + repr([*_ingredients(function)]).encode()).hexdigest()[:12]


def _ingredients(thing: Any) -> Iterator[Any]:
    """The code of a function, and the functions, constants and records that it names."""
    thing = getattr(thing, "py_func", thing)
    if isinstance(thing, int | float | str | tuple):
        yield thing
    elif isinstance(thing, type) and hasattr(thing, "_fields"):
        yield thing.__module__, thing.__name__, thing._fields
        for field in thing.__annotations__.values():
            yield from _ingredients(field)
    elif inspect.isfunction(thing) and not thing.__module__.startswith(("numpy", "numba")):
        code, known = thing.__code__, thing.__globals__
        constants = [getattr(each, "co_code", each) for each in code.co_consts]
        yield code.co_code, code.co_names, constants, thing.__defaults__
        named = [known[name] for name in code.co_names if name in known]
        for module in list(filter(inspect.ismodule, named)):
            named += [vars(module).get(name) for name in code.co_names]
        for each in [*named, *thing.__annotations__.values()]:
            yield from _ingredients(each)
