"""A `DBCSP` that was put together from stored parts must be one that a fit could have given."""

from typing import Any

import numpy as np

from .._classic.model import DBCSP


def check_consistent(model: DBCSP) -> DBCSP:
    """Return the model, or raise a `ValueError` that names the part which does not fit."""
    out, recordings, q = model.out, model._recordings, model.q
    n_trials, n_channels = sum(recordings.sizes), recordings.n_channels
    _check("vectors", out.vectors, (n_channels, 2 * q))
    _check("proy", out.proy, (n_trials, 2 * q + 1))
    if out.eig.ndim != 1 or not q <= len(out.eig) <= n_channels or np.isnan(out.eig).any():
        raise ValueError(f"its eig is not {n_channels} eigenvalues")
    if out.model is None:
        return model
    k, lda = out.selected_q, out.model
    if k is None or not 1 <= k <= q:
        raise ValueError(f"its selected_q is {k}, but q is {q}")
    _check("LDA's means", lda.means, (2, 2 * k))
    _check("LDA's scaling", lda.scaling, (2 * k, 1))
    _check("LDA's prior", lda.prior, (2,))
    if (lda.prior <= 0).any() or len(lda.lev) != 2 or set(lda.lev) != set(model.labels):
        raise ValueError(f"its LDA is not one of the two classes {model.labels}")
    folds = out.used_folds or []
    _check("folds_acc", out.folds_acc, (len(folds),))
    if not all(((fold >= 0) & (fold < n_trials)).all() for fold in folds):
        raise ValueError(f"its used_folds go beyond its {n_trials} trials")
    return model


def _check(name: str, values: Any, shape: tuple[int, ...]) -> None:
    if np.shape(values) != shape:
        raise ValueError(f"the shape of its {name} is {np.shape(values)} instead of {shape}")
    if not np.isfinite(np.asarray(values)).all():
        raise ValueError(f"there are missing or infinite values in its {name}")
