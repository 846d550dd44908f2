"""Compiling a function with numba. Import this only where compiled code is about to run."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first call, without the GIL, and keep the result on disk where possible."""
    try:
        return njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # No cache folder can be written.
        return njit(nogil=True, error_model="numpy")(function)
