"""Scoring all settings that leave the trials' matrices as they are, sharing what they share.

One shrinkage on one fold is solved once and filtered once, for every q and every set of features.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._core import kernels
from .._core.bank import Bank, Problem, class_problems, last_rank, pairs_among, solve_problems
from .._core.definite import rank_tolerance
from .._core.features import assemble, columns_a_filter, measure
from .._core.filters import Solution, saved_on_solving
from .._core.lda import evidence_from_products, products
from .._core.matrices import Matrices
from .._core.signals import saved_on_measuring
from .._core.sums import ClassSums
from .._trials import Array, Index, Trials
from .folds import InnerFolds
from .lda import make_classifier
from .parameters import FitSettings
from .targets import Fold
from .weights import class_importance

# Below this many multiplications a task is mostly Python, which threads only slow down.
_WORTH_THREADS = 3e7
_BYTES_OF_ALL_THREADS = 1e9
# Up to this many trials, their inner products cost next to nothing however few the features.
_FEW_TRIALS = 300


class Grid(NamedTuple):
    """Checked candidates. Their combinations are counted with the last changing fastest."""

    shrinkages: list[float | str]
    feature_sets: list[tuple[str, ...]]
    qs: list[int]


@dataclass(frozen=True)
class Filtered:
    """Filters for the largest q, and all that any candidate measures on the trials with them.

    `columns` says where each filter is in `measured`: those that one more q adds stand together.
    """

    problems: list[Problem]
    solutions: list[Solution]
    bank: Bank
    measured: dict[str, Array]
    columns: Index

    @classmethod
    def of(
        cls, trials: Trials, sums: ClassSums, settings: FitSettings, compiled: bool, final: bool
    ) -> "Filtered":
        """Only if it is `final` are the `solutions` sure to have all their eigenvalues."""
        problems, q = class_problems(len(sums.counts), settings.multi_class), settings.q
        tolerance, scaling = rank_tolerance(trials.single_precision), settings.matrix.scaling
        solutions = solve_problems(
            sums,
            problems,
            settings.shrinkage,
            settings.eig_tol,
            tolerance,
            q,
            compiled and not final,
        )
        bank = Bank.of(solutions, sums, problems, q)
        order = np.argsort(np.abs(bank.signed_ranks), kind="stable")
        measured = measure(trials, bank.filters[order], scaling, settings.features, compiled)
        return cls(problems, solutions, bank, measured, np.argsort(order))

    def rows(self, q: int) -> Index:
        return self.bank.within(self.problems, q)

    def features(self, names: Sequence[str], rows: Index) -> Array:
        """Return these features of the filters in `rows`."""
        chosen = {
            name: values.take(self.columns[rows], axis=1)
            for name, values in self.measured.items()
            if name in names or name == "variance"
        }
        return assemble(chosen, names, self.bank.groups[rows])

    def between(self, name: str, start: int, stop: int) -> Array:
        """Return a feature that knows no groups, for this range of `measured`."""
        chosen = {key: values[:, start:stop] for key, values in self.measured.items()}
        return assemble(chosen, [name], np.zeros(stop - start, np.intp))


def covering(settings: FitSettings, feature_sets: Sequence[Sequence[str]], q: int) -> FitSettings:
    """Return settings whose `Filtered` serves all these sets of features, and any q up to this."""
    names = dict.fromkeys(name for names in feature_sets for name in names)
    return settings._replace(q=q, features=tuple(names))


def threads_for(trials: Trials, n_classes: int, settings: FitSettings) -> int:
    """Return how many of `Filtered` may be made at once."""
    (n_trials, n_channels, _), n_filters = trials.shape, _counts(trials, n_classes, settings)[1]
    if n_filters * n_channels * trials.lengths.sum() < _WORTH_THREADS:
        return 1
    n_bytes = 8 * n_trials * n_filters * (columns_a_filter(settings.features) + 3)
    return max(2, int(_BYTES_OF_ALL_THREADS / n_bytes))


def worth_compiling(
    trials: Trials, n_classes: int, settings: FitSettings, grid: Grid, n_folds: int
) -> bool:
    """Whether the compiled short cuts pay, if the grid is scored on that many folds."""
    settings = covering(settings, grid.feature_sets, max(grid.qs))
    n_pairs, n_filters = _counts(trials, n_classes, settings)
    solving = saved_on_solving(n_pairs, trials.n_channels, settings.q)
    measuring = saved_on_measuring(trials, n_filters, settings.features)
    return kernels.pays(n_folds * len(grid.shrinkages) * (solving + measuring))


def _counts(trials: Trials, n_classes: int, settings: FitSettings) -> tuple[int, int]:
    """Return how many problems set one class against one other, and how many filters all have."""
    problems = class_problems(n_classes, settings.multi_class)
    each = min(2 * last_rank(problems, settings.q), trials.n_channels)
    return len(pairs_among(problems)), len(problems) * each


def score_grid(
    inner: InnerFolds,
    trials: Trials,
    matrices: Matrices,
    settings: FitSettings,
    grid: Grid,
    classifier: Any,
    most_threads: int | None,
    compiled: bool,
) -> Array:
    """Return the (n_combinations, n_folds) scores with the user's `classifier`, or else LDA."""
    settings, n_classes = covering(settings, grid.feature_sets, max(grid.qs)), len(inner.classes)

    def scores(fold: Fold, shrinkage: float | str) -> list[float]:
        sums = ClassSums.of(matrices, fold.codes, n_classes)
        shrunk = settings._replace(shrinkage=shrinkage)
        filtered = Filtered.of(trials, sums, shrunk, compiled, final=False)
        found: dict[tuple[tuple[str, ...], int], float] = {}
        if classifier is None and inner.scorer is None:
            found.update(_accuracies_of_lda(inner, fold, filtered, grid))
        for names, q in product(grid.feature_sets, grid.qs):
            if (names, q) not in found:
                final = make_classifier(classifier, n_classes, columns_a_filter(names))
                features = filtered.features(names, filtered.rows(q))
                found[names, q] = inner.score(final, features, fold)
        return [found[combination] for combination in product(grid.feature_sets, grid.qs)]

    threads = most_threads or threads_for(trials, n_classes, settings)
    by_shrinkage = inner.map_each(scores, grid.shrinkages, threads)
    return np.concatenate([np.transpose(by_fold) for by_fold in by_shrinkage])


def _accuracies_of_lda(
    inner: InnerFolds, fold: Fold, filtered: Filtered, grid: Grid
) -> Iterator[tuple[tuple[tuple[str, ...], int], float]]:
    """Yield combinations with their score, for those that shrunk LDA can reach by adding up.

    A larger q only adds columns, and so does a further feature. So each column is gone over once.
    """
    codes, n_classes = inner.codes, len(inner.classes)
    sets = [
        names
        for names in grid.feature_sets
        # Those variances are divided by a sum that changes with q.
        if "normalized_log_variance" not in names
        and make_classifier(None, n_classes, columns_a_filter(names)).shrink
    ]
    most_columns = len(filtered.bank.filters) * max(map(columns_a_filter, sets), default=0)
    # With many trials, the products of the features are the smaller system for most candidates.
    if not sets or len(codes) > max(most_columns / 4, _FEW_TRIALS):
        return
    counts = np.bincount(codes[fold.train])
    importance = class_importance(inner.class_weight, inner.classes, codes[fold.train])
    log_prior = np.log(counts if importance is None else counts * importance)
    totals: dict[tuple[str, ...], Any] = dict.fromkeys(sets, 0.0)
    n_columns, done = dict.fromkeys(sets, 0), 0
    for q in sorted(set(grid.qs)):
        start, done = done, len(filtered.rows(q))
        for name in dict.fromkeys(name for names in sets for name in names if done > start):
            columns = filtered.between(name, start, done)
            more = products(columns, codes, fold.train, fold.test)
            for names in (names for names in totals if name in names):
                totals[names] += more
                n_columns[names] += columns.shape[1]
        for names, total in totals.items():
            evidence = evidence_from_products(total, n_columns[names], counts) + log_prior
            yield (names, q), inner.accuracy(evidence.argmax(axis=1) == codes[fold.test], fold)
