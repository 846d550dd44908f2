"""What `DistanceCSP` finds, and what it hands on."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import iqr
from sklearn.exceptions import NotFittedError

from dbcsp_py import DistanceCSP
from tests.signals import planted

X, Y, MIXING = planted(n_classes=3, n_times=200)


def cosines(rows, others):
    return (
        np.abs(np.vecdot(rows, others))
        / np.linalg.norm(rows, axis=1)
        / np.linalg.norm(others, axis=1)
    )


@pytest.mark.parametrize("distance", ["euclidean", "manhattan"])
def test_planted_patterns_are_recovered(distance):
    csp = DistanceCSP(1, distance).fit(X[Y < 2], Y[Y < 2])
    assert (cosines(csp.patterns_, MIXING.T[:2]) > 0.99).all()
    assert csp.eigenvalues_[0] > 1 > csp.eigenvalues_[1]


def test_each_problem_of_many_classes_finds_its_sources():
    pairs = DistanceCSP(1).fit(X, Y)
    assert pairs.problems_ == ["0_vs_1", "0_vs_2", "1_vs_2"]
    assert (cosines(pairs.patterns_, MIXING.T[[0, 1, 0, 2, 1, 2]]) > 0.99).all()
    assert_allclose(pairs.filters_[4:], DistanceCSP(1).fit(X[Y > 0], Y[Y > 0]).filters_)
    rest = DistanceCSP(1, multi_class="ovr").fit(X, Y)
    assert rest.component_names_[:2] == ["0_vs_rest_B1", "0_vs_rest_S1"]
    assert_allclose(rest.filters_[2:4], DistanceCSP(1).fit(X, Y != 1).filters_)


def test_euclidean_filters_are_mnes():
    data, y = X[Y < 2], Y[Y < 2]
    with mne.use_log_level("error"):
        theirs = mne.decoding.CSP(8, cov_est="epoch", component_order="alternate").fit(data, y)
    ours = DistanceCSP(4, normalize=False).fit(data, y)
    alternating = [0, 4, 1, 5, 2, 6, 3, 7]
    assert_allclose(cosines(ours.filters_[alternating], theirs.filters_), 1, atol=1e-9)
    assert_allclose(cosines(ours.patterns_[alternating], theirs.patterns_), 1, atol=1e-9)
    offsets = ours.transform(data)[:, alternating] - theirs.transform(data)
    assert_allclose(offsets.std(axis=0), 0, atol=1e-6)


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("normalize", [False, True])
def test_features_are_their_formulas(normalize, center):
    data, options = X + 3, {"normalize": normalize, "center": center}
    csp = DistanceCSP(2, features="signals", **options).fit(data, Y)
    prepared = data - center * data.mean(axis=2, keepdims=True)
    if normalize:
        prepared *= np.sqrt(10 / (prepared**2).mean(axis=2).sum(axis=1))[:, None, None]
    signals = csp.filters_ @ prepared
    assert_allclose(csp.transform(data), signals, atol=1e-12)
    variance = (signals**2).mean(axis=2)
    by_problem = variance.reshape(60, 3, 4)
    expected = {
        "iqr": iqr(signals, axis=2),
        "log_variance": np.log(variance),
        "normalized_log_variance": np.log(by_problem / by_problem.sum(2, keepdims=True)).reshape(
            60, 12
        ),
        "variance": variance,
        "min": signals.min(axis=2),
        "max": signals.max(axis=2),
        "log_line_length": np.log(np.abs(np.diff(signals)).mean(axis=2)),
    }
    found = DistanceCSP(2, features=list(expected), **options).fit_transform(data, Y)
    assert_allclose(found, np.hstack(list(expected.values())), atol=1e-11)


def test_signals_of_different_lengths_come_as_a_list():
    found = DistanceCSP(1, features="signals").fit(X, Y).transform([X[0], X[1, :, :50]])
    assert [trial.shape for trial in found] == [(6, 200), (6, 50)]


def test_no_filter_is_taken_twice():
    csp = DistanceCSP(5).fit(X[Y < 2, :5], Y[Y < 2])
    assert csp.component_names_ == ["B1", "B2", "B3", "S1", "S2"]
    assert_array_equal(np.sort(csp.eigenvalues_)[::-1], csp.spectra_[0])


def test_pandas_output_has_the_names():
    csp = DistanceCSP(1, features=["min", "max"]).set_output(transform="pandas")
    assert list(csp.fit_transform(X, Y == 0)) == ["min_B1", "min_S1", "max_B1", "max_S1"]


@pytest.mark.parametrize("options", [{}, {"distance": "dtw", "shrinkage": "auto"}], ids=str)
def test_partial_fit_gives_the_batch_result(options):
    whole, csp = DistanceCSP(**options).fit(X, Y), DistanceCSP(**options)
    csp.partial_fit(X[:7], Y[:7], classes=[2, 1, 0])
    with pytest.raises(NotFittedError, match=r"no trial of \[1, 2\]"):
        csp.transform(X)
    for batch in np.split(np.arange(7, 60), [1, 40]):
        csp.partial_fit(X[batch], Y[batch])
    assert_allclose(csp.transform(X), whole.transform(X), atol=1e-8)
    assert_allclose(csp.patterns_, whole.patterns_, atol=1e-8)


def test_partial_fit_refuses_what_would_spoil_its_sums():
    csp = DistanceCSP().fit(X[::2], Y[::2])
    broken = X.copy()
    broken[-1, 0, 0] = np.nan
    for data, y, message in [
        (X, Y + 1, "label 3"),
        (X[:, :6], Y, "8 channels"),
        (broken, Y, "NaN"),
    ]:
        with pytest.raises(ValueError, match=message):
            csp.partial_fit(data, y)
    with pytest.raises(ValueError, match="no sums for its present distance"):
        csp.set_params(center=True).partial_fit(X, Y)
    csp.set_params(center=False).partial_fit(X[1::2], Y[1::2])
    assert_allclose(csp.filters_, DistanceCSP().fit(X, Y).filters_, atol=1e-9)


def test_plots():
    csp = DistanceCSP(1).fit(X, np.array([r"$\a$", "b_c", "d"])[Y])
    figure = csp.plot_eigenvalues()
    figure.canvas.draw()
    assert_array_equal(figure.axes[0].lines[0].get_ydata(), csp.spectra_[0])
    assert_array_equal(figure.axes[0].lines[1].get_ydata(), csp.eigenvalues_[:2])
    (ax,) = csp.plot_patterns(components=5).axes
    assert ax.get_title() == "b_c vs d S1"
    assert_array_equal([bar.get_height() for bar in ax.patches], csp.patterns_[5])

    info = mne.create_info(["Fz", "C3", "Cz", "C4", "Pz", "O1", "O2", "F7"], 100.0, "eeg")
    info.set_montage("biosemi64")
    figure = csp.plot_patterns(info)
    figure.canvas.draw()
    assert sum(len(ax.images) for ax in figure.axes) == 6
    with pytest.raises(ValueError, match="info has 3 channels"):
        csp.plot_patterns(mne.pick_info(info, [0, 1, 2]))
