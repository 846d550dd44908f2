"""The statistics of very many short filtered signals, with a filter in each lane."""

from functools import lru_cache

import numpy as np

from ..._distances.kernels.lanes import WIDTH, aligned
from ..._trials import Array
from .vectors import as_lanes, compiled_in_lanes, greater, lesser, magnitude, plus_product, repeated

# Samples that are filtered together. Their sums just fit the sixteen registers of AVX2.
_TOGETHER = 6


def in_lanes(filters: Array) -> Array:
    """Return filters in rows as (groups, channels, lanes). Zeros fill up the last group."""
    padded = np.pad(filters, [(0, -len(filters) % WIDTH), (0, 0)])
    groups = aligned(len(padded) // WIDTH, filters.shape[1], WIDTH)
    groups[:] = padded.reshape(len(groups), WIDTH, -1).mT
    return groups


def summarize(block: Array, groups: Array) -> Array:
    """Filter a block with filters `in_lanes`, and return five tables of trials by filters.

    They have the sums of squares, the sums of absolute steps, the minima, the maxima, and the
    interquartile ranges.
    """
    n_trials, n_channels, n_times = block.shape
    spare = np.zeros((n_channels, -n_trials * n_times % _TOGETHER))
    joined = np.concatenate([*block, spare], axis=1)
    samples = joined.reshape(n_channels, -1, _TOGETHER).swapaxes(0, 1).copy()
    work, found = aligned(joined.shape[1], WIDTH), aligned(5, n_trials, len(groups), WIDTH)
    _summarize(samples, groups, n_times, _network(n_times), *_quartiles(n_times), work, found)
    return found.reshape(5, n_trials, -1)


@lru_cache(maxsize=256)
def _quartiles(n_times: int) -> tuple[Array, Array]:
    """Return the ranks below and above each quartile, and how far between them it lies."""
    positions = np.array([0.25, 0.75]) * (n_times - 1)
    return np.column_stack([np.floor(positions), np.ceil(positions)]).astype(np.intp), positions % 1


@lru_cache(maxsize=256)
def _network(n_times: int) -> Array:
    """Return the pairs of places to be put in order, one after another, to find the quartiles.

    These are the steps of Batcher's merge exchange sort on which a quartile depends. They are the
    same for any values, and so sort all lanes at once.
    """
    powers = [1 << k for k in reversed(range((n_times - 1).bit_length()))]
    rounds = []
    for bit in powers:
        for gap, is_set in [(bit, False), *((far - bit, True) for far in powers if far > bit)]:
            lower = np.flatnonzero((np.arange(n_times - gap) & bit != 0) == is_set)
            rounds.append(np.column_stack([lower, lower + gap]))
    matters, kept = np.zeros(n_times, bool), [np.empty((0, 2), np.intp)]
    matters[_quartiles(n_times)[0]] = True
    for pairs in reversed(rounds):
        kept.append(pairs := pairs[matters[pairs].any(axis=1)])
        matters[pairs] = True
    return np.concatenate(kept[::-1]).astype(np.uint16)


@compiled_in_lanes
def _summarize(
    samples: Array,
    groups: Array,
    n_times: int,
    network: Array,
    ranks: Array,
    shares: Array,
    work: Array,
    found: Array,
) -> None:
    """`samples` has the trials end to end, as (samples / `_TOGETHER`, channels, `_TOGETHER`)."""
    weights, signal, out = as_lanes(groups), as_lanes(work), as_lanes(found)
    for group in range(len(weights)):
        for row in range(len(samples)):
            s0 = s1 = s2 = s3 = s4 = s5 = repeated(0.0)
            for channel in range(weights.shape[1]):
                w, x = weights[group, channel], samples[row, channel]
                s0, s1 = plus_product(s0, w, x[0]), plus_product(s1, w, x[1])
                s2, s3 = plus_product(s2, w, x[2]), plus_product(s3, w, x[3])
                s4, s5 = plus_product(s4, w, x[4]), plus_product(s5, w, x[5])
            at = row * _TOGETHER
            signal[at], signal[at + 1], signal[at + 2] = s0, s1, s2
            signal[at + 3], signal[at + 4], signal[at + 5] = s3, s4, s5

        for trial in range(out.shape[1]):
            values = signal[trial * n_times :]
            squares = steps = repeated(0.0)
            least = most = previous = values[0]
            for time in range(n_times):
                value = values[time]
                squares += value * value
                steps += magnitude(value - previous)
                least, most, previous = lesser(least, value), greater(most, value), value
            for pair in range(len(network)):
                i, j = network[pair, 0], network[pair, 1]
                a, b = values[i], values[j]
                values[i], values[j] = lesser(a, b), greater(a, b)
            low, high = values[ranks[0, 0]], values[ranks[1, 0]]
            low += (values[ranks[0, 1]] - low) * shares[0]
            high += (values[ranks[1, 1]] - high) * shares[1]
            out[0, trial, group], out[1, trial, group] = squares, steps
            out[2, trial, group], out[3, trial, group] = least, most
            out[4, trial, group] = high - low
