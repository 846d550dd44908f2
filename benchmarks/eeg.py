"""Accuracy of the EEG methods on PhysioNet's motor-imagery recordings, beside their peers.

    python benchmarks/eeg.py FOLDER

FOLDER holds S001 to S005 of the EEG Motor Movement/Imagery Dataset (Schalk et al. 2004; Goldberger
et al. 2000): runs 4, 8 and 12 of each, and runs 6, 10 and 14 of S001. It needs the `bench` extra.

Every method gets the same trials: 8-30 Hz, filtered before cutting, from 0.5 to 3.5 s after the
cue. Each run is predicted by a model that was trained on the subject's other two.
"""

import argparse
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

import mne
import numpy as np
from mne.decoding import CSP
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP as RiemannCSP
from pyriemann.tangentspace import TangentSpace
from scipy.stats import binom, binomtest
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import cohen_kappa_score
from sklearn.model_selection import LeaveOneGroupOut, StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from dbcsp_py import DBCSPClassifier, eeg

Array = np.ndarray

SUBJECTS = range(1, 6)
INNER_FOLDS = 3
SETTINGS = ("defaults", 'shrinkage="auto"', "21 channels")
SENSORIMOTOR = [f"{row}{column}" for row in ("FC", "C", "CP") for column in "531z246"]
CHOSEN = "ours, chosen inside the training folds"


class Task(NamedTuple):
    name: str
    X: Array
    y: Array
    runs: Array
    sfreq: float
    ch_names: list[str]


class SpatialPCA(TransformerMixin, BaseEstimator):
    """The signals along the six directions of largest variance."""

    def fit(self, X: Array, y: Any = None) -> Self:
        self.filters_ = PCA(6, svd_solver="covariance_eigh").fit(np.hstack(list(X)).T).components_
        return self

    def transform(self, X: Array) -> Array:
        return self.filters_ @ X


def normalized_log_variance(X: Array) -> Array:
    variances = X.var(axis=2)
    return np.log(variances / variances.sum(axis=1, keepdims=True))


def peers() -> dict[str, Any]:
    """Return the other libraries' pipelines, and the two baselines of the CCSP paper."""
    variance, svm = FunctionTransformer(normalized_log_variance), SVC(kernel="linear")
    return {
        "MNE CSP + LDA": make_pipeline(CSP(6), LDA()),
        "pyRiemann CSP + LDA": make_pipeline(Covariances("oas"), RiemannCSP(6), LDA()),
        "pyRiemann tangent space + logistic regression": make_pipeline(
            Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000)
        ),
        "PCA + SVM": make_pipeline(SpatialPCA(), variance, StandardScaler(), svm),
        "Fisher + SVM": make_pipeline(variance, LDA(), StandardScaler(), svm),
    }


def ours(task: Task, setting: str) -> dict[str, Any]:
    """Return the papers' four classifiers, and plain and Tikhonov CSP, under one of `SETTINGS`."""
    shared: dict[str, Any] = {"shrinkage": "auto"} if setting == 'shrinkage="auto"' else {}
    models = {
        "CSP": DBCSPClassifier(**shared),
        "Tikhonov CSP": eeg.CCSPClassifier(penalty="identity", **shared),
        "CCSP": eeg.CCSPClassifier(**shared),
        "PCSP": eeg.PCSPClassifier(task.sfreq, **shared),
        "CSSP": eeg.CSSPClassifier(**shared),
        "Coarse to fine": eeg.CoarseToFineClassifier(**shared),
    }
    if setting == "21 channels":
        rows = {"indices": [task.ch_names.index(name) for name in SENSORIMOTOR], "axis": 1}
        pick = FunctionTransformer(np.take, kw_args=rows)
        models = {name: make_pipeline(pick, model) for name, model in models.items()}
    return {f"{name}, {setting}": model for name, model in models.items()}


def load_tasks(folder: Path) -> Iterator[Task]:
    def task(name: str, subject: int, *triples: tuple[int, int, int]) -> Task:
        data = eeg.load_physionet(folder, subject, np.ravel(triples))
        place = {run: index for runs in triples for index, run in enumerate(runs)}
        runs = np.array([place[run] for run in data.runs])
        return Task(name, data.X, data.y, runs, data.sfreq, data.ch_names)

    for subject in SUBJECTS:
        yield task(f"S{subject:03}", subject, (4, 8, 12))
    yield task("fists/feet", 1, (6, 10, 14))
    yield task("four classes", 1, (4, 8, 12), (6, 10, 14))


def predictions(task: Task) -> dict[str, Array]:
    models = peers()
    for setting in SETTINGS:
        models |= ours(task, setting)
    return {
        name: cross_val_predict(model, task.X, task.y, groups=task.runs, cv=LeaveOneGroupOut())
        for name, model in models.items()
    }


def choose(task: Task, predicted: dict[str, Array]) -> tuple[Array, list[str]]:
    """Predict each run with the candidate that cross-validates best on the other two runs.

    The candidates are the papers' four methods under every setting. The first listed wins a tie.
    """
    candidates = {
        name: model
        for setting in SETTINGS
        for name, model in ours(task, setting).items()
        if not name.startswith(("CSP", "Tikhonov"))
    }
    found, winners = np.empty_like(task.y), []
    for train, test in LeaveOneGroupOut().split(task.X, groups=task.runs):
        X, y, folds = task.X[train], task.y[train], StratifiedKFold(INNER_FOLDS)
        hits = {
            name: np.sum(cross_val_predict(model, X, y, cv=folds) == y)
            for name, model in candidates.items()
        }
        winners.append(max(hits, key=hits.__getitem__))
        found[test] = predicted[winners[-1]][test]
    return found, winners


def accuracy(y: Array, predicted: Array) -> str:
    """Give the accuracy with Wilson's 95% interval."""
    hits = int(np.sum(y == predicted))
    low, high = binomtest(hits, len(y)).proportion_ci(method="wilson")
    return f"{hits / len(y):.3f} ({low:.2f}-{high:.2f})"


def kappa(y: Array, predicted: Array) -> str:
    """Give Cohen's kappa with its large-sample standard error."""
    agreement = np.mean(y == predicted)
    chance = sum(np.mean(y == label) * np.mean(predicted == label) for label in np.unique(y))
    error = np.sqrt(agreement * (1 - agreement) / len(y)) / (1 - chance)
    return f"{cohen_kappa_score(y, predicted):.2f} ± {error:.2f}"


def over_subjects(values: list[float], digits: int) -> str:
    """Give the mean with its standard error between subjects."""
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    return f"{np.mean(values):.{digits}f} ± {error:.{digits}f}"


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")


def report(tasks: dict[str, Task], results: dict[str, dict[str, Array]]) -> None:
    subjects = [f"S{subject:03}" for subject in SUBJECTS]
    rows = []
    for method in results[subjects[0]]:
        pairs = [(tasks[name].y, results[name][method]) for name in subjects]
        scores = [np.mean(y == predicted) for y, predicted in pairs]
        kappas = [cohen_kappa_score(*pair) for pair in pairs]
        each = [f"{score:.3f}" for score in scores]
        rows.append([method, *each, over_subjects(scores, 3), over_subjects(kappas, 2)])
    title = "Left or right fist: accuracy, and means ± their standard error between subjects"
    print_table(title, ["method", *subjects, "mean", "mean kappa"], rows)

    titles = {
        "S002": "S002 left/right",
        "fists/feet": "S001 fists/feet",
        "four classes": "S001 four classes",
    }
    header = ["method", *(cell for title in titles.values() for cell in (title, "kappa"))]
    rows = [
        [method]
        + [f(tasks[name].y, results[name][method]) for name in titles for f in (accuracy, kappa)]
        for method in results["fists/feet"]
    ]
    print_table(
        "Single tasks: accuracy (95% interval), and kappa ± its standard error", header, rows
    )
    print()
    for name, title in titles.items():
        n, n_classes = len(tasks[name].y), len(np.unique(tasks[name].y))
        least = (binom.ppf(0.95, n, 1 / n_classes) + 1) / n
        print(f"- {title}: {n} trials; {least:.3f} or more beats chance at p < 0.05.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the folder that holds S001 to S005")
    folder, started = parser.parse_args().folder, time.perf_counter()
    mne.set_log_level("error")
    try:
        tasks = {task.name: task for task in load_tasks(folder)}
    except FileNotFoundError as error:
        parser.error(str(error))
    results, winners = {}, []
    with threadpool_limits(1):
        for name, task in tasks.items():
            results[name] = predictions(task)
            if name.startswith("S"):
                results[name][CHOSEN], chosen = choose(task, results[name])
                winners.append([name, *chosen])
            print(f"{name} done after {time.perf_counter() - started:.0f} s", file=sys.stderr)
    report(tasks, results)
    header = ["subject", "run 4", "run 8", "run 12"]
    print_table("The method chosen for each test run", header, winners)


if __name__ == "__main__":
    main()
