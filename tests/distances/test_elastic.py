"""The compiled table against plain tables and other libraries, at every edge of a strip."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform

from dbcsp_py import pairwise_distances
from dbcsp_py._distances.step_patterns import STEP_PATTERNS

SIZES = list(product([1, 2, 3, 4, 5, 8, 13], [None, 0, 1, 2, 3, 5, 20]))


def each_pair(function, trial):
    return [
        function(trial[j], trial[i]) for i, j in zip(*np.triu_indices(len(trial), 1), strict=True)
    ]


def band(size, window):
    cells = product(range(size), repeat=2)
    return [(i, j) for i, j in cells if window is None or abs(i - j) <= window][1:]


def plain_dtw(x, y, steps, window):
    table = {(0, 0): abs(x[0] - y[0])}
    for i, j in band(len(x), window):
        table[i, j] = min(
            (
                table[i - di, j - dj] + sum(w * abs(x[i - a] - y[j - b]) for a, b, w in costs)
                for (di, dj), costs in steps
                if (i - di, j - dj) in table
            ),
            default=np.inf,
        )
    return table[len(x) - 1, len(x) - 1]


def plain_edit(x, y, window, replace, skip):
    table = {(0, 0): 0}
    for i, j in band(len(x) + 1, window):
        table[i, j] = min(
            table.get((i - 1, j - 1), np.inf) + replace(x[i - 1], y[j - 1]),
            table.get((i - 1, j), np.inf) + skip(x[i - 1]),
            table.get((i, j - 1), np.inf) + skip(y[j - 1]),
        )
    return table[len(x), len(x)]


@pytest.mark.parametrize("pattern", STEP_PATTERNS)
def test_every_step_pattern_at_every_size_and_window(pattern):
    rng = np.random.default_rng(0)
    for size, window in SIZES:
        trial = rng.normal(size=(5, size))
        found = pairwise_distances(trial, "dtw", step_pattern=pattern, window_size=window)
        expected = each_pair(
            lambda x, y, window=window: plain_dtw(x, y, STEP_PATTERNS[pattern], window), trial
        )
        assert_allclose(squareform(found), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "parameters", "replace", "skip"),
    [
        ("erp", {"g": 0.4}, lambda a, b: abs(a - b), lambda a: abs(a - 0.4)),
        ("edr", {"epsilon": 1}, lambda a, b: abs(a - b) > 1, lambda a: 1),
        ("lcss", {"epsilon": 1}, lambda a, b: -int(abs(a - b) <= 1), lambda a: 0),
    ],
)
def test_edit_distances_at_every_size_and_window(name, parameters, replace, skip):
    rng = np.random.default_rng(1)
    for size, sigma in SIZES:
        trial, sigma = rng.integers(-3, 4, size=(5, size)), sigma or None
        expected = each_pair(
            lambda x, y, sigma=sigma: plain_edit(x, y, sigma, replace, skip), trial
        )
        found = pairwise_distances(trial, name, sigma=sigma, **parameters)
        assert_allclose(squareform(found), np.abs(expected), rtol=1e-13)


@pytest.mark.filterwarnings("ignore:h5py not installed")
@pytest.mark.parametrize("window", [None, 7])
def test_dtw_is_that_of_dtaidistance_and_tslearn(window):
    from dtaidistance.dtw import distance_matrix_fast
    from tslearn.metrics import dtw_path_from_metric

    X = np.random.default_rng(2).normal(size=(3, 7, 61)).cumsum(axis=2)
    found = pairwise_distances(X, "dtw", window_size=window)
    theirs = [
        distance_matrix_fast(trial, inner_dist="euclidean", window=window and window + 1)
        for trial in X
    ]
    assert_allclose(found, theirs, rtol=1e-13)
    _, one = dtw_path_from_metric(X[0, 0], X[0, 1], metric="cityblock", sakoe_chiba_radius=window)
    assert found[0, 0, 1] == pytest.approx(one, rel=1e-13)


@pytest.mark.parametrize("pattern", ["symmetric1", "symmetricP05"])
def test_path_length_is_defined_where_rs_walk_is_not(pattern):
    trial = np.random.default_rng(3).normal(size=(6, 30))
    options = {"step_pattern": pattern, "window_size": 2}
    total = squareform(pairwise_distances(trial, "dtw", **options))
    moves = total / squareform(
        pairwise_distances(trial, "dtw", norm_method="path.length", **options)
    )
    assert_allclose(moves, moves.round())
    assert ((moves.round() >= 29) & (moves <= 58)).all()


def test_long_channels_need_no_table():
    x = np.sin(np.arange(300_000) / 50)
    assert pairwise_distances([x, x + 1e-9], "dtw", window_size=3)[0, 1] == pytest.approx(3e-4)


DTW_SCRIPT = "import dbcsp_py; print(dbcsp_py.pairwise_distances([[0, 1], [2, 5]], 'dtw')[0, 1])"


def run(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


def test_only_the_needed_kernel_is_compiled_and_it_is_cached(tmp_path):
    options = {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    assert "data saved" in run(DTW_SCRIPT, **options)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
    second = run(DTW_SCRIPT, **options)
    assert "data loaded" in second
    assert "data saved" not in second
    assert second.split()[-1] == "6.0"


def test_it_runs_where_no_cache_can_be_written():
    read_only_disk = """
import tempfile
def refuse(*args, **kwargs):
    raise PermissionError
tempfile.TemporaryFile = refuse
"""
    assert run(read_only_disk + DTW_SCRIPT, NUMBA_DEBUG_CACHE="1").split() == ["6.0"]
