"""The outermost eigenpairs of many small definite matrices, with a matrix in each lane.

LAPACK takes one matrix at a time, and finds all pairs. Here Householder reflections make a matrix
tridiagonal, bisection finds just the wanted eigenvalues, and a twisted factorisation the vector of
each. That last step fails where eigenvalues nearly coincide. So every result is checked, and LAPACK
solves the matrices that do not pass.
"""

import numpy as np

from ..._distances.kernels.lanes import WIDTH, aligned
from ..._trials import Array
from .vectors import as_lanes, compiled_in_lanes, magnitude, repeated, root, where_less

# All of these are for matrices with a trace of 1, whose eigenvalues lie between 0 and 1.
_HALVINGS = 60
_TINY = 1e-280
_LARGEST_RESIDUAL = 2e-15
_LARGEST_OVERLAP = 1e-10


def outermost_pairs(matrices: Array, q: int) -> tuple[Array, Array]:
    """Return what `numpy.linalg.eigh` does for a stack, but only the first q and the last q."""
    n = matrices.shape[1]
    ranks, traces = np.r_[:q, n - q : n], np.trace(matrices, axis1=1, axis2=2)[:, np.newaxis]
    unit = matrices + matrices.mT  # Rounding that broke the symmetry would count as a residual.
    unit *= 0.5 / traces[:, np.newaxis]
    values, rows = _unchecked(unit, ranks)
    with np.errstate(all="ignore"):  # A failure may show as NaN, which then passes no check.
        residuals = np.abs(rows @ unit - values[..., np.newaxis] * rows).max(axis=(1, 2))
        overlaps = np.abs(rows @ rows.mT - np.eye(2 * q)).max(axis=(1, 2))
    failed = ~((residuals <= _LARGEST_RESIDUAL) & (overlaps <= _LARGEST_OVERLAP))
    if failed.any():
        all_values, all_vectors = np.linalg.eigh(unit[failed], UPLO="U")
        values[failed], rows[failed] = all_values[:, ranks], all_vectors.mT[:, ranks]
    return values * traces, rows.mT


def _unchecked(matrices: Array, ranks: Array) -> tuple[Array, Array]:
    """Solve `WIDTH` matrices at a time. The last matrix fills any lanes that are left over."""
    n_matrices, n, _ = matrices.shape
    values, rows = np.empty((n_matrices, len(ranks))), np.empty((n_matrices, len(ranks), n))
    lower, work = aligned(n, n, WIDTH), aligned(7, n, WIDTH)
    some_values, some_rows = aligned(len(ranks), WIDTH), aligned(len(ranks), n, WIDTH)
    for start in range(0, n_matrices, WIDTH):
        members = np.minimum(start + np.arange(WIDTH), n_matrices - 1)
        lower[:] = matrices[members].transpose(1, 2, 0)
        _solve(lower, ranks, work, some_values, some_rows)
        values[members], rows[members] = some_values.T, some_rows.transpose(2, 0, 1)
    return values, rows


@compiled_in_lanes
def _solve(lower: Array, ranks: Array, work: Array, eigenvalues: Array, rows: Array) -> None:
    """Find the eigenvalues of these `ranks`, from the smallest, and their vectors as `rows`."""
    a, w, values, z = as_lanes(lower), as_lanes(work), as_lanes(eigenvalues), as_lanes(rows)
    n, zero, one = len(a), repeated(0.0), repeated(1.0)
    # Rows of `w`. Entry i of `off` stands left of the diagonal's i, and `square` is its square.
    off, square, spread, pivot, count, down, up = 0, 1, 2, 3, 4, 5, 6

    # Row k left of the diagonal becomes the v of a reflection I - v vᵀ that clears it.
    w[off, 0] = w[square, 0] = zero
    for k in range(n - 1, 0, -1):
        total = zero
        for j in range(k):
            total += a[k, j] * a[k, j]
        last, length = a[k, k - 1], root(total)
        w[off, k], w[square, k] = where_less(last, 0.0, length, zero - length), total + _TINY
        a[k, k - 1] = last - w[off, k]
        scale = where_less(total, _TINY, 0.0, one / root(total + magnitude(last) * length))
        for j in range(k):
            a[k, j] *= scale
        for i in range(k):
            v, total = a[k, i], a[i, i] * a[k, i]
            for j in range(i):
                entry = a[i, j]
                total += entry * a[k, j]
                w[spread, j] += entry * v
            w[spread, i] = total
        total = zero
        for j in range(k):
            total += w[spread, j] * a[k, j]
        for i in range(k):
            v = a[k, i]
            w[spread, i] = u = w[spread, i] - total * 0.5 * v
            for j in range(i + 1):
                a[i, j] -= v * w[spread, j] + u * a[k, j]

    # As many pivots of T - x I are negative as T has eigenvalues below x.
    step = 0.5
    for m in range(len(ranks)):
        values[m] = repeated(step)
    for _ in range(_HALVINGS):
        step *= 0.5
        for m in range(len(ranks)):
            w[pivot, m], w[count, m] = one, zero
        for i in range(n):
            for m in range(len(ranks)):
                w[pivot, m] = found = a[i, i] - values[m] - w[square, i] / w[pivot, m]
                w[count, m] += where_less(found, 0.0, 1.0, 0.0)
        for m in range(len(ranks)):
            values[m] += where_less(w[count, m], ranks[m] + 0.5, step, -step)

    for m in range(len(ranks)):
        # The pivots from above and from below meet where the vector has its largest entry.
        found = one
        for i in range(n):
            w[down, i] = found = a[i, i] - values[m] - w[square, i] / found
        taken, least, twist = zero, repeated(np.inf), zero
        for i in range(n - 1, -1, -1):
            w[up, i] = a[i, i] - values[m] - taken
            misfit, taken = magnitude(w[down, i] - taken), w[square, i] / w[up, i]
            twist = where_less(misfit, least, i, twist)
            least = where_less(misfit, least, misfit, least)
        z[m, n - 1] = one
        for i in range(n - 2, -1, -1):
            z[m, i] = where_less(i, twist, zero - w[off, i + 1] / w[down, i] * z[m, i + 1], 1.0)
        total = z[m, 0] * z[m, 0]
        for i in range(1, n):
            z[m, i] = where_less(twist, i, zero - w[off, i] / w[up, i] * z[m, i - 1], z[m, i])
            total += z[m, i] * z[m, i]
        scale = one / root(total)
        for i in range(n):
            z[m, i] *= scale

    for k in range(1, n):
        for m in range(len(ranks)):
            total = zero
            for j in range(k):
                total += a[k, j] * z[m, j]
            for j in range(k):
                z[m, j] -= total * a[k, j]
