"""Compiled short cuts for large jobs. The modules import numba, and so are loaded on demand."""

from functools import cache

# Loading numba and its cached code takes about half a second, and a short cut must save more.
_SECONDS_TO_LOAD = 0.7


def pays(seconds_saved: float) -> bool:
    """Whether to take a short cut. The saving is reckoned from sizes, so that runs repeat."""
    return seconds_saved > _SECONDS_TO_LOAD and _can_compile()


@cache
def _can_compile() -> bool:
    """numba may refuse a NumPy that is newer than itself, or be switched off."""
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
