"""The one gate for input: whatever users pass as trials becomes a `Trials`.

The gate never copies a data set. Work reads it in bounded float64 blocks, so integer, float32 and
memory-mapped input costs no more memory than float64 input.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._messages import warn

Array = NDArray[Any]
Index = NDArray[np.intp]

BLOCK_BYTES = 4 << 20

_LAYOUT = "(n_trials, n_channels, n_times)"


@dataclass(frozen=True)
class Trials:
    """Trials with one channel count and any lengths.

    `data` is a 3-D array or a list of 2-D arrays, and may be the caller's own memory. `name` is
    the argument it came in and `label` its class, both for messages.
    """

    data: Array | list[Array]
    name: str = "X"
    label: str | None = None
    channel_names: tuple[str, ...] | None = None

    def __len__(self) -> int:
        return len(self.data)

    @property
    def n_channels(self) -> int:
        return int(self.data[0].shape[0])

    @property
    def lengths(self) -> Index:
        if isinstance(self.data, np.ndarray):
            return np.full(len(self), self.data.shape[2])
        return np.array([trial.shape[1] for trial in self.data])

    @property
    def shape(self) -> tuple[int, int, int]:
        """Trials, channels, and the samples of the longest trial."""
        return len(self), self.n_channels, int(self.lengths.max())

    @property
    def single_precision(self) -> bool:
        """Whether the values were rounded to float32 or less before they reached us."""
        arrays = [self.data] if isinstance(self.data, np.ndarray) else self.data
        return any(array.dtype.kind == "f" and array.itemsize < 8 for array in arrays)

    def batches(self, most: int | None = None) -> list[Index]:
        """Split the trials into groups of one length, each within `BLOCK_BYTES` and `most`."""
        if len(self) == 1:
            return [np.zeros(1, np.intp)]
        lengths, batches = self.lengths, []
        for length in np.unique(lengths):
            members = np.flatnonzero(lengths == length)
            trial_bytes = 8 * self.n_channels * max(int(length), self.n_channels)
            size = max(1, min(BLOCK_BYTES // trial_bytes, most or len(members)))
            batches += np.array_split(members, -(-len(members) // size))
        return batches

    def block(self, batch: Index) -> Array:
        """Return one of `batches` as a read-only, C-ordered float64 array."""
        if isinstance(self.data, np.ndarray):
            stack = self.data[batch[0] : batch[-1] + 1]
        else:
            stack = np.stack([self.data[index] for index in batch])
        return read_only(np.ascontiguousarray(stack, dtype=np.float64))

    def blocks(self) -> Iterator[tuple[Index, Array]]:
        """Yield each batch with its block."""
        return ((batch, self.block(batch)) for batch in self.batches())

    def take(self, indices: Iterable[int]) -> "Trials":
        """Return the given trials, without copying them."""
        return replace(self, data=[self.data[index] for index in indices])

    def locate(self, trial: int, *channels: int) -> str:
        """Name a place for a message: counted from 1, and as the indices that reach it."""
        words = f"trial {trial + 1}" + (f" of class {self.label!r}" if self.label else "")
        if channels:
            words += ", " + " and ".join(f"channel {channel + 1}" for channel in channels)
        row = f"[{channels[0]}]" if len(channels) == 1 else ""
        return f"{words} ({self.name}[{trial}]{row})"


def read_only(array: Array) -> Array:
    """Return a view through which the array cannot be changed."""
    view = array.view()
    view.flags.writeable = False
    return view


def as_trials(X: Any, name: str = "X", label: str | None = None) -> Trials:
    """Accept a 3-D array, MNE Epochs, or a sequence of 2-D arrays or DataFrames.

    Only the structure is checked here. `_values` looks at the numbers.
    """
    if isinstance(X, Trials):
        return X
    if type(X) is np.ndarray and X.ndim == 3:
        return _checked(Trials(_numeric(X, name), name, label))
    if _is_epochs(X):
        return _checked(Trials(X.get_data(copy=False), name, label, _epochs_channels(X, name)))
    if hasattr(X, "toarray"):
        raise TypeError(f"{name} is a sparse matrix; pass a dense array shaped {_LAYOUT}.")
    if isinstance(X, str | bytes) or not (isinstance(X, Iterable) or hasattr(X, "__array__")):
        raise TypeError(
            f"{name} must be an array shaped {_LAYOUT} or a sequence of 2-D trials; "
            f"got {type(X).__name__}."
        )
    if hasattr(X, "__array__"):
        array = np.asanyarray(X)
        if array.dtype != object or array.ndim != 1:
            return _checked(Trials(_stack(array, name), name, label))
    items = list(X.values() if isinstance(X, Mapping) else X)
    return _checked(_from_items(items, name, label))


def check_channels(trials: Trials, fitted_shape: tuple[int, ...], owner: str) -> None:
    """Refuse new trials whose channel count is not that of the trials `owner` was fitted on."""
    if trials.n_channels == fitted_shape[1]:
        return
    cure = "Pass the same channels, in the same order."
    if (trials.lengths == fitted_shape[1]).all():
        cure = (
            "They look like (n_trials, n_times, n_channels), tslearn's layout: transpose them "
            f"with np.transpose({trials.name}, (0, 2, 1))."
        )
    raise ValueError(
        f"{owner} was fitted on trials shaped {tuple(fitted_shape)}, with {fitted_shape[1]} "
        f"channels, but {trials.name} is shaped {trials.shape}, with {trials.n_channels}. {cure}"
    )


def check_channel_names(trials: Trials, expected: Iterable[str] | None) -> None:
    """Refuse trials that name the expected channels in another order."""
    if expected is None or trials.channel_names is None:
        return
    expected = tuple(expected)
    if trials.channel_names != expected and set(trials.channel_names) == set(expected):
        raise ValueError(
            f"{trials.name} has its channels in another order. Reorder them to {list(expected)}."
        )


def _is_epochs(X: Any) -> bool:
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(X, mne.BaseEpochs)


def _epochs_channels(epochs: Any, name: str) -> tuple[str, ...]:
    if "stim" in epochs:
        warn(
            f"{name} has a stimulus channel, which is used like any other and may give the labels "
            f"away. Keep only data channels, as with {name}.load_data().pick('eeg')."
        )
    return tuple(epochs.ch_names)


def _from_items(items: list[Any], name: str, label: str | None) -> Trials:
    if items and all(_is_epochs(item) for item in items):
        # scikit-learn's splitters hand Epochs on as a list of one-trial Epochs.
        data = [trial for epochs in items for trial in epochs.get_data(copy=False)]
        return Trials(data, name, label, _epochs_channels(items[0], name))
    data = [_numeric(item, f"{name}[{index}]") for index, item in enumerate(items)]
    if data and all(trial.ndim == 1 for trial in data):
        raise _one_trial_error(name, (len(data), len(data[0])))
    for index, trial in enumerate(data):
        if trial.ndim != 2:
            raise ValueError(
                f"{name}[{index}] is shaped {trial.shape}, but a trial must be 2-D, "
                "(n_channels, n_times)."
            )
    names = _row_names(items[0]) if items else None
    for index, item in enumerate(items if names else []):
        check_channel_names(Trials([], f"{name}[{index}]", None, _row_names(item)), names)
    return Trials(data, name, label, names)


def _row_names(trial: Any) -> tuple[str, ...] | None:
    if hasattr(trial, "columns") and all(
        isinstance(row, str) for row in getattr(trial, "index", [0])
    ):
        return tuple(trial.index)
    return None


def _stack(array: Array, name: str) -> Array:
    if array.ndim == 2:
        raise _one_trial_error(name, array.shape)
    if array.ndim != 3:
        raise ValueError(f"{name} must be 3-D, shaped {_LAYOUT}; got shape {array.shape}.")
    return _numeric(array, name)


def _one_trial_error(name: str, shape: tuple[int, ...]) -> ValueError:
    return ValueError(
        f"{name} is 2-D, shaped {shape}, but trials must be 3-D, shaped {_LAYOUT}. "
        f"If it is one trial, pass [{name}] or {name}[np.newaxis]."
    )


def _numeric(values: Any, name: str) -> Array:
    """Return real numbers as an array. Masked and pandas' missing values become NaN."""
    if type(values) is np.ndarray and values.dtype.kind in "fiub":
        return values
    try:
        if isinstance(values, np.ma.MaskedArray) and values.dtype.kind != "c":
            return np.ma.filled(values.astype(np.float64), np.nan)
        array = np.asarray(values)
        if array.dtype == object and hasattr(values, "to_numpy"):
            array = values.to_numpy(dtype=np.float64, na_value=np.nan)
        elif array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers in rows of one length: {error}") from error
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} must hold real numbers.")
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must hold real numbers; got values of type {array.dtype}.")
    return array


def _checked(trials: Trials) -> Trials:
    if len(trials) == 0:
        raise ValueError(f"{trials.name} holds no trials; give at least one.")
    n_channels = trials.n_channels
    for index, trial in enumerate(
        trials.data if isinstance(trials.data, list) else trials.data[:1]
    ):
        if trial.size == 0:
            raise ValueError(f"{trials.locate(index)} is empty, shaped {trial.shape}; remove it.")
        if trial.shape[0] != n_channels:
            raise ValueError(
                f"{trials.locate(index)} has {trial.shape[0]} channels, but the first trial has "
                f"{n_channels}. Every trial must be (n_channels, n_times), with the same channels."
            )
    return trials
