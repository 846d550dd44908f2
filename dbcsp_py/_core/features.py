"""From filtered signals, or from the trials' matrices, to numbers for a classifier."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._parallel import require_memory
from .._trials import Array, Index, Trials
from .scaling import Scaling, refuse_unusable
from .timing import cosines, part_means

# A filter may see nothing of a trial. Its variance then counts as this share of the trial's.
_SILENCE = 1e-30
# A part without movement counts as this share of its signal's variance, and so is no outlier.
_STILL_PART = 1e-6
# Below this share of the trial's, a variance that is taken from X Xᵀ has lost half of its digits.
_FAINT = 1e-8
# What a block produces is gone over several times, and so should stay in a core's own cache.
_PRODUCED_BYTES = 1 << 20
_FILTERS_A_TILE = 128

OF_VARIANCE = ("log_variance", "normalized_log_variance", "variance")
OF_SIGNALS = ("log_line_length", "min", "max", "iqr")
# These know when something happens, and have this many columns a filter.
OF_TIME = {"time_course": 6, "log_variance_by_part": 4}
FEATURES = (*OF_VARIANCE, *OF_SIGNALS, *OF_TIME)


def variances(grams: Array, vectors: Array) -> Array:
    """Return wᵀ X Xᵀ w, shaped (n_trials, n_filters), for filters in columns."""
    (n_channels, n_filters), step = vectors.shape, _how_many_fit(vectors.size)
    filters, found = np.ascontiguousarray(vectors.T), np.empty((len(grams), n_filters))
    for start in range(0, len(grams), step):
        some = grams[start : start + step]
        if n_filters <= n_channels:  # Sums along the longer axis are the faster ones.
            squares = np.vecdot(filters @ some, filters)
        else:
            spread = (some.reshape(-1, n_channels) @ vectors).reshape(-1, n_channels, n_filters)
            squares = np.einsum("nck,ck->nk", spread, vectors)
        found[start : start + step] = np.abs(squares)
    return np.maximum(found, _SILENCE * np.trace(grams, axis1=1, axis2=2)[:, np.newaxis])


def filtered_blocks(
    trials: Trials, filters: Array, scaling: Scaling
) -> Iterator[tuple[Index, Array, Array]]:
    """Yield each batch, its filtered signals and their variances, for filters in rows.

    A variance is the mean square of its signal, and equals what `variances` gives. So the signals
    of normalized trials are √n_times larger than `Scaling.apply` makes them, and alike in size
    whatever their length.
    """
    for batch in _batches(trials, len(filters)):
        block, least, gain = _scaled(trials, batch, scaling)
        signals = filters @ block
        yield batch, signals, np.maximum(np.vecdot(signals, signals) * gain, least)


def measure(
    trials: Trials, filters: Array, scaling: Scaling, names: Sequence[str]
) -> dict[str, Array]:
    """Return the variance, and any of `OF_SIGNALS` in `names`, each (n_trials, n_filters).

    Any of `OF_TIME` come too, with a third axis for their columns.
    """
    wanted = [name for name in (*OF_SIGNALS, *OF_TIME) if name in names]
    shape = 1 + columns_a_filter(wanted), len(trials), len(filters)
    require_memory(
        8.0 * shape[0] * shape[1] * shape[2],
        f"The features of {shape[1]} trials under {shape[2]} filters",
        "Lower q, ask for fewer features, or with many classes use multi_class='joint'.",
    )
    if not wanted:
        return {"variance": _variances_of_trials(trials, filters, scaling)}
    found, start = {}, 0
    columns = np.empty(shape)
    for name in ("variance", *wanted):
        its = columns[start : start + OF_TIME.get(name, 1)]
        found[name], start = its.transpose(1, 2, 0) if name in OF_TIME else its[0], start + len(its)
    for batch, rows, signals, variance, spare in _tiles(trials, filters, scaling):
        found["variance"][batch, rows] = variance.T
        for name, values in _statistics(signals, variance, wanted, spare):
            found[name][batch, rows] = values.swapaxes(0, 1)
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
            totals = np.zeros((groups.max() + 1, len(variance)))
            np.add.at(totals, groups, variance.T)
            columns.append(np.log(variance / totals[groups].T))
        elif name in OF_TIME:
            columns.extend(measured[name].transpose(2, 0, 1))
        else:
            columns.append(measured[name])
    return columns[0] if len(columns) == 1 else np.concatenate(columns, axis=1)


def columns_a_filter(names: Sequence[str]) -> int:
    return sum(OF_TIME.get(name, 1) for name in names)


def feature_columns(names: Sequence[str], component_names: Sequence[str]) -> list[str]:
    """Return the name of each column of `assemble`, such as "iqr_B1" or "time_course_2_B1"."""
    stems: list[str] = []
    for name in names:
        stems += [f"{name}_{k + 1}" for k in range(OF_TIME[name])] if name in OF_TIME else [name]
    return [f"{stem}_{component}" for stem in stems for component in component_names]


def _how_many_fit(values_each: int) -> int:
    return max(1, _PRODUCED_BYTES // (8 * values_each))


def _batches(trials: Trials, n_rows: int) -> list[Index]:
    """Return batches that are small enough for each trial to become `n_rows` signals."""
    if len(trials) == 1:
        return trials.batches()
    return trials.batches(most=_how_many_fit(n_rows * int(trials.lengths.mean())))


def _scaled(trials: Trials, batch: Index, scaling: Scaling) -> tuple[Array, Array, float]:
    """Return a block, each trial's least variance, and what makes a sum of squares a variance."""
    block, energy = scaling.measure(trials.block(batch))
    refuse_unusable(trials, batch, energy)
    n_times = block.shape[2]
    gain = scaling.gain(energy, n_times)
    if scaling.normalize:
        block = block * np.sqrt(gain * n_times)[:, np.newaxis, np.newaxis]
    return block, (_SILENCE * energy * gain)[:, np.newaxis], 1 / n_times


def _tiles(
    trials: Trials, filters: Array, scaling: Scaling
) -> Iterator[tuple[Index, slice, Array, Array, Array]]:
    """Yield some trials, some filters, their signals and variances, and spare room of that size.

    Here the filters are on the first axis, since one product then serves all trials of a tile.
    All tiles use the same memory. Asking the system for it anew each time is slow.
    """
    room = np.empty((2, 0))
    for batch in _batches(trials, min(len(filters), _FILTERS_A_TILE)):
        block, least, gain = _scaled(trials, batch, scaling)
        n_trials, _, n_times = block.shape
        joined = block.transpose(1, 0, 2).reshape(-1, n_trials * n_times)
        step = max(_FILTERS_A_TILE, _how_many_fit(n_trials * n_times))
        for start in range(0, len(filters), step):
            rows = slice(start, start + step)
            shape = len(filters[rows]), n_trials, n_times
            if room.shape[1] < (size := shape[0] * shape[1] * n_times):
                room = np.empty((2, size))
            signals = room[0, :size].reshape(shape)
            np.matmul(filters[rows], joined, out=signals.reshape(shape[0], -1))
            variance = np.maximum(np.vecdot(signals, signals) * gain, least.T)
            yield batch, rows, signals, variance, room[1, :size].reshape(shape)


def _variances_of_trials(trials: Trials, filters: Array, scaling: Scaling) -> Array:
    """With many filters and long trials, the way through X Xᵀ is the shorter one."""
    n_filters, n_channels = filters.shape
    found = np.empty((len(trials), n_filters))
    if n_filters > 2 * n_channels and trials.lengths.mean() > 2 * n_channels:
        faint = []
        for batch, block in trials.blocks():
            grams = scaling.grams(block)
            refuse_unusable(trials, batch, grams[:, 0, 0])
            found[batch] = variances(grams, np.ascontiguousarray(filters.T))
            least = _FAINT * np.trace(grams, axis1=1, axis2=2)
            faint += batch[found[batch].min(axis=1) < least].tolist()
        batches = [np.array([index]) for index in faint]
    else:
        batches = _batches(trials, n_filters)
    for batch in batches:
        block, energy = scaling.measure(trials.block(batch))
        refuse_unusable(trials, batch, energy)
        signals, energy = filters @ block, energy[:, np.newaxis]
        squares = np.maximum(np.vecdot(signals, signals), _SILENCE * energy)
        found[batch] = squares * scaling.gain(energy, block.shape[2])
    return found


def _statistics(
    signals: Array, variance: Array, names: Sequence[str], spare: Array
) -> Iterator[tuple[str, Array]]:
    """Yield each name with its values. `signals` may be left sorted, and `spare` is overwritten."""
    if "time_course" in names:
        n_times = signals.shape[2]
        yield "time_course", signals @ cosines(n_times, OF_TIME["time_course"]).T / n_times
    if "log_variance_by_part" in names:
        squares = part_means(signals * signals, OF_TIME["log_variance_by_part"])
        least = _STILL_PART * squares.mean(axis=2) + _SILENCE * variance
        yield "log_variance_by_part", np.log(np.maximum(squares, least[..., np.newaxis]))
    if "log_line_length" in names:
        yield "log_line_length", _log_line_length(signals, variance, spare)
    if "iqr" in names:
        signals.sort(axis=2)  # Several times faster than `numpy.quantile`, and gives the same.
        yield "iqr", _quantile(signals, 0.75) - _quantile(signals, 0.25)
    if "min" in names:
        yield "min", signals[..., 0] if "iqr" in names else signals.min(axis=2)
    if "max" in names:
        yield "max", signals[..., -1] if "iqr" in names else signals.max(axis=2)


def _log_line_length(signals: Array, variance: Array, steps: Array) -> Array:
    """The mean absolute step from one sample to the next, which grows with size and with speed."""
    # One pass over all signals end to end is much faster than one pass each.
    joined = signals.reshape(-1)
    np.subtract(joined[1:], joined[:-1], out=steps.reshape(-1)[:-1])
    steps[..., -1] = 0
    n_times = signals.shape[2]
    means = np.abs(steps, out=steps) @ np.full(n_times, 1 / max(n_times - 1, 1))
    return np.log(np.maximum(means, np.sqrt(_SILENCE * variance)))


def _quantile(ordered: Array, share: float) -> Array:
    position, fraction = divmod(share * (ordered.shape[2] - 1), 1)
    below = ordered[..., int(position)]
    return below + fraction * (ordered[..., int(position) + 1] - below) if fraction else below
