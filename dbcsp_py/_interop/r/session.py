"""The R that runs inside this process, through rpy2."""

import shutil
import warnings
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

_RETURN_BYTES = ("send", "store")
_WITHOUT = "read_r, save and load, and write_r for trials and results, work without it."


@cache
def rinterface() -> Any:
    """Return rpy2's low-level interface with R started, or raise an `ImportError` with the cure."""
    if find_spec("rpy2") is None:
        also = "" if shutil.which("R") else " R itself was not found either: install it first."
        raise ImportError(
            f"This needs rpy2, which is not installed: pip install 'rpy2<3.6'.{also} {_WITHOUT}"
        )
    try:
        from rpy2 import situation

        home = situation.get_r_home()
    except (ImportError, OSError):
        home = None
    # An R that starts without its base package ends the whole process.
    if not home or not Path(home, "library", "base").is_dir():
        raise ImportError(
            f"This needs R, which was not found{f' in {home}' if home else ''}. Install it, and "
            f"put it on the PATH or set R_HOME to its folder. {_WITHOUT}"
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About the variables that R's start-up sets.
            import rpy2.rinterface
            import rpy2.robjects
    except Exception as error:  # A mismatch of versions shows as cffi's own errors, among others.
        raise ImportError(
            f"rpy2 could not start the R in {home} ({error}). Check that R is installed there. "
            "rpy2 3.6 cannot load an older R such as 4.2, where 3.5.17 works: "
            f"pip install 'rpy2==3.5.17'. {_WITHOUT}"
        ) from error
    return rpy2.rinterface


def call(name: str, *arguments: Any) -> Any:
    """Call a function of bridge.R. Bytes go as a raw vector, and booleans as logical."""
    r = rinterface()
    kinds = {bytes: r.ByteSexpVector, bool: lambda value: r.BoolSexpVector([value])}
    converted = [kinds[type(x)](x) if type(x) in kinds else x for x in arguments]
    result = _functions()[name](*converted)
    return np.asarray(result).tobytes() if name in _RETURN_BYTES else result


def require_dbcsp() -> None:
    """Attach R's dbcsp, or raise an `ImportError` that says what is missing."""
    if problem := call("attach")[0]:
        raise ImportError(
            f"This needs the R package dbcsp, which R could not load ({problem}). It and its "
            "dependencies TSdist and TSclust may be missing from CRAN's index; then install their "
            f"archived sources (checked: dbcsp 0.0.2.2, TSdist 3.7.1, TSclust 1.3.2). {_WITHOUT}"
        )


@cache
def _functions() -> dict[str, Any]:
    source = files(__package__).joinpath("bridge.R").read_text(encoding="utf-8")
    functions = rinterface().evalr(source)
    return dict(zip(functions.do_slot("names"), functions, strict=True))
