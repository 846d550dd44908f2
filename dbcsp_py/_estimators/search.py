"""`DBCSPClassifierCV`."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, Self

import numpy as np
from scipy.stats import rankdata
from sklearn.metrics import check_scoring

from .._arguments import integers
from .._core.bank import Bank, solve_problems, two_class_problems
from .._core.definite import rank_tolerance
from .._core.features import assemble, measure
from .._core.filters import check_q
from .._core.matrices import Matrices, trial_distances, trial_matrices
from .._core.sums import ClassSums
from .._distances.registry import find
from .._parallel import single_threaded_blas
from .._trials import Array, Index, Trials
from .classifier import DBCSPClassifier
from .lda import make_classifier
from .parameters import check_features, check_shrinkage, naming
from .pipeline import FeatureClassifier
from .precomputed import known_distances
from .targets import inner_folds
from .transformer import Plan

_SEARCHED = ("distance", "distance_params", "mixture_weight", "shrinkage", "features", "q")
_FEATURE_SETS = ("log_variance", ("log_variance", "min", "max", "iqr", "log_line_length"))


class DBCSPClassifierCV(FeatureClassifier):
    """`DBCSPClassifier` with its settings chosen by cross-validation within the training trials.

    Each trial's distances are computed once for each distance, whatever the folds and the other
    candidates. Of equally good candidates, the one listed first wins.

    Parameters
    ----------
    q : int or sequence of int, default (1, 2, 3, 5)
        The candidates for q. Those beyond the first that takes every filter are left out.
    distance : str, callable or sequence of them, default "euclidean"
        The candidate distances.
    distance_params : dict or sequence of dict, optional
        One dict for all distances, or a dict (or None) for each.
    mixture_weight : float or sequence of float, optional
        The candidate weights of the Euclidean distance; None among them means no mixture.
    shrinkage : float, "auto" or sequence of them, default ("auto", 0.001, 0.01, 0.1)
        The candidate shrinkages.
    features : sequence, optional
        The candidates, each a feature's name or a sequence of names. By default, the log-variance
        alone, and together with min, max, iqr and log_line_length.
    cv : int, splitter or list of splits, default 5
        A number means stratified folds without shuffling, which keep ``groups`` whole if `fit` gets
        them.
    scoring : str or callable, optional
        A scikit-learn scorer, applied to the final classifier and the features. By default,
        accuracy.
    multi_class, classifier, normalize, center, eig_tol, random_state, n_jobs
        As in `DBCSPClassifier`.

    Attributes
    ----------
    best_params_ : dict
        The chosen settings.
    best_score_ : float
        Their mean score on the inner folds. It is optimistic, since it won a comparison.
    best_estimator_ : DBCSPClassifier
        Refitted on all trials with them. Its attributes are attributes here too.
    cv_results_ : dict
        ``params``, ``mean_test_score``, ``std_test_score``, ``rank_test_score`` and
        ``split0_test_score``, ..., as in `GridSearchCV`.

    Examples
    --------
    >>> import numpy as np
    >>> from dbcsp_py import load_basic_motions
    >>> motions = load_basic_motions()
    >>> X, y = np.concatenate(list(motions.values())), np.repeat(list(motions), 20)
    >>> model = DBCSPClassifierCV(distance=["euclidean", "dtw"]).fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.9
    True
    """

    def __init__(
        self,
        q: Any = (1, 2, 3, 5),
        distance: Any = "euclidean",
        distance_params: Any = None,
        *,
        mixture_weight: Any = None,
        shrinkage: Any = ("auto", 0.001, 0.01, 0.1),
        features: Any = _FEATURE_SETS,
        cv: Any = 5,
        scoring: Any = None,
        multi_class: str = "ovo",
        classifier: Any = None,
        normalize: bool = True,
        center: bool = False,
        eig_tol: float = 1e-6,
        random_state: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.q = q
        self.distance = distance
        self.distance_params = distance_params
        self.mixture_weight = mixture_weight
        self.shrinkage = shrinkage
        self.features = features
        self.cv = cv
        self.scoring = scoring
        self.multi_class = multi_class
        self.classifier = classifier
        self.normalize = normalize
        self.center = center
        self.eig_tol = eig_tol
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Choose the settings, and refit with them on all trials.

        Parameters
        ----------
        X, y
            As in `DistanceCSP.fit`.
        groups : array-like, optional
            (n_trials,): the subject or run of each trial. No group is split between training and
            test.
        """
        trials, classes, codes = self._training_input(X, y)
        with naming(self):
            grid, families = self._grid(trials), self._distance_candidates()
            check_scoring(make_classifier(self.classifier, len(classes), 1), self.scoring)
        plans = [[self._plan(settings) for settings in family] for family in families]
        splits = inner_folds(self.cv, classes, codes, groups, type(self).__name__)
        for family_plans in plans:
            family_plans[0].recipe.check(trials)

        candidates, scores, sums = [], [], []
        for family, family_plans in zip(families, plans, strict=True):
            each_matrices = self._matrices(X, trials, family_plans)
            for settings, plan, matrices in zip(family, family_plans, each_matrices, strict=True):
                combinations = [dict(zip(grid, x, strict=True)) for x in product(*grid.values())]
                candidates += [settings | combination for combination in combinations]
                sums += [ClassSums.of(matrices, codes, len(classes))] * len(combinations)
                with single_threaded_blas():
                    by_split = [
                        list(self._scores(trials, classes, codes, matrices, plan, grid, *split))
                        for split in splits
                    ]
                scores.append(np.transpose(by_split))

        results = _results(candidates, np.concatenate(scores))
        best = int(results["rank_test_score"].argmin())
        model = self._model(candidates[best])._fit(X, trials, classes, codes, sums[best])
        self.cv_results_, self.best_params_ = results, candidates[best]
        self.best_score_, self.best_estimator_ = float(results["mean_test_score"][best]), model
        self.csp_, self.classifier_ = model.csp_, model.classifier_
        self._remember(trials.shape, trials.channel_names, classes)
        return self

    def _grid(self, trials: Trials) -> dict[str, list[Any]]:
        """Return the candidates that leave the trials' matrices as they are."""
        q, n_channels = integers("q", self.q, 1), trials.n_channels
        check_q("q", min(q), n_channels, n_channels)
        enough = min((k for k in q if 2 * k >= n_channels), default=max(q))
        grid = {
            "shrinkage": _candidates("shrinkage", self.shrinkage),
            "features": _candidates("features", self.features),
            "q": [k for k in q if k <= min(enough, n_channels)],
        }
        for shrinkage, features in product(grid["shrinkage"], grid["features"]):
            check_shrinkage(shrinkage)
            check_features(features)
        return grid

    def _distance_candidates(self) -> list[list[dict[str, Any]]]:
        """Return, for each distance, its settings with each mixture weight."""
        distances = _candidates("distance", self.distance)
        parameters = self.distance_params
        if parameters is None or isinstance(parameters, Mapping):
            parameters = [parameters] * len(distances)
        if len(parameters) != len(distances):
            raise ValueError(
                f"distance_params has {len(parameters)} entries for {len(distances)} distances. "
                "Give a dict or None for each."
            )
        weights = _candidates("mixture_weight", self.mixture_weight)
        families = [
            [{"distance": name, "distance_params": its, "mixture_weight": w} for w in weights]
            for name, its in zip(distances, parameters, strict=True)
        ]
        return [
            [family[0] | {"mixture_weight": None}]
            if _is_euclidean(family[0]["distance"])
            else family
            for family in families
        ]

    def _model(self, settings: dict[str, Any]) -> DBCSPClassifier:
        own = self.get_params(deep=False)
        fixed = {name: own[name] for name in own if name not in (*_SEARCHED, "cv", "scoring")}
        return DBCSPClassifier(**fixed, **settings)

    def _plan(self, settings: dict[str, Any]) -> Plan:
        return self._model(settings)._transformer()._plan(self)

    def _matrices(self, X: Any, trials: Trials, plans: list[Plan]) -> Iterator[Matrices]:
        """Yield the trials' matrices for each mixture of one distance."""
        distances = known_distances(X, plans[0].recipe)
        if distances is None and len(plans) > 1:
            distances = trial_distances(trials, plans[0].recipe, self.n_jobs)
        for plan in plans:
            yield trial_matrices([trials], plan.recipe, self.n_jobs, distances)

    def _scores(
        self,
        trials: Trials,
        classes: Array,
        codes: Index,
        matrices: Matrices,
        plan: Plan,
        grid: dict[str, list[Any]],
        train: Index,
        test: Index,
    ) -> Iterator[float]:
        """Yield the score of each combination on one split. All q share one set of filters."""
        training_codes = np.full(len(codes), -1)
        training_codes[train] = codes[train]
        sums, labels = ClassSums.of(matrices, training_codes, len(classes)), classes[codes]
        problems = two_class_problems(len(classes), plan.multi_class)
        grams = [sums.mean_gram(first + second) for first, second in problems]
        feature_sets = [check_features(features) for features in grid["features"]]
        tolerance = rank_tolerance(trials.single_precision)
        for shrinkage in map(check_shrinkage, grid["shrinkage"]):
            solutions = solve_problems(sums, problems, shrinkage, plan.eig_tol, tolerance)
            bank = Bank.of(solutions, grams, max(grid["q"]))
            measured = measure(trials, bank.filters, plan.recipe.scaling, sum(feature_sets, ()))
            for names, q in product(feature_sets, grid["q"]):
                used = np.abs(bank.places) <= q
                chosen = {name: values[:, used] for name, values in measured.items()}
                features = assemble(chosen, names, bank.groups[used])
                classifier = make_classifier(self.classifier, len(classes), len(names))
                classifier.fit(features[train], labels[train])
                if self.scoring is None:
                    yield np.mean(classifier.predict(features[test]) == labels[test])
                else:
                    scorer = check_scoring(classifier, self.scoring)
                    yield scorer(classifier, features[test], labels[test])


def _is_euclidean(distance: Any) -> bool:
    return find(distance).name == "euclidean"


def _candidates(name: str, values: Any) -> list[Any]:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    listed = list(values) if isinstance(values, list | tuple | range) else [values]
    if not listed:
        raise ValueError(f"{name} is empty; give at least one candidate.")
    return listed


def _results(candidates: list[dict[str, Any]], scores: Array) -> dict[str, Any]:
    if np.isnan(scores).any():
        raise ValueError(
            "scoring gave NaN on an inner fold, so the candidates cannot be ranked. Choose folds "
            "that test every class, or another scorer."
        )
    means = scores.mean(axis=1)
    return {
        "params": candidates,
        **{f"split{number}_test_score": column for number, column in enumerate(scores.T)},
        "mean_test_score": means,
        "std_test_score": scores.std(axis=1),
        "rank_test_score": rankdata(-means.round(12), method="min").astype(int),
    }
