"""The steps that change signals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, sosfilt, sosfiltfilt
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from dbcsp_py import DBCSPClassifier, DBCSPWarning, DistanceCSP
from dbcsp_py.eeg import BandPass, CommonAverageReference, Laplacian, TimeWindow


def test_band_pass_is_scipys(two):
    X, sections = two.X + 1e-3, butter(3, [7, 20], "band", fs=128, output="sos")
    assert_allclose(
        BandPass(128, 7, 20, order=3).fit_transform(X), sosfiltfilt(sections, X), atol=1e-14
    )
    causal = BandPass(128, 7, 20, order=3, zero_phase=False).fit_transform(X)
    assert_allclose(causal, sosfilt(sections, X - X[:, :, :1]), atol=1e-14)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_the_shortest_trial_for_a_filter(two, order):
    least = 6 * order + 4
    assert BandPass(128, order=order).fit_transform(two.X[:, :, :least]).shape[2] == least
    with pytest.raises(ValueError, match=rf"at least {least} samples.* has {least - 1}"):
        BandPass(128, order=order).fit(two.X).transform(two.X[:, :, : least - 1])


def test_average_reference_is_mnes(two, as_epochs):
    expected = as_epochs(two.X).set_eeg_reference(verbose="error").get_data()
    assert_allclose(CommonAverageReference().fit_transform(two.X), expected, atol=1e-18)


@pytest.mark.parametrize(
    ("size", "channel", "neighbours"),
    [
        ("small", "C3", ["FC3", "CP3", "C5", "C1"]),
        ("small", "Cz", ["FCz", "CPz", "C1", "C2"]),
        ("small", "C6", ["FC6", "CP6", "C4", "T8"]),
        ("small", "F5", ["F3", "FC5"]),
        ("large", "C3", ["F3", "P3", "T7", "Cz"]),
        ("large", "C4", ["F4", "P4", "T8", "Cz"]),
        ("large", "C1", ["F1", "P1", "C5", "C2"]),
    ],
)
def test_laplacian_subtracts_the_mean_of_the_neighbours(size, channel, neighbours):
    names = [row + column for row in ("F", "FC", "C", "CP", "P") for column in "531z246"]
    names += ["T7", "T8"]
    X = np.random.default_rng(0).standard_normal((2, len(names), 5))
    row, rows = names.index(channel), [names.index(name) for name in neighbours]
    found = Laplacian(size, [f"{name.upper():.<4}" for name in names]).fit_transform(X)
    assert_allclose(found[:, row], X[:, row] - X[:, rows].mean(axis=1))


def test_laplacian_with_old_names_lone_channels_and_given_neighbours():
    X = np.ones((1, 3, 4))
    with pytest.warns(DBCSPWarning, match=r"\['O2'\] have no neighbour"):
        weights = Laplacian("large", ["T3", "C3", "O2"]).fit(X).weights_
    assert weights.tolist() == [[1, -1, 0], [-1, 1, 0], [0, 0, 1]]
    given = Laplacian(ch_names=["a", "b", "c"], neighbours={"b": ["a", "c"]}).fit(X)
    assert given.weights_.tolist() == [[1, 0, 0], [-0.5, 1, -0.5], [0, 0, 1]]


def test_time_window_counts_from_the_first_time(two, as_epochs):
    epochs, expected = as_epochs(two.X, tmin=-0.25), two.X[:, :, 32:96]
    assert_array_equal(TimeWindow(0, 0.5).fit_transform(epochs), expected)
    assert_array_equal(TimeWindow(0, 0.5, 128, tmin=-0.25).fit_transform(two.X), expected)
    assert_array_equal(TimeWindow(0.25, sfreq=128).fit_transform(two.X), two.X[:, :, 32:])
    assert_array_equal(TimeWindow(stop=1, sfreq=128).fit_transform(two.X), two.X)
    with pytest.raises(ValueError, match=r"tmin is -0\.25 s, but the Epochs start at 0 s"):
        TimeWindow(0, 0.5).fit(epochs).transform(as_epochs(two.X))


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (BandPass(), "sfreq is needed"),
        (BandPass(60), "Nyquist frequency, which is 30 Hz"),
        (BandPass(128, 30, 8), "high must be .* above 30"),
        (BandPass(128, 10, 10.5), "at least 256 samples"),
        (TimeWindow(-1, 0.5, 128), "before the first sample"),
        (TimeWindow(0.5, 0.5, 128), "No sample lies between"),
        (TimeWindow(0.5, 2, 128), "at least 256 samples.* has 128"),
        (TimeWindow(1, None, 128), "at least 129 samples"),
        (Laplacian(), "ch_names is needed"),
        (Laplacian(ch_names=["C3", "C4"]), "2 names.* 9 channels"),
        (Laplacian("tiny", list("abcdefghi")), "size must be one of"),
        (Laplacian(ch_names=list("abcdefghi")), "no place in the 10-10 system"),
        (Laplacian(ch_names=[r + c for r in "FCP" for c in "3z4"]), "10-20 cap needs 'large'"),
        (Laplacian(ch_names=list("abcdefghi"), neighbours={"a": ["z"]}), r"names \['z'\]"),
        (Laplacian(ch_names=list("abcdefghi"), neighbours={"a": ["a"]}), "its own neighbour"),
        (Laplacian(ch_names=list("abcdefghi"), neighbours={"a": "b"}), "must be a dict"),
    ],
)
def test_impossible_settings_are_refused(two, bad, message):
    with pytest.raises(ValueError, match=f"^{type(bad).__name__}: .*{message}"):
        bad.fit(two.X)


def test_kinds_of_input(step, two, as_epochs):
    with pytest.raises(NotFittedError):
        step.transform(two.X)
    X = (two.X / np.abs(two.X).max() * 32000).astype(np.int16)
    expected = step.fit_transform(X.astype(float))
    assert_array_equal(step.fit_transform(X), expected)
    assert_array_equal(step.transform(as_epochs(X)), expected)
    assert_array_equal(step.transform(X[:1]), expected[:1])
    assert_array_equal(step.transform([X[0, :, :100], X[1]])[1], expected[1])
    assert_allclose(step.transform(X * 1e-6), expected * 1e-6, atol=1e-12)
    assert_array_equal(pickle.loads(pickle.dumps(step)).transform(X), expected)
    assert not np.shares_memory(step.transform(two.X), two.X)


def test_unusable_input(step, two):
    X = two.X.copy()
    X[3, 2, 5] = np.nan
    step.fit(two.X)
    for bad, message in [
        (X, r"NaN.*X\[3\]\[2\]"),
        (two.X[0], r"np\.newaxis"),
        (two.X[:, 1:], r"\(32, 9, 128\).*\(32, 8, 128\)"),
        (two.X.transpose(0, 2, 1), "transpose"),
    ]:
        with pytest.raises(ValueError, match=message):
            step.transform(bad)


def test_float32_keeps_its_null_space(step, two):
    X = two.X.astype(np.float32)
    X = step.fit_transform(X - X.mean(axis=1, keepdims=True))
    assert X.dtype == np.float32
    assert DistanceCSP().fit(X, two.y).rank_ == np.linalg.matrix_rank(
        getattr(step, "weights_", np.eye(9)) @ (np.eye(9) - 1 / 9)
    )


def test_epochs_inside_cross_validation(step, two, as_epochs):
    expected = cross_val_score(make_pipeline(step, DBCSPClassifier(1)), two.X, two.y, cv=2)
    unset = dict.fromkeys(step.get_params().keys() & {"sfreq", "ch_names"})
    pipeline = make_pipeline(step.set_params(**unset), DBCSPClassifier(1))
    assert_array_equal(cross_val_score(pipeline, as_epochs(two.X), two.y, cv=2), expected)


def test_set_params_is_as_the_constructor(step, two):
    values = {"sfreq": 100, "low": 4, "high": 20, "order": 2, "zero_phase": False, "start": 0.1}
    values |= {"stop": 0.5, "tmin": 0.1, "size": "large", "neighbours": {"C3": ["C4"]}}
    values |= {"ch_names": two.ch_names[1:] + two.ch_names[:1]}
    before = clone(step).fit_transform(two.X)
    for name in step.get_params():
        built = type(step)(**step.get_params() | {name: values[name]}).fit_transform(two.X)
        changed = clone(step).fit(two.X).set_params(**{name: values[name]}).fit_transform(two.X)
        assert_array_equal(changed, built)
        assert not np.array_equal(changed, before)
