"""Speed beside the peers: in one run, on the same cores, warm, as medians, once results agree.

python benchmarks/speed.py                 # everything; R's rows where it is installed
python benchmarks/speed.py dtw online      # only these parts
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial

import mne
import numpy as np
from dtaidistance.dtw import distance_matrix_fast
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP as RiemannCSP
from r_process import r_session
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from timing import duration, median_seconds, print_header, print_machine, print_row

from dbcsp_py import (
    DBCSP,
    DBCSPClassifier,
    DBCSPWarning,
    DistanceCSP,
    load_ar_data,
    pairwise_distances,
)

R_SCRIPT = """
x1 <- AR.data$come; x2 <- AR.data$five
fit <- function(...) new("dbcsp", X1 = x1, X2 = x2, labels = c("C1", "C2"), ...)
{setup}
seconds <- numeric({repeats})
for (i in seq_along(seconds)) seconds[i] <- system.time(result <- {call})[["elapsed"]]
writeBin(c(median(seconds), unlist(result)), "results")
"""


def report(job, ours, peer, theirs):
    print_row(job, duration(ours), peer, duration(theirs), f"{theirs / ours:,.1f}")


def race(job, ours, **peers):
    """Time our function and the peers', whose results the caller has compared."""
    mine, *others = median_seconds(ours, *peers.values())
    for peer, seconds in zip(peers, others, strict=True):
        report(job, mine, peer, seconds)
    return mine


def race_r(r, job, ours, call, setup="", repeats=3):
    if r is not None:
        r.run(R_SCRIPT.format(call=call, setup=setup, repeats=repeats))
        seconds, *result = np.fromfile(r.folder / "results")
        assert_allclose(np.ravel(ours()), result, rtol=1e-9)
        report(job, *median_seconds(ours, budget=2), "R", seconds)


def simulated_eeg(n_trials):
    """Mixed noise in which two sources differ between the classes."""
    rng, y = np.random.default_rng(0), np.arange(n_trials) % 2
    sources = rng.normal(size=(n_trials, 64, 480))
    sources[np.arange(n_trials), y] *= 2
    X = (np.eye(64) + 0.05 * rng.normal(size=(64, 64))) @ sources
    return X - X.mean(axis=2, keepdims=True), y


def race_dtaidistance(job, X, window=None):
    def ours():
        return pairwise_distances(X, "dtw", window_size=window)

    def theirs():
        options = {"inner_dist": "euclidean", "window": window and window + 1}
        return [distance_matrix_fast(trial, **options) for trial in X]

    assert_allclose(ours(), theirs(), rtol=1e-12)
    seconds, (n, c, t) = race(job, ours, dtaidistance=theirs), X.shape
    cells = t * t if window is None else t * (2 * window + 1) - window * (window + 1)
    return f"{job}: {n * c * (c - 1) / 2 * cells / seconds / 1e9:.1f} billion cells a second."


def dtw(r):
    from tslearn.metrics import cdist_dtw

    ar = load_ar_data()
    X, job = np.concatenate([ar["come"], ar["five"]]), "DTW matrices, 91 AR trials"
    notes = [race_dtaidistance(job, X)]
    # tslearn's fast DTW squares the costs. It fills the same table, and is checked against dtw.l2.
    assert_allclose(cdist_dtw(X[0]), pairwise_distances(X[0], "dtw.l2"), rtol=1e-12)
    ours = partial(pairwise_distances, X, "dtw")
    race(job, ours, tslearn=lambda: [cdist_dtw(trial) for trial in X])
    first, second = np.triu_indices(50, 1)
    call = 'lapply(c(x1, x2), parallelDist::parDist, method = "dtw")'
    race_r(r, job, lambda: ours()[:, first, second], call)
    long = simulated_eeg(45)[0]
    notes.append(race_dtaidistance("DTW matrices, 45 x 64 x 480", long))
    notes.append(race_dtaidistance("the same with a window of 48", long, 48))
    return notes


def classic(r):
    ar = load_ar_data()
    fit = partial(DBCSP, ar["come"], ar["five"], labels=("C1", "C2"))

    def trained(**options):
        return fit(q=3, training=True, seed=19, **options).out.folds_acc

    call = 'fit(q = 3, training = TRUE, seed = 19, type = "{}")@out$folds_acc'.format
    with_dtw = partial(trained, type="dtw")
    race_r(r, "DTW fit with 10-fold training, AR", with_dtw, call("dtw"), repeats=1)
    race_r(r, "Euclidean fit with 10-fold training, AR", trained, call("EUCL"))
    select = partial(fit().selectQ, CV=True, seed=30)
    call = "selectQ(m, CV = TRUE, seed = 30)$acc"
    race_r(r, "`selectQ` with CV, AR", lambda: select()["acc"], call, "m <- fit()")
    with_dtw()
    both, alone = median_seconds(with_dtw, partial(fit, q=3, type="dtw"))
    return [f"DTW with 10-fold training takes {both / alone:.2f} times the DTW fit alone."]


def peers_csp():
    return {
        "MNE": mne.decoding.CSP(6, log=True),
        "pyRiemann": make_pipeline(Covariances("scm"), RiemannCSP(6)),
    }


def euclidean(r):
    X, y = simulated_eeg(200)
    ours, peers = DistanceCSP(3, normalize=False).fit(X, y), peers_csp()
    for filters in (peers["MNE"].fit(X, y).filters_, peers["pyRiemann"].fit(X, y)[-1].filters_):
        strongest = filters[:2] / np.linalg.norm(filters[:2], axis=1, keepdims=True)
        assert_allclose(np.abs(strongest @ ours.filters_.T).max(axis=1), 1, atol=1e-9)
    jobs = {name: partial(model.fit, X, y) for name, model in peers.items()}
    jobs["the bare product X Xᵀ"] = lambda: X @ X.transpose(0, 2, 1)
    race("Euclidean fit, 200 x 64 x 480", partial(DistanceCSP(3).fit, X, y), **jobs)
    return []


def online(r):
    X, y = simulated_eeg(200)
    ours = DBCSPClassifier(3).fit(X[:100], y[:100])
    jobs = {}
    for name, csp in peers_csp().items():
        model = make_pipeline(csp, LinearDiscriminantAnalysis()).fit(X[:100], y[:100])
        assert_array_equal(model.predict(X[100:]), ours.predict(X[100:]))
        jobs[f"{name} + LDA"] = partial(model.predict, X[-1:])
    race("predicting one 64 x 480 trial", partial(ours.predict, X[-1:]), **jobs)
    return []


def start(r):
    def python(code, **environment):
        subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | environment)

    peer = {"NumPy and scipy.linalg": partial(python, "import numpy, scipy.linalg")}
    for code in ("import dbcsp_py", "from dbcsp_py import DBCSP"):
        race(f"a new process: `{code}`", partial(python, code), **peer)
    seconds, code = [], "import dbcsp_py; dbcsp_py.pairwise_distances([[0, 1], [2, 3]], 'dtw')"
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            began = time.perf_counter()
            python(code, NUMBA_CACHE_DIR=cache)
            seconds.append(duration(time.perf_counter() - began))
    return [f"A process with one DTW call: {seconds[0]} the first time, {seconds[1]} after that."]


def main():
    parts = {part.__name__: part for part in (dtw, classic, euclidean, online, start)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--no-r", action="store_true", help="leave out R, which takes minutes")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown parts {sorted(unknown)}")
    warnings.simplefilter("ignore", DBCSPWarning)
    warnings.filterwarnings("ignore", "h5py")
    mne.set_log_level("error")
    print_machine(["numpy", "numba", "dtaidistance", "tslearn", "mne", "pyriemann"])
    print_header("job", "ours", "peer", "its time", "ratio")
    with r_session() as r:
        chosen = [parts[name] for name in options.parts or parts]
        notes = [note for part in chosen for note in part(None if options.no_r else r)]
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
