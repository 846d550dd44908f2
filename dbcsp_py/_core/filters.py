"""The eigenproblem that turns two class matrices into spatial filters."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, lapack

from .._trials import Array, Index, read_only
from .definite import data_range, explaining_failure, made_definite, raise_eigenvalues

# Compiled code holds eight matrices at once, and wider ones would crowd it out of the cache.
WIDEST_COMPILED = 300


class Solution(NamedTuple):
    """Eigenvalues in descending order, and one filter a column for each.

    There are as many as the data has dimensions. `singular` says for each class
    whether its matrix lacked some of those dimensions, and had to be raised.
    """

    values: Array
    vectors: Array
    singular: tuple[bool, ...]


@explaining_failure()
def solve(
    first: Array, second: Array, gram: Array, tolerance: float, q: int | None = None
) -> Solution:
    """Solve first w = λ second w, within the range of `gram`, the X Xᵀ of both classes.

    Each w has unit length, and its largest weight is positive. With `q`, only the first q and the
    last q of them are returned.
    """
    basis = data_range(gram, tolerance)
    if basis is not None:
        first, second, gram = (basis.T @ matrix @ basis for matrix in (first, second, gram))
    first, first_singular = raise_eigenvalues(first, gram, tolerance, always=False)
    second, second_singular = raise_eigenvalues(second, gram, tolerance, always=True)
    if second_singular:
        second = made_definite(second)
    # From the upper triangle, LAPACK reduces the largest entries first. That keeps the smallest
    # eigenvalues accurate when nearPD has spread them over 14 orders of magnitude.
    values, vectors = eigh(first, second, lower=False, check_finite=False)
    vectors = _descending(vectors, q)
    if basis is not None:
        vectors = basis @ vectors
    return Solution(values[::-1].copy(), oriented(vectors), (first_singular, second_singular))


@explaining_failure()
def whitening_of(matrix: Array) -> Array:
    """Return the upper triangular W for which Wᵀ matrix W is the identity."""
    return lapack.dtrtri(np.linalg.cholesky(matrix).T)[0]


@explaining_failure()
def solve_whitened(
    firsts: Array, whitenings: Array, basis: Array | None, q: int | None, compiled: bool
) -> list[Solution]:
    """Do what `solve` does for stacks of well-conditioned matrices, given in `basis`.

    Each second matrix comes as its `whitening_of`. Other threads can run meanwhile. With
    `compiled`, a solution may also lack the eigenvalues between the first q and the last q.
    """
    whitened = whitenings.mT @ firsts @ whitenings
    if compiled and q and saved_on_solving(len(whitened), whitened.shape[1], q):
        from .kernels.eigenpairs import outermost_pairs

        values, vectors = outermost_pairs(whitened, q)
    else:
        values, vectors = np.linalg.eigh(whitened, UPLO="U")
    vectors = whitenings @ _descending(vectors, q)
    vectors = oriented(vectors if basis is None else basis @ vectors)
    both = zip(values[:, ::-1].copy(), vectors, strict=True)
    return [Solution(*each, (False, False)) for each in both]


def saved_on_solving(n_problems: int, n_channels: int, q: int) -> float:
    """Return about how many seconds `compiled` saves `solve_whitened`; 0 if it does not apply."""
    applies = n_problems >= 4 and 3 * q <= n_channels <= WIDEST_COMPILED
    return 9e-8 * n_problems * n_channels**2 if applies else 0.0


def _descending(vectors: Array, q: int | None) -> Array:
    vectors = vectors[..., ::-1]
    if q is None or 2 * q >= vectors.shape[-1]:
        return vectors
    return np.concatenate([vectors[..., :q], vectors[..., -q:]], axis=-1)


def oriented(vectors: Array) -> Array:
    """Give each column unit length and a positive largest weight.

    Of weights that are equal but for rounding the first counts, so that the BLAS has no say.
    """
    sizes = np.abs(vectors)
    largest = (sizes >= (1 - 1e-9) * sizes.max(axis=-2, keepdims=True)).argmax(-2, keepdims=True)
    signs = np.sign(np.take_along_axis(vectors, largest, axis=-2))
    return vectors * (signs / np.linalg.norm(vectors, axis=-2, keepdims=True))


@lru_cache(maxsize=256)
def outermost(n_filters: int, q: int) -> Index:
    """Return the indices 0, 1, ... and then -1, -2, ... of q pairs, or of all filters once."""
    n_first, n_last = min(q, (n_filters + 1) // 2), min(q, n_filters // 2)
    return read_only(np.concatenate([np.arange(n_first), -1 - np.arange(n_last)]))


def both_ends(n_filters: int, q: int) -> Index:
    """Return the positions of the first q filters, then of the last q from the very last."""
    return np.concatenate([np.arange(q), n_filters - 1 - np.arange(q)])


def check_q(argument: str, q: int, rank: int, n_channels: int) -> None:
    """Refuse more pairs than there are filters. `argument` is what the user called q."""
    if q > rank:
        room = f"{n_channels} channels" + (f" of rank {rank}" if rank < n_channels else "")
        raise ValueError(
            f"{argument}={q} is too large for {room}. {largest_sensible(argument, rank)}"
        )


def largest_sensible(argument: str, rank: int) -> str:
    return f"The largest sensible {argument} is {max(rank // 2, 1)}."


def patterns(vectors: Array, gram: Array) -> Array:
    """Return how each filtered signal shows in the channels: C w / (wᵀ C w) (Haufe et al. 2014)."""
    spread = gram @ vectors
    return spread / np.vecdot(vectors.T, spread.T)
