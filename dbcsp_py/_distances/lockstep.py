"""Distances that compare two channels sample by sample."""

from functools import partial

import numpy as np

from .._trials import Array
from .definition import Distance


def scipy_distance(block: Array, metric: str, **parameters: object) -> Array:
    """Apply one of SciPy's metrics to the rows of each trial."""
    from scipy.spatial.distance import pdist

    return np.array([pdist(trial, metric, **parameters) for trial in block])


euclidean = partial(scipy_distance, metric="euclidean")

DISTANCES = (
    Distance(
        "euclidean",
        "Root of the summed squared differences; gives classical CSP.",
        euclidean,
        cost=lambda n_times: 0.1 * n_times,
        aliases=("EUCL",),
    ),
    Distance(
        "manhattan",
        "Sum of the absolute differences.",
        partial(scipy_distance, metric="cityblock"),
        cost=lambda n_times: 1.0 * n_times,
    ),
)
