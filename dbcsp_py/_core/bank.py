"""Filters for any number of classes: two-class problems side by side, or one joint problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from .._trials import Array, Index
from .definite import data_range, has_full_rank
from .filters import WIDEST_COMPILED, Solution, outermost, solve, solve_whitened, whitening_of
from .joint import solve_joint
from .sums import ClassSums

# The numbers of the classes on one side and on the other. The joint problem has all on the first.
Problem = tuple[tuple[int, ...], tuple[int, ...]]

# Class matrices that stay definite with this share of their diagonal taken off need no care.
_WELL_CONDITIONED = 1e-6
_STACK_BYTES = 1 << 20


def class_problems(n_classes: int, multi_class: str) -> list[Problem]:
    """Return the one "joint" problem, or the `two_class_problems`. Two classes are just a pair."""
    if multi_class == "joint" and n_classes > 2:
        return [(tuple(range(n_classes)), ())]
    return two_class_problems(n_classes, multi_class)


def two_class_problems(n_classes: int, multi_class: str) -> list[Problem]:
    """Set each class against each other ("ovo"), or against all the rest ("ovr")."""
    classes = range(n_classes)
    if multi_class == "ovo" or n_classes == 2:
        return [((first,), (second,)) for first, second in combinations(classes, 2)]
    return [((one,), tuple(other for other in classes if other != one)) for one in classes]


def pairs_among(problems: Sequence[Problem]) -> list[Problem]:
    return [problem for problem in problems if len(problem[0]) == len(problem[1]) == 1]


def is_joint(problems: Sequence[Problem]) -> bool:
    return not problems[0][1]


def last_rank(problems: Sequence[Problem], q: int) -> int:
    """Return the last rank that q takes: q from each end, or of joint filters q for each class."""
    return q * len(problems[0][0]) if is_joint(problems) else q


def solve_problems(
    sums: ClassSums,
    problems: Sequence[Problem],
    shrinkage: float | str,
    eig_tol: float,
    tolerance: float,
    q: int | None = None,
    compiled: bool = False,
) -> list[Solution]:
    """Return the solution of each problem. A class that is in several is repaired once.

    With `q`, a solution may lack the vectors between its first q and its last q. With
    `compiled`, which is for large jobs that keep no spectrum, it may lack their eigenvalues too.
    """
    if is_joint(problems):
        return [solve_joint(sums, shrinkage, eig_tol, tolerance)]

    @cache
    def matrix(side: tuple[int, ...]) -> Array:
        return sums.class_matrix(side, shrinkage, eig_tol)

    found: dict[Problem, Solution] = {}
    if pairs := pairs_among(problems):
        matrices = np.array([matrix((one,)) for one in range(len(sums.counts))])
        found.update(_solve_pairs(sums, matrices, pairs, tolerance, q, compiled))
    for first, second in problems:
        if (first, second) not in found:
            gram = sums.mean_gram(first + second)
            found[first, second] = solve(matrix(first), matrix(second), gram, tolerance, q)
    return [found[problem] for problem in problems]


def _solve_pairs(
    sums: ClassSums,
    matrices: Array,
    pairs: list[Problem],
    tolerance: float,
    q: int | None,
    compiled: bool,
) -> Iterator[tuple[Problem, Solution]]:
    """Solve, in stacks, the pairs of classes that are well conditioned within the data's range."""
    grams, basis = sums.gram, data_range(sums.mean_gram(range(len(matrices))), tolerance)
    if basis is not None:
        grams, matrices = basis.T @ grams @ basis, basis.T @ matrices @ basis
    is_plain = [
        has_full_rank(gram, tolerance) and has_full_rank(matrix, _WELL_CONDITIONED)
        for gram, matrix in zip(grams, matrices, strict=True)
    ]
    pairs = [pair for pair in pairs if is_plain[pair[0][0]] and is_plain[pair[1][0]]]
    whitenings = np.empty_like(matrices)
    for second in {second for _, (second,) in pairs}:
        whitenings[second] = whitening_of(matrices[second])
    # The compiled solver takes eight matrices at once. Importing its `WIDTH` would load numba.
    lanes = 8 if compiled and matrices.shape[1] <= WIDEST_COMPILED else 1
    step = lanes * max(1, _STACK_BYTES // (lanes * matrices[0].nbytes))
    for some in (pairs[start : start + step] for start in range(0, len(pairs), step)):
        firsts, seconds = np.array(some)[:, :, 0].T
        solutions = solve_whitened(matrices[firsts], whitenings[seconds], basis, q, compiled)
        yield from zip(some, solutions, strict=True)


@dataclass(frozen=True)
class Bank:
    """The chosen filters of all problems, one a row.

    For each filter, `groups` has the number of its problem, and `signed_ranks` its rank there:
    1, 2, ... from the largest value, and -1, -2, ... from the smallest.
    """

    filters: Array
    patterns: Array
    eigenvalues: Array
    groups: Index
    signed_ranks: Index

    @classmethod
    def of(
        cls, solutions: Sequence[Solution], sums: ClassSums, problems: Sequence[Problem], q: int
    ) -> "Bank":
        """Take the filters up to `last_rank` from each solution, or all if it has fewer."""
        if is_joint(problems):
            chosen = [np.arange(min(last_rank(problems, q), len(solutions[0].values)))]
        else:
            chosen = [outermost(len(solution.values), q) for solution in solutions]
        taken = list(zip(solutions, chosen, strict=True))
        filters = np.concatenate([solution.vectors.T[rows] for solution, rows in taken])
        values = np.concatenate([solution.values[rows] for solution, rows in taken])
        groups = np.repeat(np.arange(len(chosen)), list(map(len, chosen)))
        positions = np.concatenate(chosen)
        patterns = _patterns(filters, groups, sums, problems)
        return cls(filters, patterns, values, groups, positions + (positions >= 0))

    def take(self, rows: Array) -> "Bank":
        return Bank(**{name: column[rows] for name, column in vars(self).items()})

    def within(self, problems: Sequence[Problem], q: int) -> Index:
        """Return the rows that a bank with this smaller q would have."""
        return np.flatnonzero(np.abs(self.signed_ranks) <= last_rank(problems, q))


def _patterns(filters: Array, groups: Index, sums: ClassSums, problems: Sequence[Problem]) -> Array:
    """Return how each filtered signal shows in the channels: C w / (wᵀ C w) (Haufe et al. 2014).

    C is the X Xᵀ of the classes in the filter's problem.
    """
    takes_part = np.zeros((len(problems), len(sums.counts)), dtype=bool)
    for classes, (first, second) in zip(takes_part, problems, strict=True):
        classes[[*first, *second]] = True
    if takes_part.all():
        spread = filters @ sums.gram.sum(axis=0)
    else:
        spread = np.zeros_like(filters)
        for gram, rows in zip(sums.gram, takes_part[groups].T, strict=True):
            spread[rows] += filters[rows] @ gram
    return spread / np.vecdot(filters, spread)[:, np.newaxis]
