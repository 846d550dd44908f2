"""Distances against independent computations, where R has no answer or a poor one."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import hilbert, lfilter
from scipy.spatial.distance import squareform

from dbcsp_py import DBCSPWarning, pairwise_distances
from dbcsp_py._distances import arima, autoregressive, lockstep
from dbcsp_py._distances.compression import printed
from dbcsp_py._distances.phase import phase_locking


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def assert_pairs(X, name, parameters, expected):
    found = squareform(pairwise_distances(X, name, parameters))
    assert_allclose(found, [expected(x, y) for x, y in combinations(X, 2)], rtol=1e-10)


@pytest.mark.parametrize("window", [None, 0, 3, 500])
def test_dtw_l2_is_tslearns_dtw(window):
    from tslearn.metrics import dtw

    band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": window}
    options = {} if window is None else band
    assert_pairs(noise(4, 25), "dtw.l2", {"window_size": window}, lambda x, y: dtw(x, y, **options))


def test_dtw_l2_is_finite_where_the_diagonal_is_the_best_path():
    X = np.outer([0.1, 0.7, 1.3], np.ones(9))
    assert_allclose(pairwise_distances(X, "dtw.l2"), pairwise_distances(X))


def log_sum_over_paths(log_weights):
    table = np.full(np.add(log_weights.shape, 1), -np.inf)
    table[0, 0] = 0
    for (i, j), weight in np.ndenumerate(log_weights):
        before = table[i, j], table[i + 1, j], table[i, j + 1]
        table[i + 1, j + 1] = weight + np.logaddexp.reduce(before)
    return table[-1, -1]


def test_softdtw_is_the_divergence():
    def soft(x, y):
        return -0.5 * log_sum_over_paths(-(np.subtract.outer(x, y) ** 2) / 0.5)

    def divergence(x, y):
        return soft(x, y) - (soft(x, x) + soft(y, y)) / 2

    assert_pairs(noise(3, 9), "softdtw", {"gamma": 0.5}, divergence)


def test_gak_is_the_distance_that_the_kernel_induces():
    def log_kernel(x, y):
        gaussian = np.exp(-(np.subtract.outer(x, y) ** 2) / (2 * 3.0**2))
        return log_sum_over_paths(np.log(gaussian / (2 - gaussian)))

    def distance(x, y):
        return np.sqrt(2 - 2 * np.exp(log_kernel(x, y) - (log_kernel(x, x) + log_kernel(y, y)) / 2))

    assert_pairs(noise(3, 9), "gak", {"sigma": 3}, distance)


@pytest.mark.parametrize("n_times", [40, 41])
def test_plv_follows_scipys_analytic_signal(n_times):
    def unlocked(x, y):
        return 1 - abs(np.exp(1j * (np.angle(hilbert(x)) - np.angle(hilbert(y)))).mean())

    assert_pairs(noise(4, n_times), "plv", {}, unlocked)


def test_phase_locking_ignores_lag_and_amplitude_but_not_frequency():
    angles = 2 * np.pi * np.arange(200) / 200
    block = np.array([[np.sin(9 * angles), 5 * np.sin(9 * angles + 1), np.sin(12 * angles)]])
    assert_allclose(phase_locking(block), [[[1, 1, 0], [1, 1, 0], [0, 0, 1]]], atol=1e-12)


def test_dissim_is_the_area_even_between_nearly_parallel_lines():
    line = np.linspace(0.1, 0.9, 30)
    X = np.vstack([line, line + 0.3, noise(30)])
    fine = np.linspace(0, 29, 290_001)
    areas = [
        np.trapezoid(abs(np.interp(fine, np.arange(30), x - y)), fine)
        for x, y in combinations(X, 2)
    ]
    assert_allclose(squareform(pairwise_distances(X, "dissim")), areas, rtol=1e-7)


def test_mahalanobis_with_few_channels_warns_that_all_pairs_are_equally_far():
    with pytest.warns(DBCSPWarning, match="equally far"):
        D = pairwise_distances(100 + noise(5, 30), "mahalanobis")
    assert_allclose(squareform(D), np.sqrt(2 * (5 - 1)))


def test_lb_keogh_bounds_dtw_l2_from_below():
    X = noise(6, 40)
    bound = pairwise_distances(X, "lb.keogh", window_size=7)
    assert bound.any()
    assert (bound <= pairwise_distances(X, "dtw.l2", window_size=3)).all()


@pytest.mark.parametrize(
    ("module", "name", "parameters"),
    [
        (lockstep, "podani", {}),
        (autoregressive, "ar.mah", {}),
        (autoregressive, "ar.mah", {"dependence": True}),
    ],
)
def test_working_in_small_pieces_changes_nothing(module, name, parameters, monkeypatch):
    X = np.round(2 * noise(2, 5, 40))
    whole = pairwise_distances(X, name, parameters)
    monkeypatch.setattr(module, "BLOCK_BYTES", 1)
    assert_allclose(pairwise_distances(X, name, parameters), whole, rtol=1e-12)


@pytest.mark.parametrize("name", ["ar.pic", "ar.lpc.ceps", "ar.mah"])
def test_autoregressions_do_not_depend_on_the_units(name):
    X = noise(3, 40).cumsum(axis=1)
    rescaled = X * np.array([[1e-200], [1e-6], [1e200]])
    assert_allclose(pairwise_distances(rescaled, name), pairwise_distances(X, name), rtol=1e-9)


def test_arima_recovers_a_planted_seasonal_model():
    series = 3 + lfilter([1, 0.4], np.convolve([1, -0.6], [1, 0, 0, 0, -0.5]), noise(4000))
    fit = arima.fit(series, arima.Order(1, 0, 1, seasonal_p=1, period=4))
    assert_allclose([*fit.ar, *fit.ma, *fit.seasonal_ar], [0.6, 0.4, 0.5], atol=0.05)


def test_arima_is_fitted_where_least_squares_is_not_stationary():
    X = np.vstack([1.05 ** np.arange(60), np.zeros(60)]) + 0.01 * noise(2, 60)
    assert 0.7 < pairwise_distances(X, "ar.pic", order_x=(1, 0, 0))[0, 1] < 1.3


def test_numbers_are_printed_as_in_r():
    values = [1e5, 12e5, 123456, 1e-4, 12e-5, 1.5e-5, -0.0, 0.1 + 0.2, 1 / 3, 1e15, -3e-4]
    as_in_r = "1e+05 1200000 123456 1e-04 0.00012 1.5e-05 0 0.3 0.333333333333333 1e+15 -3e-04"
    assert printed(np.array(values)).decode().split("\n") == as_in_r.split()


def test_pred_follows_its_seed():
    def run(seed):
        return pairwise_distances(noise(3, 50), "pred", h=1, seed=seed)

    assert_array_equal(run(-7), run(-7))
    assert (run(1) != run(2)).any()
    assert (run(None) != run(None)).any()


def test_pred_is_2_between_forecasts_that_cannot_meet():
    X = noise(3, 200) + np.array([[0], [0], [100]])
    near, *far = squareform(pairwise_distances(X, "pred", h=1, seed=0))
    assert near < 0.5
    assert far == pytest.approx([2, 2], rel=2e-3)
