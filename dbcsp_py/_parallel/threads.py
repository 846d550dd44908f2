"""How many threads we may use, and keeping BLAS from starting its own on top of them."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

from .._arguments import integer


class _BlasLimit:
    """BLAS limits are process-wide, so concurrent fits share one, which the last to leave lifts."""

    lock = threading.Lock()
    holders = 0
    limiter: Any = None
    outer_threads = 1


@lru_cache(maxsize=1)
def _blas(n_modules: int) -> Any:
    """Scanning for libraries takes milliseconds, so it is redone only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@cache
def _cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


def _blas_threads() -> int:
    libraries = _blas(len(sys.modules)).lib_controllers
    return int(min((library.num_threads for library in libraries), default=_cores()))


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS at one thread, which is faster on matrices as small as ours."""
    with _BlasLimit.lock:
        if _BlasLimit.holders == 0:
            _BlasLimit.outer_threads = _blas_threads()
            _BlasLimit.limiter = _blas(len(sys.modules)).limit(limits=1)
        _BlasLimit.holders += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.holders -= 1
            if _BlasLimit.holders == 0:
                _BlasLimit.limiter.restore_original_limits()


def check_n_jobs(n_jobs: Any) -> int | None:
    """Accept None or a whole number other than 0."""
    if n_jobs is not None and integer("n_jobs", n_jobs) == 0:
        raise ValueError("n_jobs must not be 0: give a number of threads, -1 for all, or None.")
    return None if n_jobs is None else int(n_jobs)


def thread_count(n_jobs: int | None) -> int:
    """Resolve `n_jobs`. None is every core, less any enclosing joblib or threadpoolctl limit."""
    from joblib.parallel import get_active_backend

    if n_jobs is None:
        backend, n_jobs = get_active_backend()
        if backend.nesting_level and backend.uses_threads:
            return 1  # We are one of joblib's workers already.
    if n_jobs is not None:
        return n_jobs if n_jobs > 0 else max(1, _cores() + 1 + n_jobs)
    with _BlasLimit.lock:
        return min(_cores(), _BlasLimit.outer_threads if _BlasLimit.holders else _blas_threads())


def remote_backend() -> bool:
    """Whether the user chose a joblib backend that runs elsewhere, such as Dask's."""
    from joblib.parallel import BACKENDS, get_active_backend

    backend, _ = get_active_backend()
    local = [BACKENDS.get(name) for name in ("loky", "threading", "sequential", "multiprocessing")]
    return type(backend) not in local
