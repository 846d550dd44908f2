"""What users of other CSP libraries report, and must not happen here."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from dbcsp_py import DBCSP, DBCSPClassifier, DBCSPClassifierCV, DBCSPWarning, DistanceCSP
from tests.signals import RANK_LOSSES, null_direction, planted

X, Y, _ = planted(n_classes=3, n_trials=12)

MODELS = {
    "pipeline": lambda **given: make_pipeline(
        DistanceCSP(2, **given), LinearDiscriminantAnalysis()
    ),
    "classifier": lambda **given: DBCSPClassifier(2, **given),
    "search": lambda **given: DBCSPClassifierCV([1, 2], cv=3, **{"shrinkage": [0, 0.1]} | given),
}


@pytest.fixture(params=MODELS)
def make(request):
    return MODELS[request.param]


def transformer(model):
    return model.csp_ if hasattr(model, "csp_") else model[0]


@pytest.mark.parametrize("options", [{}, {"distance": "dtw", "shrinkage": 0.1}], ids=str)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("loss", RANK_LOSSES.values(), ids=RANK_LOSSES)
def test_rank_deficient_data(make, loss, dtype, options):
    data = loss(X.astype(dtype))
    model = make(**options).fit(data, Y)
    csp = transformer(model)
    assert csp.rank_ == 7
    assert np.abs(csp.filters_ @ null_direction(data)).max() < 1e-5
    assert np.isfinite(csp.transform(data)).all()
    assert model.score(data, Y) > 0.9


def test_a_constant_channel_is_flat_once_centred():
    data = X * 1e-6
    data[:, 3] = 0.7
    assert DistanceCSP(center=True).fit(data, Y).rank_ == 7


def test_more_channels_than_samples(make):
    data, y, _ = planted(n_channels=30, n_times=8)
    assert make().fit(data, y).score(data, y) > 0.9


def test_more_channels_than_a_class_has_samples_names_shrinkage():
    data, y, _ = planted(n_trials=4, n_channels=40, n_times=6)
    with pytest.warns(DBCSPWarning, match="Set shrinkage"):
        assert np.isfinite(DistanceCSP().fit_transform(data, y)).all()
    assert np.isfinite(DistanceCSP(shrinkage="auto").fit_transform(data, y)).all()


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("distance", ["euclidean", "dtw"])
def test_volts_and_microvolts(make, distance, normalize):
    options = {"distance": distance, "normalize": normalize}
    volts = make(**options).fit(X * 1e-6, Y).predict_proba(X * 1e-6)
    assert_allclose(volts, make(**options).fit(X, Y).predict_proba(X), atol=1e-6)


def test_int16_whose_squares_overflow(make):
    counts = (X * 3000).astype(np.int16)
    floats = counts.astype(float)
    assert_array_equal(
        make().fit(counts, Y).predict_proba(counts), make().fit(floats, Y).predict_proba(floats)
    )


def test_epochs_are_their_array(make):
    epochs = mne.EpochsArray(X.copy(), mne.create_info(8, 100.0, "eeg"), verbose=False)
    model = make().fit(epochs, Y)
    assert_allclose(model.predict_proba(epochs), make().fit(X, Y).predict_proba(X))
    assert_array_equal(
        cross_val_score(make(), epochs, Y, cv=2), cross_val_score(make(), X, Y, cv=2)
    )
    assert_array_equal(epochs.get_data(), X)
    with pytest.raises(ValueError, match="another order"):
        model.predict(epochs.copy().reorder_channels(epochs.ch_names[::-1]))


def test_a_stimulus_channel_is_pointed_out():
    info = mne.create_info(8, 100.0, ["eeg"] * 7 + ["stim"])
    with pytest.warns(DBCSPWarning, match="may give the labels away"):
        DistanceCSP().fit(mne.EpochsArray(X, info, verbose=False), Y)


def test_one_trial_and_wrong_shapes(make):
    model = make().fit(X, Y)
    assert_allclose(model.predict_proba(X[:1]), model.predict_proba(X)[:1])
    with pytest.raises(ValueError, match=r"X\[np.newaxis\]"):
        model.predict(X[0])
    with pytest.raises(ValueError, match=r"\(36, 8, 60\).*\(36, 5, 60\).*same channels"):
        model.predict(X[:, :5])
    with pytest.raises(ValueError, match=r"\(36, 8, 60\).*\(36, 60, 8\).*transpose"):
        model.predict(X.transpose(0, 2, 1))


def test_trials_of_different_lengths(make):
    ragged = [trial[:, : 40 + index % 3 * 10] for index, trial in enumerate(X)]
    model = make().fit(ragged, Y)
    assert model.score(ragged, Y) > 0.9
    assert_allclose(model.predict_proba(ragged)[4], model.predict_proba(ragged[4:5])[0])


@pytest.mark.parametrize(
    "y",
    [
        np.array(["left", "Right", "feet"])[Y],
        Y == 1,
        pd.Categorical(np.array(["c", "a", "b"])[Y], categories=["c", "b", "a", "unused"]),
        pd.Series(Y * 10 - 5, dtype="category"),
        Y.astype(float).tolist(),
    ],
    ids=["text", "boolean", "categorical", "categorical numbers", "floats"],
)
def test_labels_come_back_as_given(make, y):
    predicted = make().fit(X, y).predict(X)
    assert predicted.tolist() == list(y)
    assert type(predicted.tolist()[0]) is type(np.asarray(y).tolist()[0])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.ones(36, int), "1 class: 36 of 1"),
        (np.linspace(0, 1, 36), "continuous, with 36 different values in 36 trials"),
        (Y[:30], r"36 trials in X, but y is shaped \(30,\)"),
        (np.where(Y == 0, np.nan, Y), "lacks 12 of its 36 labels"),
        (None, "requires y to be passed"),
    ],
)
def test_bad_labels_get_their_counts(make, y, message):
    with pytest.raises(ValueError, match=message):
        make().fit(X, y)


def test_a_class_too_small_for_the_folds():
    with pytest.raises(ValueError, match="cv=5 folds, but y has 12 of 0, 12 of 1, 3 of 2"):
        DBCSPClassifierCV().fit(X[:27], Y[:27])


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ((4, 2, 9), np.nan, r"missing value \(NaN\) in trial 5, channel 3"),
        ((4, 2, 9), -np.inf, "infinite value in trial 5, channel 3"),
        (4, 0, "trial 5 .* all zero"),
    ],
)
def test_bad_values_are_named_and_a_failed_fit_loses_nothing(make, place, value, message):
    data, model = X.copy(), make().fit(X, Y)
    data[place] = value
    expected = model.predict_proba(X)
    with pytest.raises(ValueError, match=message):
        model.predict(data)
    with pytest.raises(ValueError, match=message):
        model.fit(data[:24], Y[:24] + 7)
    assert_array_equal(model.predict_proba(X), expected)
    assert set(model.predict(X)) == {0, 1, 2}


def test_noise_gives_chance_accuracy(make):
    """Filters that had seen the test trials would separate this noise almost perfectly."""
    noise, y = np.random.default_rng(0).normal(size=(120, 24, 30)), np.repeat([0, 1], 60)
    folds = StratifiedKFold(4, shuffle=True, random_state=0)
    assert 0.36 < cross_val_score(make(), noise, y, cv=folds).mean() < 0.64
    assert 0.36 < DBCSP(noise[:60], noise[60:], 2, training=True, seed=0).out.acc < 0.64
    assert make().fit(noise, y).score(noise, y) > 0.75
