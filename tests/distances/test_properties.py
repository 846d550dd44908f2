"""What holds for every built-in distance."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dbcsp_py import list_distances, pairwise_distances
from dbcsp_py._distances import metric, registry

N_CHANNELS, N_TIMES = 4, 37
NEEDED = {
    "edr": {"epsilon": 0.3},
    "erp": {"g": 0},
    "lb.keogh": {"window_size": 1},
    "lcss": {"epsilon": 0.3},
    "mahalanobis": {"cov": np.eye(N_TIMES) + 0.5},
    "mindist.sax": {"w": 2},
    "pred": {"h": 2, "B": 50},
    "tquest": {"tau": 0},
}
NAMES = list(list_distances().name)
VARIANTS = [(name, NEEDED.get(name, {})) for name in NAMES] + [
    ("ar.lpc.ceps", {"k": 2}),
    ("ar.lpc.ceps", {"order_x": (1, 0, 1), "seasonal_x": {"order": (1, 0, 0), "period": 3}}),
    ("ar.mah.pvalue", {"dependence": True}),
    ("ar.pic", {"order_x": (2, 1, 0)}),
    ("mindist.sax", {"w": 9, "alpha": 12}),
    ("minkowski", {"p": 3}),
    ("spec.llr", {"method": "LK"}),
    ("tquest", {"tau": 10}),
]
every_variant = pytest.mark.parametrize(
    ("name", "parameters"), VARIANTS, ids=["-".join([name, *more]) for name, more in VARIANTS]
)
every_name = pytest.mark.parametrize("name", NAMES)


def trials(seed, n_times=N_TIMES):
    """Positive noise with some memory, which every distance accepts."""
    noise = np.random.default_rng(seed).normal(size=(3, N_CHANNELS, n_times + 1))
    return 10 + noise[..., 1:] + 0.7 * noise[..., :-1]


@every_variant
@pytest.mark.parametrize("seed", [0, 1])
def test_result_is_finite_symmetric_and_leaves_the_input_alone(name, parameters, seed):
    X = trials(seed)
    D = pairwise_distances(X, name, parameters)
    assert D.shape == (3, N_CHANNELS, N_CHANNELS)
    assert np.isfinite(D).all()
    assert_array_equal(D, D.mT)
    assert not D.diagonal(axis1=1, axis2=2).any()
    assert name == "spec.glk" or (D >= 0).all()
    assert_array_equal(X, trials(seed))


@every_variant
def test_one_thread_and_two_agree_exactly(name, parameters, monkeypatch):
    monkeypatch.setattr(metric, "_BLOCK_NANOSECONDS", 0)
    monkeypatch.setattr(metric, "_THREAD_NANOSECONDS", 0)
    for X in (trials(2), trials(2)[0]):
        one, two = (pairwise_distances(X, name, parameters, seed=5, n_jobs=n) for n in (1, 2))
        assert_array_equal(one, two)


@every_variant
def test_a_trial_does_not_depend_on_its_neighbours(name, parameters):
    X = trials(3)
    alone = [pairwise_distances(trial, name, parameters, seed=5) for trial in X]
    assert_allclose(pairwise_distances(X, name, parameters, seed=5), alone, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*pseudo-inverse")
@every_name
def test_the_stated_least_length_works_and_less_is_refused(name):
    least = registry.find(name).min_samples
    parameters = {} if name == "mahalanobis" else NEEDED.get(name, {})
    X = trials(4, least)[0]
    if name.startswith("spec."):
        X = X[0] * np.arange(1, 4)[:, np.newaxis]  # So few frequencies seldom yield a bandwidth.
    if name == "pdc":
        X += 9 * (np.arange(least) % 2)  # No channel may be monotone.
    assert np.isfinite(pairwise_distances(X, name, parameters)).all()
    if least > 1:
        with pytest.raises(ValueError, match=f"'{name}' needs at least {least} samples"):
            pairwise_distances(X[:, 1:], name, parameters)


@every_name
def test_a_constant_channel_is_refused_by_name_or_gives_numbers(name):
    X = trials(5)
    X[1, 2] = 0.1
    domain = list_distances().set_index("name").domain[name]
    if "vary" in domain or name in ("pdc", "int.per"):
        with pytest.raises(ValueError, match=f"'{name}'.* trial 2, .*channel 3"):
            pairwise_distances(X, name, NEEDED.get(name))
    else:
        assert np.isfinite(pairwise_distances(X, name, NEEDED.get(name))).all()


@pytest.mark.parametrize(
    "name", sorted(set(NAMES) - {"ar.mah.pvalue", "cdm", "lcss", "ncd", "pred"})
)
def test_a_channel_is_at_no_distance_from_its_copy(name):
    X = trials(6)[0]
    X[3] = X[1]
    assert pairwise_distances(X, name, NEEDED.get(name))[1, 3] == pytest.approx(0, abs=1e-12)


def test_loading_the_registry_imports_no_heavy_library():
    script = (
        "import sys, dbcsp_py; dbcsp_py.pairwise_distances([[1, 2], [2, 1]], 'cor');"
        "print({'numba', 'tslearn', 'dtaidistance', 'pandas', 'scipy.signal'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "set()"
