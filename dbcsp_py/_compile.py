"""Compiling a function with numba. Import this only where compiled code is about to run."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any], *emitters: Any) -> Any:
    """Compile on first call, without the GIL, and keep the result on disk where possible.

    `emitters` are other modules that write some of its instructions. numba watches only the
    function's own file, so a stamp of theirs goes into the name, after which the cache is named.
    """
    if emitters:
        sources = [each.__loader__.get_source(each.__name__) for each in emitters]  # Or in a zip.
        stamp = zlib.crc32(repr(sources).encode())
        function.__name__ = function.__qualname__ = f"{function.__name__}_{stamp:08x}"
    dispatcher: Any = njit(nogil=True, error_model="numpy")(function)
    # There may be no folder to write to, or a later numba may keep its cache in another way.
    with suppress(Exception):
        dispatcher._cache = _forgiving_cache(function)
    return dispatcher


def _forgiving_cache(function: Callable[..., Any]) -> Any:
    """Return numba's cache, changed so that no fault of its files is worse than a compilation."""
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
    from numba.core.serialize import dumps

    class WithChecksum(CompileResultCacheImpl):
        """Damaged machine code would end the process, or give wrong numbers."""

        def reduce(self, result: Any) -> tuple[int, bytes]:
            content = dumps(super().reduce(result))
            return zlib.crc32(content), content

        def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
            checksum, content = stored
            is_whole = zlib.crc32(content) == checksum
            return super().rebuild(context, pickle.loads(content)) if is_whole else None

    class Forgiving(FunctionCache):
        _impl_class = WithChecksum

        def load_overload(self, *arguments: Any) -> Any:
            with suppress(Exception):
                return super().load_overload(*arguments)
            with suppress(OSError):
                self.flush()  # A damaged index would also keep the new code from being saved.
            return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):  # The disk may be full, or the folder read-only.
                super().save_overload(*arguments)

    return Forgiving(function)
