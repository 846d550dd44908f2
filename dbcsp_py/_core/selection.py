"""Choosing among features."""

from collections.abc import Callable

import numpy as np

from .._trials import Array

# Log-variances that differ by less than the root of this are the same but for rounding.
_LEAST_VARIANCE = 1e-16


def bhattacharyya(first: Array, second: Array) -> Array:
    """Return, for each column, the Bhattacharyya distance between normal fits to two samples."""
    one, other = (np.maximum(x.var(axis=0, ddof=1), _LEAST_VARIANCE) for x in (first, second))
    pooled, gap = (one + other) / 2, first.mean(axis=0) - second.mean(axis=0)
    return gap**2 / (8 * pooled) + np.log(pooled / np.sqrt(one * other)) / 2


def forward_selection(
    score: Callable[[list[int]], float], candidates: list[int], n_chosen: int
) -> tuple[list[int], list[float]]:
    """Add the candidate that scores best with those before it, `n_chosen` times.

    Of equal candidates the first listed wins. Return them in order, and the score at each step.
    """
    chosen: list[int] = []
    scores, left = [], list(candidates)
    for _ in range(n_chosen):
        tried = [score([*chosen, candidate]) for candidate in left]
        best = int(np.round(tried, 12).argmax())
        chosen.append(left.pop(best))
        scores.append(tried[best])
    return chosen, scores
