"""The decorator for inner loops."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiles on first use, caches on disk, and lets other threads decode meanwhile."""
    # numba sees a change to a kernel's own file, but not to a kernel that it calls. The cache is filed by name.
    function.__qualname__ += f"_{_checksum_of_imported_kernels(function.__module__):08x}"
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@cache
def _checksum_of_imported_kernels(module: str) -> int:
    checksum = 0
    for other in sorted({value.__module__ for value in vars(sys.modules[module]).values() if is_jitted(value)}):
        if other != module:
            source = Path(str(sys.modules[other].__file__)).read_bytes()
            checksum = zlib.crc32(source, checksum ^ _checksum_of_imported_kernels(other))
    return checksum
