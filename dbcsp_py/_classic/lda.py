"""Two-class linear discriminant analysis, with the numbers of R's ``MASS::lda``."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._trials import Array, Index
from .record import Record

# MASS's tolerance: for a feature's spread, and for singular values of the standardised features.
_TOLERANCE = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class LDA(Record):
    """The classifier of a trained `DBCSP`, with the fields of R's ``lda`` object.

    Attributes
    ----------
    lev : tuple
        The two labels in sorted order, which all other fields follow.
    prior, counts : numpy.ndarray
        Each class's share and number of the trials.
    means : numpy.ndarray
        (2, n_features): the class means of log B1, ..., log Bk, log S1, ..., log Sk.
    scaling : numpy.ndarray
        (n_features, 1): the discriminant, which has unit variance within the classes.
    svd : numpy.ndarray
        (1,): the ratio of the standard deviations between and within the classes.
    N : int
        The number of trials.
    """

    lev: tuple[Any, ...]
    prior: Array
    counts: Array
    means: Array
    scaling: Array
    svd: Array
    N: int


def fit_lda(features: Array, codes: Index, levels: tuple[Any, ...]) -> tuple[LDA, int]:
    """Return the classifier and the rank of the features. `codes` are positions in `levels`."""
    n, counts = len(codes), np.bincount(codes, minlength=2)
    means = np.array([1 - codes, codes]) @ features / counts[:, np.newaxis]
    residuals = features - means[codes]
    spread = np.sqrt(np.vecdot(residuals.T, residuals.T) / (n - 1))
    if spread.min() < _TOLERANCE:
        raise ValueError(
            f"Feature {spread.argmin() + 1} is the same for all trials of a class, so LDA cannot "
            "be trained. Check that the trials are not copies or multiples of one another, or "
            "use fewer vectors."
        )
    _, singular, axes = np.linalg.svd(residuals / (spread * np.sqrt(n - 2)), full_matrices=False)
    kept = singular > _TOLERANCE
    whitening = axes[kept].T / singular[kept] / spread[:, np.newaxis]
    gap = (means[1] - means[0]) @ whitening
    separation = np.linalg.norm(gap)
    if separation == 0:
        raise ValueError(
            "The two classes have the same mean features, so LDA cannot tell them apart. Check "
            "that X1 and X2 are different data."
        )
    prior = counts / n
    scaling = (whitening @ gap / separation)[:, np.newaxis]
    svd = np.array([separation * np.sqrt(n * prior[0] * prior[1])])
    return LDA(levels, prior, counts, means, scaling, svd, n), int(kept.sum())


def discriminate(model: LDA, features: Array) -> tuple[Array, Array]:
    """Return the scores (n, 1), and the log posteriors (n, 2) up to a constant for each trial."""
    centre = model.prior @ model.means
    scores, centroids = (features - centre) @ model.scaling, (model.means - centre) @ model.scaling
    return scores, scores @ centroids.T - 0.5 * centroids.T**2 + np.log(model.prior)
