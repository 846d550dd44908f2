"""The classifiers: their tie to `DBCSP`, their search, and paying for a distance once."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut, cross_val_score
from sklearn.pipeline import make_pipeline

from dbcsp_py import (
    DBCSP,
    DBCSPClassifier,
    DBCSPClassifierCV,
    DBCSPWarning,
    DistanceCSP,
    precompute_distances,
)
from dbcsp_py._estimators.lda import ShrinkageLDA
from tests.signals import CountedDistance, planted

X, Y, _ = planted(n_trials=15, gain=1.2)
PAIRS = 30 * 28


@pytest.mark.filterwarnings("ignore:Distance matri")
@pytest.mark.parametrize("labels", [("a", "b"), ("b", "a"), ("a", "B"), (2, 10)])
@pytest.mark.parametrize(
    "options", [{}, {"type": "dtw", "window_size": 4}, {"type": "cor", "mixture": True, "w": 0.3}]
)
def test_dbcsp_converts_and_a_clone_agrees(options, labels):
    data = [trial[:, : 50 + index % 2 * 10] for index, trial in enumerate(X[3:])]
    m = DBCSP(data[:12], data[12:], 3, labels, **options).train(2, seed=1, verbose=False)
    expected, converted = m.predict(X), m.to_estimator()
    refitted = clone(converted).fit(data, np.repeat(labels, [12, 15]))
    for model in (converted, refitted):
        assert_array_equal(model.predict(X), expected.class_)
        assert_allclose(model.predict_proba(X), expected.posterior[model.classes_], atol=1e-6)
    assert_allclose(converted.decision_function(X), refitted.decision_function(X), atol=1e-5)
    assert_allclose(np.sort(converted.patterns_, 0), np.sort(refitted.patterns_, 0), atol=1e-6)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_short_cut_gives_scikit_learns_predictions(n_classes):
    data, y, _ = planted(n_classes, gain=1.2)
    model = DBCSPClassifier(classifier=LinearDiscriminantAnalysis()).fit(data, y)
    pipeline = make_pipeline(DistanceCSP(), LinearDiscriminantAnalysis()).fit(data, y)
    assert_allclose(model.predict_proba(data), pipeline.predict_proba(data), atol=1e-12)
    assert_array_equal(model.predict(data), pipeline.predict(data))


@pytest.mark.parametrize("n_features", [6, 80])
def test_shrinkage_lda_is_lda_on_ledoit_wolf_correlations(n_features):
    rng, y = np.random.default_rng(0), np.repeat([0, 1, 2], [8, 10, 12])
    table = rng.normal(size=(30, n_features)).cumsum(axis=1) + y[:, np.newaxis]
    means = np.array([table[y == k].mean(axis=0) for k in range(3)])
    spread = (table - means[y]).std(axis=0)
    correlation, _ = ledoit_wolf((table - means[y]) / spread)
    weights = np.linalg.solve(correlation * np.outer(spread, spread), means.T)
    odds = np.exp(table @ weights - np.diag(means @ weights) / 2) * np.bincount(y)
    lda = ShrinkageLDA().fit(table, y)
    assert_allclose(lda.predict_proba(table), odds / odds.sum(axis=1, keepdims=True), atol=1e-9)


def test_the_search_scores_as_grid_search_does():
    data, y, _ = planted(3, 12, gain=1.25)
    grid = {
        "q": [1, 3],
        "shrinkage": [None, "auto"],
        "features": ["normalized_log_variance", ("variance", "iqr")],
        "distance": ["euclidean", "dtw"],
        "mixture_weight": [None, 0.5],
    }
    ours = DBCSPClassifierCV(**grid, n_best=1, cv=3, scoring="neg_log_loss").fit(data, y)
    each = [{name: [value] for name, value in p.items()} for p in ours.cv_results_["params"]]
    theirs = GridSearchCV(DBCSPClassifier(), each, cv=3, scoring="neg_log_loss").fit(data, y)
    assert len(each) == 24
    assert_allclose(ours.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"])
    assert ours.best_params_ == theirs.best_params_
    assert_allclose(ours.predict_proba(data), theirs.predict_proba(data), atol=1e-9)


def test_candidates_within_a_standard_error_of_the_best_predict_together():
    search = DBCSPClassifierCV(n_best=99).fit(X, Y)
    results = search.cv_results_
    scores = np.array([results[f"split{k}_test_score"] for k in range(5)])
    means = scores.mean(axis=0)
    close = means >= means.max() - scores[:, means.argmax()].std(ddof=1) / np.sqrt(5) - 1e-9
    assert 2 < close.sum() < len(means)
    members = [DBCSPClassifier(**results["params"][k]).fit(X, Y) for k in np.flatnonzero(close)]
    expected = np.mean([model.predict_proba(X) for model in members], axis=0)
    assert_allclose(search.predict_proba(X), expected, atol=1e-9)
    assert_allclose(search.decision_function(X), np.log(expected[:, 1] / expected[:, 0]), atol=1e-6)
    assert_array_equal(search.predict(X), expected.argmax(axis=1))
    assert len(DBCSPClassifierCV(n_best=2).fit(X, Y).estimators_) == 2
    assert len(DBCSPClassifierCV(classifier=RidgeClassifier()).fit(X, Y).estimators_) == 1


def test_the_search_keeps_groups_whole():
    groups = np.arange(30) % 3
    counted = DBCSPClassifierCV(cv=3).fit(X, Y, groups)
    named = DBCSPClassifierCV(cv=LeaveOneGroupOut()).fit(X, Y, groups)
    assert_allclose(counted.cv_results_["mean_test_score"], named.cv_results_["mean_test_score"])
    with pytest.raises(ValueError, match="need as many groups; got 3"):
        DBCSPClassifierCV().fit(X, Y, groups)
    with pytest.raises(ValueError, match="0 of 0, 15 of 1 to train on"):
        DBCSPClassifierCV(cv=LeaveOneGroupOut()).fit(X, Y, Y)


def test_the_search_computes_each_distance_once():
    distance = CountedDistance()
    DBCSPClassifierCV(distance=distance, mixture_weight=[None, 0.3, 0.6]).fit(X, Y)
    assert distance.calls == PAIRS


def test_precomputed_distances_serve_every_fold_and_candidate():
    distance = CountedDistance()
    ready = precompute_distances(precompute_distances(X, distance), "dtw")
    grid = {"distance": [distance, "dtw", "euclidean"], "mixture_weight": [None, 0.5]}
    search = GridSearchCV(DBCSPClassifier(), grid, cv=3, scoring="neg_log_loss")
    scores = search.fit(ready, Y).cv_results_["mean_test_score"]
    cross_val_score(DBCSPClassifierCV(distance=distance, cv=2), ready, Y, cv=2)
    assert distance.calls == PAIRS
    assert_allclose(scores, search.fit(X, Y).cv_results_["mean_test_score"])


@pytest.mark.parametrize("change", [{"center": True}, {"distance_params": {"window_size": 1}}])
def test_distances_for_other_settings_are_not_used(change):
    with pytest.warns(DBCSPWarning, match="computed now"):
        csp = DistanceCSP(distance="dtw", **change).fit(precompute_distances(X, "dtw"), Y)
    assert_array_equal(csp.filters_, DistanceCSP(distance="dtw", **change).fit(X, Y).filters_)


def test_one_lambda_is_not_taken_for_another():
    ready = precompute_distances(X, lambda x, y: abs(x - y).sum())
    with pytest.warns(DBCSPWarning, match="computed now"):
        DistanceCSP(distance=lambda x, y: abs(x - y).max()).fit(ready, Y)
