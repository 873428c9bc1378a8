"""The one way in which hot loops are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba renews a cached function only when its own file changes. Kernels also inline code
# from these files, so a checksum of them goes into each kernel's cache name.
_SHARED = zlib.crc32(
    b"".join(Path(__file__).with_name(f).read_bytes() for f in ("exact.py", "field.py", "link.py"))
)


def jit(function: Function) -> Function:
    """Compile on first use and cache on disk.

    There is no fastmath: reordered sums differ in the last bit from one process to another.
    """
    function.__qualname__ += f"_{_SHARED:08x}"
    njit = numba.njit(cache=True, nogil=True, error_model="numpy")
    return cast(Function, njit(function))
