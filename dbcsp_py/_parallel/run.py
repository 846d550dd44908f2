"""Mapping a function over blocks of work, in order, with a progress bar and a prompt Ctrl-C."""

import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._trials import Array
from .threads import check_n_jobs, remote_backend, single_threaded_blas, thread_count

T = TypeVar("T")

_SECONDS_BEFORE_BAR = 1.0


class _Worker(NamedTuple):
    """What a task may use: its share of the threads, and the flag that tells it to give up."""

    threads: int
    stop: Array


_worker: ContextVar[_Worker | None] = ContextVar("worker", default=None)


def stop_flag() -> Array:
    """Return a one-byte array that turns 1 once the running task's result is no longer wanted.

    Compiled code cannot see Ctrl-C, so a kernel that may run long reads this now and then.
    """
    worker = _worker.get()
    return np.zeros(1, np.uint8) if worker is None else worker.stop


def share_out(function: Callable[[int, int], object], n_items: int) -> None:
    """Call `function(start, stop)` over `range(n_items)`, on the running task's threads."""
    worker = _worker.get()
    parts = min(n_items, 1 if worker is None else worker.threads)
    if parts <= 1:
        function(0, n_items)
        return
    edges = [n_items * part // parts for part in range(parts + 1)]
    with ThreadPoolExecutor(parts) as pool:
        list(pool.map(function, edges[:-1], edges[1:]))


def map_blocks(
    function: Callable[[Any], T],
    load: Callable[[Any], Any],
    batches: Sequence[Any],
    collect: Callable[[Any, T], object],
    n_jobs: int | None = None,
    *,
    title: str = "",
    in_caller: bool = False,
) -> None:
    """Call `collect(batch, function(load(batch)))` for each batch, in order.

    `load` and `collect` run in this process, and `collect` in this thread. `function` runs on our
    threads, or on the workers of a joblib backend such as Dask's if the user has chosen one. Only a
    few results exist at a time. `in_caller` keeps `function` off our threads, for code that is not
    known to be thread-safe or that is over sooner than a thread starts.
    """
    n_jobs = check_n_jobs(n_jobs)
    if remote_backend():
        results = _through_joblib(function, map(load, batches), n_jobs)
    elif in_caller:
        results = (function(load(batch)) for batch in batches)
    else:
        results = _on_threads(lambda batch: function(load(batch)), batches, thread_count(n_jobs))
    total = sum(len(batch) for batch in batches)
    with single_threaded_blas(), closing(results), _progress(total, title) as advance:
        for batch, result in zip(batches, results, strict=True):
            collect(batch, result)
            advance(len(batch))


def _on_threads(function: Callable[[Any], T], batches: Sequence[Any], threads: int) -> Any:
    worker = _Worker(-(-threads // len(batches)), np.zeros(1, np.uint8))
    pool = ThreadPoolExecutor(threads, initializer=_worker.set, initargs=(worker,))
    pending: deque[Future[T]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(function, batch))
            if len(pending) > 2 * threads:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
    finally:
        worker.stop[0] = 1
        pool.shutdown(wait=False, cancel_futures=True)


def _result(future: Future[T]) -> T:
    while not future.done():
        wait([future], timeout=0.2)  # An endless wait would not see Ctrl-C on every system.
    return future.result()


def _through_joblib(function: Callable[[Any], T], blocks: Iterable[Any], n_jobs: int | None) -> Any:
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=n_jobs, return_as="generator", batch_size=1)
    # Dask would scatter an argument to one worker and lose it with that worker. A block inside the
    # function stays with the scheduler until it is done.
    results = parallel(delayed(partial(function, block))() for block in blocks)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it before the filter is set)
            yield result
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib remarks on work that an error ends.
            results.close()


@contextmanager
def _progress(total: int, title: str) -> Iterator[Callable[[int], None]]:
    """Count finished trials, and show a bar once the work has lasted and someone is watching."""
    started, done = time.monotonic(), 0
    bar: Any = None

    def advance(count: int) -> None:
        nonlocal bar, done
        done += count
        if bar is not None:
            bar.update(count)
        elif done < total and time.monotonic() - started > _SECONDS_BEFORE_BAR and _watched():
            from tqdm.auto import tqdm

            bar = tqdm(total=total, initial=done, desc=title, unit="trial", leave=False)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
