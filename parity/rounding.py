"""The recorded objects in which rounding shows: how far R here, R as recorded, and we are apart."""

import json
import warnings
from decimal import Decimal, localcontext
from pathlib import Path

import numpy as np

from dbcsp_py import DBCSP, DBCSPWarning
from dbcsp_py._core.definite import repair

from .comparison import largest, signed_like
from .oracle import ask

REFERENCE = Path(__file__).parent / "reference"
DISTANCES = ("cdm", "ncd", "ccor", "acf", "cort", "pdc")
HEADER = (
    "distance",
    "eig: ours, recorded",
    "eig: R here, recorded",
    "eig: ours, R here",
    "eig: ours, 40 digits",
    "vectors: ours, recorded",
    "vectors: ours, R here",
)


def rows():
    """Yield each distance with the deviations of `HEADER`, relative for eigenvalues."""
    small = json.loads((REFERENCE / "inputs.json").read_text())["small"]
    for recorded in json.loads((REFERENCE / "models.json").read_text()):
        if recorded["args"].get("type") not in DISTANCES:
            continue
        here = ask("model", small, {"args": recorded["args"]})
        with warnings.catch_warnings(action="ignore", category=DBCSPWarning):
            m = DBCSP(small["X1"], small["X2"], **recorded["args"])
        pairs = [(m.out, recorded), (here, recorded), (m.out, here), (m.out, {"eig": _exact(m)})]
        yield (
            m.type,
            *(largest(a["eig"], b["eig"], relative=True) for a, b in pairs),
            *(
                largest(signed_like(m.out.vectors, r["vectors"]), r["vectors"])
                for r in (recorded, here)
            ),
        )


def _exact(m):
    """Solve the object's eigenproblem by bisection in 40 digits, on Sylvester's law of inertia."""
    inner, n_first = m._recordings.matrices.inner, len(m.X1)
    means = inner[:n_first].mean(axis=0), inner[n_first:].mean(axis=0)
    first, second = (np.vectorize(Decimal)(repair(mean, m.eig_tol)[0]) for mean in means)
    values = []
    with localcontext(prec=40):
        for n_larger in range(len(first)):
            low, high = Decimal("1e-20"), Decimal("1e20")
            while high / low > 1 + Decimal("1e-18"):
                middle = (low * high).sqrt()
                is_below = _positive_pivots(first - middle * second) > n_larger
                low, high = (middle, high) if is_below else (low, middle)
            values.append(float(low))
    return values


def _positive_pivots(matrix):
    matrix, count = (matrix + matrix.T) / 2, 0
    while len(matrix):
        count += matrix[0, 0] > 0
        matrix = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:]) / matrix[0, 0]
    return count
