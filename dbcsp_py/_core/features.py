"""From filtered signals, or from the trials' matrices, to numbers for a classifier."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .._trials import Array, Index, Trials
from .scaling import Scaling, refuse_unusable

# A filter may see nothing of a trial. Its variance then counts as this share of the trial's.
_SILENCE = 1e-30

OF_VARIANCE = ("log_variance", "normalized_log_variance", "variance")
OF_SIGNALS = ("log_line_length", "min", "max", "iqr")
FEATURES = OF_VARIANCE + OF_SIGNALS


def variances(grams: Array, vectors: Array) -> Array:
    """Return wᵀ X Xᵀ w, shaped (n_trials, n_filters), for filters in columns."""
    n_trials, n_channels, _ = grams.shape
    spread = (grams.reshape(-1, n_channels) @ vectors).reshape(n_trials, n_channels, -1)
    found = np.abs(np.einsum("nck,ck->nk", spread, vectors))
    return np.maximum(found, _SILENCE * np.trace(grams, axis1=1, axis2=2)[:, np.newaxis])


def filtered_blocks(
    trials: Trials, filters: Array, scaling: Scaling
) -> Iterator[tuple[Index, Array, Array]]:
    """Yield each batch, its filtered signals and their variances, for filters in rows.

    A variance is the mean square of its signal, and equals what `variances` gives. So the signals
    of normalized trials are √n_times larger than `Scaling.apply` makes them, and alike in size
    whatever their length.
    """
    for batch, block in trials.blocks():
        block, energy = scaling.measure(block)
        refuse_unusable(trials, batch, energy)
        n_times = block.shape[2]
        gain = scaling.gain(energy, n_times)[:, np.newaxis]
        signals = filters @ block
        found = np.maximum(np.vecdot(signals, signals), _SILENCE * energy[:, np.newaxis]) * gain
        if scaling.normalize:
            signals *= np.sqrt(gain * n_times)[:, np.newaxis]
        yield batch, signals, found


def measure(
    trials: Trials, filters: Array, scaling: Scaling, names: Sequence[str]
) -> dict[str, Array]:
    """Return the variance, and any of `OF_SIGNALS` in `names`, each (n_trials, n_filters)."""
    wanted = [name for name in OF_SIGNALS if name in names]
    found = {name: np.empty((len(trials), len(filters))) for name in ("variance", *wanted)}
    for batch, signals, variance in filtered_blocks(trials, filters, scaling):
        found["variance"][batch] = variance
        for name in wanted:
            found[name][batch] = _STATISTICS[name](signals, variance)
    return found


def assemble(measured: dict[str, Array], names: Sequence[str], groups: Index) -> Array:
    """Return the features side by side, all filters of one name before the next name.

    `groups` numbers the two-class problem of each filter. Variances are normalized within it.
    """
    variance = measured["variance"]
    columns = []
    for name in names:
        if name == "log_variance":
            columns.append(np.log(variance))
        elif name == "normalized_log_variance":
            columns.append(np.log(variance / (variance @ (groups == groups[:, np.newaxis]))))
        else:
            columns.append(measured[name])
    return np.concatenate(columns, axis=1)


def _log_line_length(signals: Array, variance: Array) -> Array:
    """The mean absolute step from one sample to the next, which grows with size and with speed."""
    steps = np.abs(np.diff(signals, axis=2)).sum(axis=2) / max(signals.shape[2] - 1, 1)
    return np.log(np.maximum(steps, np.sqrt(_SILENCE * variance)))


def _interquartile_range(signals: Array, variance: Array) -> Array:
    """Sorting once is several times faster than `numpy.quantile`, and gives the same."""
    ordered = np.sort(signals, axis=2)
    positions = np.array([0.25, 0.75]) * (signals.shape[2] - 1)
    below, above = ordered[..., positions.astype(int)], ordered[..., np.ceil(positions).astype(int)]
    quartiles = below + positions % 1 * (above - below)
    return quartiles[..., 1] - quartiles[..., 0]


_STATISTICS: dict[str, Callable[[Array, Array], Array]] = {
    "log_line_length": _log_line_length,
    "min": lambda signals, variance: signals.min(axis=2),
    "max": lambda signals, variance: signals.max(axis=2),
    "iqr": _interquartile_range,
}
