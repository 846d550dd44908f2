"""Steps that change the signals and need no labels."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin

from .._arguments import choice, flag, integer, number
from .._core.temporal import band_passed, require_samples
from .._estimators.base import TrialsEstimator
from .._estimators.parameters import naming
from .._estimators.precomputed import unwrap
from .._messages import warn
from .._parallel import require_memory
from .._trials import Array, Index, Trials
from .._values import check_finite
from ._electrodes import grid_neighbours
from ._sampling import epochs_in, sampling_rate


class _Step(TransformerMixin, TrialsEstimator):
    """A subclass checks its parameters in `_prepare`, and yields its result from `_blocks`."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters against the trials. Nothing is learnt from their values.

        Parameters
        ----------
        X : array-like
            A (n_trials, n_channels, n_times) array, MNE Epochs, or a sequence of 2-D trials.
        y : ignored
        """
        trials = unwrap(X)
        check_finite(trials)
        with naming(self):
            self._prepare(X, trials)
        self.n_features_in_ = trials.n_channels
        self._fitted_shape, self._channel_names = trials.shape, trials.channel_names
        return self

    def transform(self, X: Any) -> Any:
        """Return the changed trials.

        Returns
        -------
        numpy.ndarray or list of numpy.ndarray
            (n_trials, n_channels, n_times), or a list if the trials differ in length. It is float32
            for float32 input, so that later steps know its precision, and else float64.
        """
        trials = self._new_input(X)
        check_finite(trials)
        dtype = np.dtype(np.float32 if trials.single_precision else np.float64)
        with naming(self):
            lengths, blocks = self._blocks(X, trials)
        require_memory(
            float(dtype.itemsize * trials.n_channels * lengths.sum()),
            f"A copy of trials shaped {trials.shape}",
            "Transform fewer trials at a time.",
        )
        found: Any = [None] * len(trials)
        if lengths.min() == lengths.max():
            found = np.empty((len(trials), trials.n_channels, lengths[0]), dtype)
        for batch, block in blocks:
            for index, trial in zip(batch, block, strict=True):
                found[index] = trial.astype(dtype)
        return found

    def set_output(self, *, transform: Any = None) -> Self:
        """Do nothing, since trials are no table. It lets a pipeline set its later steps' output."""
        return self

    def _prepare(self, X: Any, trials: Trials) -> None:
        raise NotImplementedError

    def _blocks(self, X: Any, trials: Trials) -> tuple[Index, Iterator[tuple[Index, Array]]]:
        """Return the new length of each trial, and each batch with its new block."""
        raise NotImplementedError


class BandPass(_Step):
    """A Butterworth band-pass, applied to each trial.

    A filter disturbs the ends of a trial. Where you can, cut trials longer than you need, and put
    `TimeWindow` after it.

    Parameters
    ----------
    sfreq : float, optional
        The sampling rate in Hz. It may be left out only for MNE Epochs.
    low, high : float, default 8 and 30
        The edges of the band, in Hz. `high` must be below half of `sfreq`.
    order : int, default 5
        The order, as in `scipy.signal.butter`.
    zero_phase : bool, default True
        Whether to filter forwards and backwards, which shifts nothing and squares the gain.
        Otherwise the filter is causal, and starts at rest on the trial's first value.

    Attributes
    ----------
    sfreq_ : float
        The sampling rate.

    Examples
    --------
    >>> import numpy as np
    >>> waves = np.sin(2 * np.pi * np.outer([2, 15, 50], np.arange(1600) / 160))
    >>> passed = BandPass(sfreq=160).fit_transform([waves])
    >>> np.abs(passed[0, :, 400:1200]).max(axis=1).round(2).tolist()
    [0.0, 1.0, 0.0]
    """

    def __init__(
        self,
        sfreq: float | None = None,
        low: float = 8.0,
        high: float = 30.0,
        *,
        order: int = 5,
        zero_phase: bool = True,
    ) -> None:
        self.sfreq = sfreq
        self.low = low
        self.high = high
        self.order = order
        self.zero_phase = zero_phase

    def _prepare(self, X: Any, trials: Trials) -> None:
        low = number("low", self.low, 0, exclusive=True)
        design = (
            low,
            number("high", self.high, low, exclusive=True),
            sampling_rate(self.sfreq, X),
            integer("order", self.order, 1),
            flag("zero_phase", self.zero_phase),
        )
        band_passed(trials, *design)
        self.sfreq_, self._design = design[2], design

    def _blocks(self, X: Any, trials: Trials) -> tuple[Index, Iterator[tuple[Index, Array]]]:
        sampling_rate(self.sfreq_, X)
        return trials.lengths, band_passed(trials, *self._design).blocks()


class CommonAverageReference(_Step):
    """Subtract the mean of all channels from each, sample by sample.

    It lowers the rank of the data by one, which every estimator here allows for.

    Examples
    --------
    >>> CommonAverageReference().fit_transform([[[1, 2], [3, 8]]]).tolist()
    [[[-1.0, -3.0], [1.0, 3.0]]]
    """

    def _prepare(self, X: Any, trials: Trials) -> None:
        if trials.n_channels < 2:
            raise ValueError(
                f"X has 1 channel, shaped {trials.shape}, so nothing would be left of it. Each "
                "trial must be (n_channels, n_times), with at least 2 channels."
            )

    def _blocks(self, X: Any, trials: Trials) -> tuple[Index, Iterator[tuple[Index, Array]]]:
        blocks = ((batch, x - x.mean(axis=1, keepdims=True)) for batch, x in trials.blocks())
        return trials.lengths, blocks


class Laplacian(_Step):
    """Subtract from each channel the mean of its neighbours.

    The neighbours are found by name in the 10-10 system, up to four of them: in front, behind, left
    and right. They have equal weights. A channel with none stays as it is, with a warning.

    Parameters
    ----------
    size : {"small", "large"}, default "small"
        The nearest electrodes (for C3: FC3, CP3, C5, C1), or the next but one (F3, P3, T7, Cz).
        A 10-20 cap has only the large.
    ch_names : sequence of str, optional
        The name of each channel, in any letter case. It may be left out for MNE Epochs.
    neighbours : dict, optional
        For any other cap: each channel's name and a list of its neighbours' names, in place of
        `size`. Channels that it does not list stay as they are.

    Attributes
    ----------
    weights_ : numpy.ndarray
        (n_channels, n_channels): each trial is multiplied by it from the left.

    Examples
    --------
    >>> import numpy as np
    >>> laplacian = Laplacian(ch_names=["C3", "FC3", "CP3", "C5", "C1"]).fit(np.ones((1, 5, 10)))
    >>> laplacian.weights_[0].tolist()
    [1.0, -0.25, -0.25, -0.25, -0.25]
    """

    def __init__(
        self,
        size: str = "small",
        ch_names: Sequence[str] | None = None,
        *,
        neighbours: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.size = size
        self.ch_names = ch_names
        self.neighbours = neighbours

    def _prepare(self, X: Any, trials: Trials) -> None:
        names, size = self._names(trials), choice("size", self.size, ("small", "large"))
        if self.neighbours is None:
            neighbours = grid_neighbours(names, 1 if size == "small" else 2)
        else:
            neighbours = _check_neighbours(self.neighbours, names)
        if not any(neighbours.values()):
            raise ValueError(
                f"None of the channels has a neighbour for size={size!r}. Choose the other size "
                "(a 10-20 cap needs 'large'), or name some with neighbours=."
            )
        if self.neighbours is None and (alone := [n for n in names if not neighbours[n]]):
            warn(f"The channels {alone} have no neighbour for size={size!r}, and stay as they are.")
        weights = np.eye(len(names))
        for name, others in neighbours.items():
            for other in others:
                weights[names.index(name), names.index(other)] -= 1 / len(others)
        self.weights_ = weights

    def _names(self, trials: Trials) -> list[str]:
        given = trials.channel_names if self.ch_names is None else self.ch_names
        if given is None:
            raise ValueError(
                "ch_names is needed, since X does not name its channels. Within a pipeline, only "
                "the first step sees Epochs."
            )
        names = [str(name) for name in np.ravel(given)]
        if len(names) != trials.n_channels or len(set(names)) < len(names):
            raise ValueError(
                f"ch_names has {len(names)} names, {len(set(names))} of them different, but X is "
                f"shaped {trials.shape}, with {trials.n_channels} channels. Give each its own name."
            )
        own = trials.channel_names
        if own is not None and set(own) == set(names) and list(own) != names:
            raise ValueError("ch_names lists the channels of X in another order. Leave it out.")
        return names

    def _blocks(self, X: Any, trials: Trials) -> tuple[Index, Iterator[tuple[Index, Array]]]:
        return trials.lengths, ((batch, self.weights_ @ x) for batch, x in trials.blocks())


class TimeWindow(_Step):
    """Keep the samples from `start` up to, but without, `stop`.

    Parameters
    ----------
    start, stop : float, optional
        In seconds, rounded to the nearest sample. By default the two ends of the trial.
    sfreq : float, optional
        The sampling rate in Hz. It may be left out only for MNE Epochs.
    tmin : float, optional
        The time of each trial's first sample. By default that of the Epochs, and 0 for an array.

    Attributes
    ----------
    sfreq_, tmin_ : float
        The sampling rate, and the time of the first sample of the input.

    Examples
    --------
    >>> TimeWindow(0.5, 1.0, sfreq=4).fit_transform([[[0, 1, 2, 3, 4, 5]]]).tolist()
    [[[2.0, 3.0]]]
    """

    def __init__(
        self,
        start: float | None = None,
        stop: float | None = None,
        sfreq: float | None = None,
        *,
        tmin: float | None = None,
    ) -> None:
        self.start = start
        self.stop = stop
        self.sfreq = sfreq
        self.tmin = tmin

    def _prepare(self, X: Any, trials: Trials) -> None:
        sfreq = sampling_rate(self.sfreq, X)
        tmin = _first_time(self.tmin, X, sfreq)
        start = tmin if self.start is None else number("start", self.start)
        first = round((start - tmin) * sfreq)
        last = None if self.stop is None else round((number("stop", self.stop) - tmin) * sfreq)
        if first < 0:
            raise ValueError(
                f"start={start:g} s lies before the first sample, at {tmin:g} s. Raise start, or "
                "give the time of the first sample as tmin."
            )
        if last is not None and last <= first:
            raise ValueError(
                f"No sample lies between {start:g} s and stop={self.stop:g} s. Raise stop."
            )
        _require_window(trials, first, last)
        self.sfreq_, self.tmin_, self._window = sfreq, tmin, (first, last)

    def _blocks(self, X: Any, trials: Trials) -> tuple[Index, Iterator[tuple[Index, Array]]]:
        _first_time(self.tmin_, X, sampling_rate(self.sfreq_, X))
        first, last = self._window
        _require_window(trials, first, last)
        ends = trials.lengths if last is None else np.full(len(trials), last)
        return ends - first, ((batch, x[:, :, first:last]) for batch, x in trials.blocks())


def _check_neighbours(neighbours: Any, names: list[str]) -> dict[str, list[str]]:
    if not isinstance(neighbours, Mapping) or not all(
        isinstance(others, Iterable) and not isinstance(others, str)
        for others in neighbours.values()
    ):
        raise ValueError(
            f"neighbours must be a dict such as {{'C3': ['C1', 'C5']}}; got {neighbours!r}."
        )
    for name, others in neighbours.items():
        if unknown := [each for each in (name, *others) if each not in names]:
            raise ValueError(f"neighbours names {unknown}, but the channels are {names}.")
        if name in others:
            raise ValueError(f"neighbours lists {name!r} as its own neighbour. Remove it there.")
    return {name: list(others) for name, others in neighbours.items()}


def _first_time(tmin: Any, X: Any, sfreq: float) -> float:
    epochs = epochs_in(X)
    if tmin is None:
        return 0.0 if epochs is None else float(epochs.tmin)
    tmin = number("tmin", tmin)
    if epochs is not None and not math.isclose(tmin, epochs.tmin, abs_tol=0.5 / sfreq):
        raise ValueError(
            f"tmin is {tmin:g} s, but the Epochs start at {epochs.tmin:g} s. Correct tmin and fit "
            "again, or crop the Epochs."
        )
    return tmin


def _require_window(trials: Trials, first: int, last: int | None) -> None:
    least = first + 1 if last is None else last
    require_samples(trials, least, "The window", "Choose an earlier window, or check sfreq.")
