"""Linear discriminant analysis. `codes` numbers each trial's class from 0."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve

from .._trials import Array, Index
from .definite import is_definite

# MASS's tolerance for the singular values of the standardised features.
_COLLINEAR = 1e-4
_LEAST_SHRINKAGE = 1e-6


class Scatter(NamedTuple):
    """Features as class means and residuals, each column of which was divided by its `spread`."""

    counts: Array
    means: Array
    residuals: Array
    spread: Array

    @classmethod
    def of(cls, features: Array, codes: Index) -> "Scatter":
        counts = np.bincount(codes)
        means = np.eye(len(counts))[codes].T @ features / counts[:, np.newaxis]
        residuals = features - means[codes]
        # A feature that is constant within the classes must not be blown up from its rounding.
        floor = 1e-9 * np.abs(means).max(axis=0) + 1e-150
        spread = np.maximum(np.sqrt(np.vecdot(residuals.T, residuals.T)), floor)
        return cls(counts, means, residuals / spread, spread)

    def take(self, columns: Index) -> "Scatter":
        return Scatter(
            self.counts, self.means[:, columns], self.residuals[:, columns], self.spread[columns]
        )

    @property
    def prior(self) -> Array:
        return self.counts / len(self.residuals)


def whitening(scatter: Scatter) -> Array:
    """Return W such that W Wᵀ inverts the pooled covariance as R's ``MASS::lda`` does.

    The covariance is over n minus the number of classes, and collinear directions are left out.
    """
    n, freedom = len(scatter.residuals), len(scatter.residuals) - len(scatter.counts)
    correlations, least = scatter.residuals.T @ scatter.residuals, _COLLINEAR**2 * freedom / (n - 1)
    if is_definite(correlations, least):  # The usual case, which needs no SVD.
        root = lapack.dtrtri(lapack.dpotrf(correlations)[0])[0]
    else:
        _, singular, axes = np.linalg.svd(scatter.residuals, full_matrices=False)
        root = axes[singular**2 > least].T / singular[singular**2 > least]
    return root * (np.sqrt(freedom) / scatter.spread[:, np.newaxis])


def solve_shrunk(scatter: Scatter, targets: Array) -> Array:
    """Return the rows of `targets` times the inverse of a shrunk pooled covariance.

    The correlations move towards the identity by Ledoit and Wolf's (2004) amount. Many classes give
    more features than trials, so the system is solved in the smaller of the two dimensions.
    """
    Z, (n, p) = scatter.residuals, scatter.residuals.shape
    inner = Z @ Z.T if n < p else Z.T @ Z
    square = np.sum(inner**2)
    variance = np.sum(np.vecdot(Z, Z) ** 2) - square / n
    distance = square - np.trace(inner) ** 2 / p
    amount = np.clip(variance / distance, _LEAST_SHRINKAGE, 1) if distance > 0 else 1.0
    system, right = (1 - amount) * inner + amount * np.eye(len(inner)), (targets / scatter.spread).T
    if n < p:  # Woodbury's identity.
        found = (right - (1 - amount) * Z.T @ solve(system, Z @ right, assume_a="pos")) / amount
    else:
        found = solve(system, right, assume_a="pos")
    return n * found.T / scatter.spread


def linear_rule(weights: Array, means: Array, prior: Array) -> tuple[Array, Array]:
    """Return scikit-learn's ``coef_`` and ``intercept_``.

    `weights` is the class means, less the overall mean, times the inverse covariance.
    """
    intercept = np.log(prior) - 0.5 * np.vecdot(weights, means + prior @ means)
    if len(prior) == 2:
        return np.diff(weights, axis=0), np.diff(intercept)
    return weights, intercept
