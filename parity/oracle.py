"""The installed R package, called through rpy2. oracle.R has the calls."""

from functools import cache
from pathlib import Path

import numpy as np

from dbcsp_py import from_r, to_r
from dbcsp_py._interop.r import session


def why_r_is_missing():
    """Return what keeps R's dbcsp from running here, or "" if nothing does."""
    try:
        session.require_dbcsp()
    except ImportError as error:
        return str(error)
    return ""


def ask(name, *arguments):
    """Call a function of oracle.R with Python values, and return a Python value."""
    return from_r(functions()[name](*(to_r(_as_typed(argument)) for argument in arguments)))


@cache
def functions():
    """Return the R functions of oracle.R by name."""
    session.require_dbcsp()
    source = Path(__file__).with_suffix(".R").read_text(encoding="utf-8")
    found = session.rinterface().evalr(source)
    return dict(zip(found.do_slot("names"), found, strict=True))


def _as_typed(value):
    """Numbers become doubles, as when an R user types them, and rows of numbers a matrix."""
    if isinstance(value, dict):
        return {key: _as_typed(item) for key, item in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], list):
        return np.array(value, dtype=float)
    if isinstance(value, list | tuple):
        return [_as_typed(item) for item in value]
    return float(value) if type(value) is int else value
