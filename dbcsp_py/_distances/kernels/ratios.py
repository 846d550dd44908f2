"""Sums over the samples of a ratio between two channels' values."""

import numpy as np

from ..._compile import compiled
from ..._trials import Array

CANBERRA, DIVERGENCE, WAVE = range(3)


@compiled
def summed(block: Array, ratio: int) -> Array:
    """Return each pair's sum. For CANBERRA and DIVERGENCE, 0 / 0 counts as 0."""
    n_trials, n_channels, n_times = block.shape
    sums = np.empty((n_trials, n_channels * (n_channels - 1) // 2))
    terms = np.empty(n_times)
    for trial in range(n_trials):
        pair = 0
        for first in range(n_channels):
            for second in range(first + 1, n_channels):
                _fill(terms, block[trial, first], block[trial, second], ratio)
                sums[trial, pair] = _total(terms)
                pair += 1
    return sums


@compiled
def _fill(terms: Array, x: Array, y: Array, ratio: int) -> None:
    if ratio == WAVE:
        for time in range(len(terms)):
            terms[time] = abs(x[time] - y[time]) / max(x[time], y[time])
    else:
        for time in range(len(terms)):
            term = abs((x[time] - y[time]) / (x[time] + y[time]))
            term = term * term if ratio == DIVERGENCE else term
            terms[time] = 0.0 if x[time] == y[time] else term


@compiled
def _total(terms: Array) -> float:
    """Keep four running sums, so that no addition waits for the one before."""
    a = b = c = d = 0.0
    whole = len(terms) // 4
    for quad in range(whole):
        a += terms[4 * quad]
        b += terms[4 * quad + 1]
        c += terms[4 * quad + 2]
        d += terms[4 * quad + 3]
    return a + b + c + d + terms[4 * whole :].sum()
