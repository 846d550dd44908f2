"""Write the files of format_1/ that are not there yet: python -m tests.interop.make_format_1

A file that is there stands for those of users, so it is never written again. Beside each model,
a .npy file has its answers on trials.npy.
"""

from pathlib import Path

import numpy as np
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from dbcsp_py import DBCSP, DBCSPClassifier, DBCSPClassifierCV, DistanceCSP, eeg, read_r, save
from tests.signals import planted

FOLDER = Path(__file__).parent / "format_1"
SFREQ = 80.0


def answers(model, trials):
    if isinstance(model, DBCSP):
        return model.predict(trials).x
    return (model.decision_function if hasattr(model, "predict") else model.transform)(trials)


def largest_gap(x, y):
    return np.abs(x - y).max()


def models(X, y):
    def trained(**args):
        return DBCSP(X[y == 0], X[y == 1], 2, ("left", "déjà"), training=True, seed=3, **args)

    neighbours = {"a": ["b", "c"], "d": ["b", "c"]}
    cleaning = [
        eeg.BandPass(SFREQ, order=2),
        eeg.Laplacian(ch_names=list("abcd"), neighbours=neighbours),
        eeg.TimeWindow(0.1, 0.5, sfreq=SFREQ),
    ]
    yield "object", trained(type="dtw", mixture=True, w=0.9, fold=3, window_size=4)
    yield "object_without_trials", trained(type=largest_gap, fold=1)
    yield "object_from_r", read_r(FOLDER.parent / "r_files" / "models.RData")["models"]["steps"]
    yield "converted", trained().to_estimator()
    yield "transformer", DistanceCSP(1, "manhattan").partial_fit(X[::2], y[::2])
    for name, estimator in {
        "classifier": DBCSPClassifier(1, features=["log_variance", "iqr"]),
        "search": DBCSPClassifierCV(q=(1, 2), shrinkage=0.1, cv=StratifiedKFold(2)),
        "svc": DBCSPClassifier(1, classifier=make_pipeline(StandardScaler(), SVC())),
        "preprocessing": make_pipeline(*cleaning, eeg.CommonAverageReference(), DistanceCSP(1)),
        "cssp": eeg.CSSPClassifier(1, delay=(1, 2), n_features=3, cv=2),
        "pcsp": eeg.PCSPClassifier(SFREQ, q=1, step=8.0, order=2),
        "coarse_to_fine": eeg.CoarseToFineClassifier(1),
    }.items():
        yield name, estimator.fit(X, y)
    yield "ccsp", eeg.CCSPClassifier(1, cv=2).fit(X[y < 2], y[y < 2])


if __name__ == "__main__":
    X, y, _ = planted(n_classes=4, n_trials=6, n_channels=4, n_times=48, gain=1.5)
    if not (FOLDER / "trials.npy").exists():
        np.save(FOLDER / "trials.npy", X)
    X = np.load(FOLDER / "trials.npy")
    for name, model in models(X, y):
        if not (FOLDER / f"{name}.dbcsp").exists():
            save(model, FOLDER / f"{name}.dbcsp", trials="without" not in name)
            np.save(FOLDER / f"{name}.npy", answers(model, X))
