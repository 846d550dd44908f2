"""`to_r` and `from_r`."""

import io
import sys
from collections.abc import Sequence
from typing import Any

from ..functions import Functions, Supplied
from ..limits import Budget, room_to_nest
from . import session
from .from_python import Encoder
from .to_python import Converter
from .unpacking import Source


def to_r(obj: Any) -> Any:
    """Return a `DBCSP` as a real S4 ``dbcsp`` object, in the R that rpy2 runs.

    Nothing is refitted. The R package is attached, so its ``summary``, ``predict``, ``train``,
    ``selectQ``, ``plot`` and ``boxplot`` work on the result.

    Parameters
    ----------
    obj : DBCSP
        Or anything else that `write_r` takes, such as trials, which become a list of matrices.

    Returns
    -------
    rpy2.robjects.RObject

    Raises
    ------
    ImportError
        If rpy2, R or, for a `DBCSP`, the R package dbcsp is missing.

    Examples
    --------
    >>> from dbcsp_py import DBCSP, load_basic_motions
    >>> motions = load_basic_motions()
    >>> m = DBCSP(motions["running"], motions["walking"], q=2)
    >>> list(to_r(m).rclass)  # doctest: +SKIP
    ['dbcsp']
    """
    from .serializing import serialize

    session.rinterface()
    encoder = Encoder()
    data = serialize(encoder.value(obj))
    if encoder.needs_r:
        session.require_dbcsp()
    return sys.modules["rpy2.robjects"].default_converter.rpy2py(session.call("receive", data))


def from_r(obj: Any, *, distance: Functions = None, axes: Sequence[str] | None = None) -> Any:
    """Return an R ``dbcsp`` object as a `DBCSP`, with R's filters and classifier.

    Parameters
    ----------
    obj : rpy2 object
        A ``dbcsp`` object, or any other that `read_r` converts, such as a result of ``predict``.
    distance, axes
        As in `read_r`.

    Returns
    -------
    DBCSP or other
        What `read_r` returns for the same object in a file.

    Raises
    ------
    ImportError
        If rpy2 or R is missing.

    Examples
    --------
    >>> from dbcsp_py import DBCSP, load_basic_motions
    >>> motions = load_basic_motions()
    >>> m = DBCSP(motions["running"], motions["walking"], q=2)
    >>> from_r(to_r(m)).X1.shape  # doctest: +SKIP
    (20, 6, 100)
    """
    from .parsing import parse

    converter, r = Converter(Supplied(distance), axes), session.rinterface()
    if not isinstance(obj, r.Sexp):
        raise TypeError(
            f"from_r takes an R object from rpy2, such as robjects.globalenv['m']; got "
            f"{type(obj).__name__}. For a file, use read_r."
        )
    # Inside a list, an expression reaches R as a value and is not evaluated.
    data = session.call("send", r.ListSexpVector([obj]))
    budget = Budget("the R object", max_bytes=2**62)
    with room_to_nest(budget.max_depth):
        value, _ = parse(Source(io.BytesIO(data), budget, lambda: len(data)))
        return converter.whole(value, budget.name)
