"""The default classifiers on CSP features."""

from typing import Any, Self

import numpy as np
from scipy.linalg import solve
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from .._trials import Array

_LEAST_SHRINKAGE = 1e-6


class ShrinkageLDA(ClassifierMixin, BaseEstimator):
    """LDA with Ledoit and Wolf's shrinkage of the pooled correlations within the classes.

    Many classes give more features than trials. This solves in the smaller of the two dimensions,
    which scikit-learn's LDA does not, and a search over settings fits it hundreds of times.
    """

    def fit(self, X: Any, y: Any) -> Self:
        X = np.asarray(X, dtype=np.float64)
        self.classes_, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
        (n, p), centre = X.shape, X.mean(axis=0)
        means = np.eye(len(counts))[codes].T @ X / counts[:, np.newaxis]
        residuals = X - means[codes]
        # A feature that is constant within the classes must not be blown up from its rounding.
        spread = np.maximum(residuals.std(axis=0), 1e-9 * np.abs(X).max(axis=0))
        spread[spread == 0] = 1
        Z, targets = residuals / (spread * np.sqrt(n)), ((means - centre) / spread).T
        inner = Z @ Z.T if n < p else Z.T @ Z
        amount = self.shrinkage_ = _ledoit_wolf(Z, inner)
        system = (1 - amount) * inner + amount * np.eye(len(inner))
        if n < p:  # Woodbury's identity.
            weights = (
                targets - (1 - amount) * Z.T @ solve(system, Z @ targets, assume_a="pos")
            ) / amount
        else:
            weights = solve(system, targets, assume_a="pos")
        coef = weights.T / spread
        intercept = np.log(counts / n) - 0.5 * np.vecdot(weights.T, targets.T) - coef @ centre
        if len(counts) == 2:
            coef, intercept = np.diff(coef, axis=0), np.diff(intercept)
        self.coef_, self.intercept_, self.n_features_in_ = coef, intercept, p
        return self

    def decision_function(self, X: Any) -> Array:
        evidence = linear_evidence(self, np.asarray(X))
        return evidence[:, 1] if len(self.classes_) == 2 else evidence

    def predict_proba(self, X: Any) -> Array:
        return softmax(linear_evidence(self, np.asarray(X)), axis=1)

    def predict(self, X: Any) -> Array:
        return self.classes_[linear_evidence(self, np.asarray(X)).argmax(axis=1)]


def _ledoit_wolf(Z: Array, inner: Array) -> float:
    """Return the shrinkage of ZᵀZ towards the identity. `inner` is ZᵀZ or Z Zᵀ."""
    n, p = Z.shape
    square = np.sum(inner**2)
    variance = np.sum(np.vecdot(Z, Z) ** 2) - square / n
    distance = square - np.trace(inner) ** 2 / p
    return float(np.clip(variance / distance, _LEAST_SHRINKAGE, 1)) if distance > 0 else 1.0


def is_lda(classifier: Any) -> bool:
    """Whether `linear_evidence` gives this classifier's predictions."""
    return type(classifier) in (ShrinkageLDA, LinearDiscriminantAnalysis)


def linear_evidence(lda: Any, features: Array) -> Array:
    """Return an LDA's log posteriors, up to a constant for each trial.

    This skips scikit-learn's input checks, which take longer than the whole of our prediction.
    """
    scores = features @ lda.coef_.T + lda.intercept_
    return (
        scores if scores.shape[1] > 1 else np.concatenate([np.zeros_like(scores), scores], axis=1)
    )


def make_classifier(classifier: Any, n_classes: int, n_feature_kinds: int) -> Any:
    """Return a fresh copy of the user's classifier, or the LDA that suits the features."""
    if classifier is None:
        plain = n_classes == 2 and n_feature_kinds == 1
        return LinearDiscriminantAnalysis() if plain else ShrinkageLDA()
    if isinstance(classifier, type) or not (
        hasattr(classifier, "fit") and hasattr(classifier, "predict")
    ):
        raise ValueError(
            f"classifier must be None, for LDA, or a scikit-learn classifier such as SVC(); "
            f"got {classifier!r}."
        )
    return clone(classifier)
