"""Memory beyond the input is bounded, and work that cannot fit is refused."""

import tracemalloc

import numpy as np
import pytest

from dbcsp_py import DBCSP, DBCSPClassifier, DBCSPClassifierCV, DistanceCSP, pairwise_distances
from tests.signals import planted

Y = np.repeat([0, 1], 400)

JOBS = {
    "classifier": lambda X: DBCSPClassifier(n_jobs=2).fit(X, Y).score(X, Y),
    "features": lambda X: (
        DBCSPClassifier(features=["log_variance", "iqr"], center=True, n_jobs=2)
        .fit(X, Y)
        .score(X, Y)
    ),
    "distance": lambda X: DBCSPClassifier(distance="manhattan", n_jobs=2).fit(X, Y).score(X, Y),
    "search": lambda X: (
        DBCSPClassifierCV(1, shrinkage=0, features="variance", cv=2, n_jobs=2).fit(X, Y).score(X, Y)
    ),
    "DBCSP": lambda X: (
        DBCSP(X[:400], X[400:], 1, (0, 1), training=True, seed=0, n_jobs=2).predict(X, Y).acc
    ),
}


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    """102 MB of float32 on disk, which would be 205 MB as float64."""
    path = tmp_path_factory.mktemp("mapped") / "trials.npy"
    np.save(path, planted(n_trials=400, n_times=4000)[0].astype(np.float32))
    return np.load(path, mmap_mode="r")


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_memory_mapped_array_is_never_copied_whole(mapped, job):
    DBCSPClassifier(distance="manhattan").fit(mapped[398:402], Y[398:402])  # Imports come first.
    tracemalloc.start()
    accuracy = job(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert accuracy == 1
    assert peak < mapped.nbytes / 2


@pytest.mark.parametrize(
    "job",
    [
        lambda X: DBCSP(X, X),
        lambda X: DistanceCSP().fit(X, [0, 0, 1, 1]),
        lambda X: DBCSPClassifierCV(cv=2).fit(X, [0, 0, 1, 1]),
        lambda X: pairwise_distances(X, "dtw"),
    ],
)
def test_work_that_cannot_fit_is_refused_with_its_size(job):
    transposed = np.ones((4, 900_000, 2), dtype=np.int8)
    with pytest.raises(MemoryError, match=r"would need [\d,.]+ GB.*\(n_channels, n_times\)"):
        job(transposed)
