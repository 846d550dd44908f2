"""Alignments by squared differences, computed by dtaidistance and tslearn. R has none of them."""

import numpy as np

from .._trials import Array
from .condense import upper
from .definition import Distance, Parameter, integer, number


def dtw_l2(block: Array, window_size: int | None) -> Array:
    from dtaidistance import dtw

    # dtaidistance's window counts the diagonal too. Its pruning can return infinity on a tie.
    window = None if window_size is None else min(window_size + 1, block.shape[2])
    options = {"window": window, "use_pruning": False, "compact": True, "parallel": False}
    return np.array([dtw.distance_matrix_fast(trial.copy(), **options) for trial in block])


def softdtw(block: Array, gamma: float) -> Array:
    from tslearn.metrics import cdist_soft_dtw_normalized

    divergences = [cdist_soft_dtw_normalized(_series(trial), gamma=gamma) for trial in block]
    return upper(np.array(divergences))


def gak(block: Array, sigma: float) -> Array:
    from tslearn.metrics import cdist_gak

    kernels = upper(np.array([cdist_gak(_series(trial), sigma=sigma) for trial in block]))
    return np.sqrt(2 * np.maximum(1 - kernels, 0))


def _series(trial: Array) -> Array:
    """Return the channels as tslearn's data set of univariate series."""
    return trial[..., np.newaxis].copy()


DISTANCES = (
    Distance(
        "dtw.l2",
        "Root of the least summed squared difference along an alignment, as in dtaidistance.",
        dtw_l2,
        (Parameter("window.size", integer(0), None),),
        cost=lambda n_times: 4.0 * n_times**2,
    ),
    Distance(
        "softdtw",
        "Soft-DTW divergence: s(x, y) - (s(x, x) + s(y, y)) / 2, with smoothing gamma.",
        softdtw,
        (Parameter("gamma", number(0, exclusive=True), 1.0),),
        cost=lambda n_times: 1e5 + 40.0 * n_times**2,
    ),
    Distance(
        "gak",
        "Root of 2(1 - k) for the normalised global alignment kernel k of width sigma.",
        gak,
        (Parameter("sigma", number(0, exclusive=True), 1.0),),
        undefined_when="the kernel overflows, which tslearn's older releases do on long trials",
        cost=lambda n_times: 1e5 + 30.0 * n_times**2,
    ),
)
