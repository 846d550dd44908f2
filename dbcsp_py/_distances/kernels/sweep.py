"""The skeleton of every elastic distance: pairs go into the lanes, and strips fill the band."""

from functools import cache
from threading import Lock
from typing import Any

import numpy as np

from ..._compile import compiled
from ..._parallel import split_among_threads, stop_flag
from ..._trials import Array, read_only
from .. import step_patterns
from ..definition import pairs
from . import lanes, recurrences, strip
from .lanes import WIDTH, aligned
from .recurrences import RECURRENCES
from .strip import MARGIN, ROWS, fill_strip

_one_compiler = Lock()


def sweep(name: str, block: Array, window: int | None = None, parameter: float = 0.0) -> Array:
    """Return the state of the table's last cell, shaped (parts, n_trials, n_pairs).

    The later channel of a pair runs along the rows, as in R. Only cells with |i - j| <= window are
    filled.
    """
    recurrence = RECURRENCES[name]
    n_trials, n_channels, n_times = block.shape
    size = n_times + recurrence.border
    band = size if window is None else min(window, size)
    channels = read_only(np.ascontiguousarray(block, dtype=np.float64).reshape(-1, n_times))
    offsets = n_channels * np.arange(n_trials)[:, np.newaxis]
    along_y, along_x = ((offsets + members).ravel() for members in pairs(n_channels))
    outside = np.array(recurrence.outside, dtype=np.float64)
    last = np.empty((len(outside), len(along_x)))
    stop = stop_flag()
    with _one_compiler:
        kernel = _kernel(name)

    def run(first_group: int, end_group: int) -> None:
        x, y = aligned(MARGIN + size, WIDTH), aligned(MARGIN + size, WIDTH)
        edge = aligned(MARGIN + size, recurrence.rows_back, len(outside), WIDTH)
        share = first_group * WIDTH, min(end_group * WIDTH, len(along_x))
        kernel(
            channels,
            along_x,
            along_y,
            share,
            band,
            float(parameter),
            outside,
            x,
            y,
            edge,
            last,
            stop,
        )

    split_among_threads(run, -(-len(along_x) // WIDTH))
    return last.reshape(len(outside), n_trials, -1)


@cache
def _kernel(name: str) -> Any:
    rows_back, parts = RECURRENCES[name].rows_back, len(RECURRENCES[name].outside)

    def kernel(
        channels: Array,
        along_x: Array,
        along_y: Array,
        share: tuple[int, int],
        window: int,
        parameter: float,
        outside: Array,
        x: Array,
        y: Array,
        edge: Array,
        last: Array,
        stop: Array,
    ) -> None:
        size, n_times = len(x) - MARGIN, channels.shape[1]
        x_samples, y_samples = x[len(x) - n_times :], y[len(y) - n_times :]
        for group in range(share[0], share[1], WIDTH):
            filled = min(WIDTH, share[1] - group)
            for lane in range(filled):
                pair = group + lane
                for t in range(n_times):
                    x_samples[t, lane] = channels[along_x[pair], t]
                if group == share[0] or along_y[pair] != along_y[pair - WIDTH]:
                    for t in range(n_times):
                        y_samples[t, lane] = channels[along_y[pair], t]
            for part in range(parts):
                value = outside[part]
                for j in range(len(edge)):
                    for row in range(rows_back):
                        for lane in range(WIDTH):
                            edge[j, row, part, lane] = value
            # The first strip starts above the table, so that the last ends on its last row.
            for top in range(-(-size % ROWS), size, ROWS):
                if stop[0]:
                    return
                start, end = max(0, top - window), min(size, top + ROWS + window)
                inner_start = end if top < 0 else max(top + ROWS - 1 - window, int(top == 0))
                inner_start = min(inner_start, end)
                inner_end = max(inner_start, min(end, top + window + 1))
                span = top, window, start, inner_start, inner_end, end
                fill_strip(name, x, y, edge, span, parameter)  # type: ignore[call-arg]
            for part in range(parts):
                for lane in range(filled):
                    last[part, group + lane] = edge[-1, -1, part, lane]

    kernel.__name__ = name
    return compiled(kernel, lanes, recurrences, step_patterns, strip)
