"""What MNE Epochs know about time, and arrays must be told."""

import math
from typing import Any

from .._arguments import number
from .._trials import _is_epochs


def epochs_in(X: Any) -> Any:
    """Return X if it is Epochs, the first of them if a splitter has made a list, and else None."""
    first = X[0] if isinstance(X, list | tuple) and X else X
    return first if _is_epochs(first) else None


def sampling_rate(sfreq: Any, X: Any) -> float:
    """Return the given rate, which Epochs must agree with, or else the rate of the Epochs."""
    epochs = epochs_in(X)
    if sfreq is None and epochs is None:
        raise ValueError(
            "sfreq is needed, since X is not MNE Epochs and so has no sampling rate. Give it in "
            "Hz. Within a pipeline, only the first step sees Epochs."
        )
    sfreq = number("sfreq", epochs.info["sfreq"] if sfreq is None else sfreq, 0, exclusive=True)
    if epochs is not None and not math.isclose(sfreq, epochs.info["sfreq"], rel_tol=1e-4):
        raise ValueError(
            f"sfreq is {sfreq:g} Hz, but the Epochs are sampled at {epochs.info['sfreq']:g} Hz. "
            "Correct sfreq and fit again, or resample the Epochs."
        )
    return sfreq
