"""How the solver's functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from firefrag.physics import steel

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

# Nothing is reordered or fused, so that a result's last bit depends neither on the processor nor on how the code was
# inlined. Nothing compiled here allocates, so numba's reference counts are off: they would cost as much as the arithmetic.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(steel.__file__)]
_SOURCE_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def inlined(function: FunctionT) -> FunctionT:
    """Compile a small function into those that call it."""
    return cast(FunctionT, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))  # type: ignore[call-overload]


def compiled(function: FunctionT) -> FunctionT:
    """Compile a function that only other compiled ones call."""
    return cast(FunctionT, njit(no_cpython_wrapper=True, **_OPTIONS)(function))  # type: ignore[call-overload]


def entry_point(function: FunctionT) -> FunctionT:
    """Compile a function that Python calls, and keep its machine code on disk.

    numba's cache watches only the function's own file. A digest of all sources in its name makes it watch them all.
    """
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    return cast(FunctionT, njit(cache=True, **_OPTIONS)(function))
