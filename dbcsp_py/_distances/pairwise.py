"""The distances themselves, for users who want to look at them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arguments import integer
from .._parallel import require_memory
from .._trials import Array, as_trials
from .._values import check_finite
from .registry import DistanceLike, resolve


def pairwise_distances(
    X: Any,
    type: DistanceLike = "euclidean",
    more: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    n_jobs: int | None = None,
    **params: Any,
) -> Array:
    """Return the distances between the channels of one trial, or of each trial of a stack.

    The data is taken as it stands, whereas `DBCSP` scales each trial first. Where a distance is not
    symmetric, both triangles hold the one value that R keeps.

    Parameters
    ----------
    X : array-like
        One trial, (n_channels, n_times); or a 3-D array, Epochs, or a sequence of trials.
    type : str or callable, default "euclidean"
        A name from `list_distances`, or a function of two channels.
    more : dict, optional
        The distance's parameters, for names that are taken here, such as cdm's ``type``.
    seed : int, optional
        The seed of a distance that draws random numbers.
    n_jobs : int, optional
        The number of threads. None is every core, within any joblib or threadpoolctl limit.
    **params
        The distance's parameters.

    Returns
    -------
    numpy.ndarray
        (n_channels, n_channels) for one trial, else (n_trials, n_channels, n_channels).

    Examples
    --------
    >>> pairwise_distances([[0, 1, 2, 2], [0, 0, 1, 3]], "dtw", window_size=1)
    array([[0., 2.],
           [2., 0.]])
    """
    seed = None if seed is None else integer("seed", seed)
    metric = resolve(type, more, params, seed=seed, other_names=("seed", "n_jobs", "more"))
    single = _is_one_trial(X)
    trials = as_trials([X] if single else X)
    check_finite(trials)
    metric.check(trials)
    shape = (len(trials), trials.n_channels, trials.n_channels)
    require_memory(
        8.0 * shape[0] * shape[1] ** 2,
        f"The distances of trials shaped {trials.shape}",
        "Pass fewer trials at a time, and check that each is (n_channels, n_times).",
    )
    distances = np.empty(shape)
    metric.map(metric.square, trials, distances.__setitem__, n_jobs)
    return distances[0] if single else distances


def _is_one_trial(X: Any) -> bool:
    if isinstance(X, list | tuple):
        return len(X) > 0 and np.ndim(X[0]) == 1
    return getattr(X, "ndim", None) == 2
