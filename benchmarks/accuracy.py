"""Accuracy on all six classes of the paper's data, beside the peers, on the same folds.

python benchmarks/accuracy.py
"""

import os

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP as RiemannCSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from timing import print_header, print_machine, print_row

from dbcsp_py import DBCSPClassifier, DBCSPClassifierCV, load_ar_data, precompute_distances

SEEDS = (0, 1, 2)

MODELS = {
    "`DBCSPClassifierCV()`": DBCSPClassifierCV(),
    "`DBCSPClassifierCV(n_best=1)`": DBCSPClassifierCV(n_best=1),
    '`DBCSPClassifierCV(distance="dtw")`': DBCSPClassifierCV(distance="dtw"),
    "`DBCSPClassifier()`": DBCSPClassifier(),
    "tangent space + logistic regression": make_pipeline(
        Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000)
    ),
    "pyRiemann CSP + LDA": make_pipeline(
        Covariances("oas"), RiemannCSP(12), LinearDiscriminantAnalysis()
    ),
    "MNE CSP + LDA": make_pipeline(mne.decoding.CSP(12), LinearDiscriminantAnalysis()),
}


def main():
    os.environ["MNE_LOGGING_LEVEL"] = "error"  # For joblib's workers.
    ar = load_ar_data()
    X, y = np.concatenate(list(ar.values())), np.repeat(list(ar), [len(x) for x in ar.values()])
    print_machine(["scikit-learn", "mne", "pyriemann"])
    print_header("method", *(f"seed {seed}" for seed in SEEDS), "mean")
    for name, model in MODELS.items():
        data = precompute_distances(X, "dtw") if "dtw" in name else X
        folds = (StratifiedKFold(10, shuffle=True, random_state=seed) for seed in SEEDS)
        scores = [cross_val_score(model, data, y, cv=cv, n_jobs=-1).mean() for cv in folds]
        print_row(name, *(f"{score:.3f}" for score in (*scores, np.mean(scores))))


if __name__ == "__main__":
    main()
