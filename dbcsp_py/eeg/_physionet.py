"""PhysioNet's EEG Motor Movement/Imagery Dataset, cut into trials."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._arguments import integer, integers
from ._preprocessing import BandPass, TimeWindow

_CUES = {
    **dict.fromkeys((3, 4, 7, 8, 11, 12), {"T1": "left", "T2": "right"}),  # noqa: RUF024
    **dict.fromkeys((5, 6, 9, 10, 13, 14), {"T1": "fists", "T2": "feet"}),  # noqa: RUF024
}

_CREDIT = (
    "PhysioNet's EEG Motor Movement/Imagery Dataset: Schalk, McFarland, Hinterberger, Birbaumer "
    "and Wolpaw (2004), IEEE TBME 51(6):1034-1043; Goldberger et al. (2000), Circulation "
    "101(23):e215-e220."
)


def load_physionet(
    folder: str | os.PathLike[str] | None,
    subject: int = 1,
    runs: int | Iterable[int] = (4, 8, 12),
    *,
    band: tuple[float, float] | None = (8.0, 30.0),
    window: tuple[float, float] = (0.5, 3.5),
) -> Bunch:
    """Read one subject's trials from PhysioNet's EEG Motor Movement/Imagery Dataset. It needs MNE.

    The recordings are by Schalk, McFarland, Hinterberger, Birbaumer and Wolpaw (2004), and are
    distributed by PhysioNet (Goldberger et al. 2000).

    Parameters
    ----------
    folder : path or None
        The folder that holds ``S001/S001R04.edf`` and so on. With None, MNE downloads the files
        into its own data folder.
    subject : int, default 1
        From 1 to 109.
    runs : int or sequence of int, default (4, 8, 12)
        Imagined "left" or "right" fist: 4, 8, 12. Imagined both "fists" or both "feet": 6, 10, 14.
        The run before each has the same movements, performed.
    band : (float, float) or None, default (8, 30)
        The edges of a zero-phase Butterworth filter of order 5, applied before the trials are cut.
    window : (float, float), default (0.5, 3.5)
        The start and the end of a trial, in seconds after its cue.

    Returns
    -------
    sklearn.utils.Bunch
        ``X`` (n_trials, 64, n_times) in volts, ``y``, ``runs`` (each trial's run), ``sfreq``,
        ``ch_names`` and ``description``.

    Examples
    --------
    >>> recorded = load_physionet("eegmmidb", subject=2)  # doctest: +SKIP
    >>> recorded.X.shape  # doctest: +SKIP
    (45, 64, 480)
    """
    subject, runs = integer("subject", subject, 1, 109), integers("runs", runs, 3, 14)
    for name, pair in (("band", (1, 2) if band is None else band), ("window", window)):
        if np.shape(pair) != (2,):
            raise ValueError(f"{name} must be two numbers, the lower first; got {pair!r}.")
    trials, labels, trial_runs = [], [], []
    for run in runs:
        raw = _read(folder, subject, run)
        sfreq, signals = raw.info["sfreq"], raw.get_data()[np.newaxis]
        if band is not None:
            signals = BandPass(sfreq, *band).fit_transform(signals)
        for onset, cue in zip(raw.annotations.onset, raw.annotations.description, strict=True):
            if cue in _CUES[run]:
                cut = TimeWindow(*window, sfreq, tmin=-round(onset * sfreq) / sfreq)
                trials.append(cut.fit_transform(signals)[0])
                labels.append(_CUES[run][cue])
                trial_runs.append(run)
    return Bunch(
        X=np.array(trials),
        y=np.array(labels),
        runs=np.array(trial_runs),
        sfreq=sfreq,
        ch_names=raw.ch_names,
        description=f"Subject {subject} of {_CREDIT}",
    )


def _read(folder: str | os.PathLike[str] | None, subject: int, run: int) -> Any:
    try:
        import mne
        from mne.datasets import eegbci
    except ImportError:
        raise ImportError("load_physionet needs MNE: pip install mne.") from None
    if folder is None:
        (path,) = eegbci.load_data(subject, run, update_path=False)
    else:
        path = Path(folder).expanduser() / f"S{subject:03}" / f"S{subject:03}R{run:02}.edf"
        if not path.is_file():
            raise FileNotFoundError(
                f"There is no {path}. Name the folder that holds S001, S002, ..., or pass "
                "folder=None to let MNE download the recordings."
            )
    raw = mne.io.read_raw_edf(path, verbose="error")
    eegbci.standardize(raw)
    return raw
