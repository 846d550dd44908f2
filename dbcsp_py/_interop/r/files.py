"""`read_r` and `write_r`."""

import gzip
from collections.abc import Mapping, Sequence
from typing import Any

from ..functions import Functions, Supplied
from ..limits import MAX_BYTES, MAX_DEPTH, Budget, room_to_nest
from ..paths import PathLike, as_path, replacing
from . import session
from .from_python import Encoder
from .to_python import Converter
from .unpacking import unpacked


def read_r(
    path: PathLike,
    *,
    distance: Functions = None,
    axes: Sequence[str] | None = None,
    max_bytes: int = MAX_BYTES,
    max_depth: int = MAX_DEPTH,
) -> Any:
    """Read a file of R's ``saveRDS`` or ``save``. R is not needed, and no R code is run.

    Parameters
    ----------
    path : str or path
        The file, under any name and in any of R's compressions.
    distance : callable or dict of callables, optional
        The Python counterpart of a custom distance that a ``dbcsp`` object names; by name, if there
        are several. Without it the object predicts, but cannot be trained again.
    axes : sequence of str, optional
        What the axes of 3-D arrays are in R, such as ``("channels", "times", "trials")``. They are
        then put in the order (trials, channels, times). By default they stay in R's order.
    max_bytes : int, default 4 GiB
        A file that unpacks to more is refused. An R object counts as 4 kB beside its data, and a
        string as 1 kB.
    max_depth : int, default 1000
        A file that nests more deeply is refused.

    Returns
    -------
    object
        For a workspace, a dict by name. A ``dbcsp`` object becomes a `DBCSP` with R's filters and
        classifier; a list becomes a list, or with names a dict; a matrix an array, or with dimnames
        a DataFrame; a data frame a DataFrame; NA becomes NaN. A function or the like inside a list
        or workspace becomes a placeholder.

    Raises
    ------
    ValueError
        If the file is truncated, damaged, not R's, in a newer format, or beyond a limit.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from dbcsp_py import load_basic_motions
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_r(load_basic_motions(), pathlib.Path(folder, "motions.RData"))
    ...     motions = read_r(pathlib.Path(folder, "motions.RData"))
    >>> len(motions["walking"]), motions["walking"][0].shape
    (20, (6, 100))
    """
    from .parsing import parse

    path, converter = as_path(path), Converter(Supplied(distance), axes)
    budget = Budget(str(path), max_bytes, max_depth)
    with room_to_nest(budget.max_depth):
        with unpacked(path, budget) as source:
            value, is_workspace = parse(source)
        found = converter.whole(value, budget.name)
    return {} if is_workspace and found is None else found


def write_r(obj: Any, path: PathLike) -> None:
    """Write a file for R's ``readRDS`` or ``load``. If that fails, an older file stays whole.

    Parameters
    ----------
    obj : object
        Trials, which become a list of matrices; tables, which become data frames; ``m.out`` and
        predictions, which become R's lists; numbers, text, and lists and dicts of all these. A
        `DBCSP` becomes an S4 ``dbcsp`` object, and only that needs R: see `to_r`.
    path : str or path
        If it ends in ``.rda`` or ``.RData``, a workspace is written, and `obj` must be a dict of
        objects by name. Otherwise it is an RDS file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from dbcsp_py import DBCSP, load_basic_motions
    >>> motions = load_basic_motions()
    >>> m = DBCSP(motions["running"], motions["walking"], q=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_r(m.out, pathlib.Path(folder, "out.rds"))
    ...     list(read_r(pathlib.Path(folder, "out.rds")))
    ['vectors', 'proy', 'eig']
    """
    from .serializing import serialize

    path, encoder = as_path(path), Encoder()
    is_workspace = path.suffix.lower() in (".rda", ".rdata")
    if is_workspace and not (isinstance(obj, Mapping) and "" not in obj):
        raise TypeError(
            f"{path.name} would be a workspace, which holds objects by name. Pass a dict such as "
            "{'x': obj}, or end the file's name in .rds."
        )
    try:
        value = encoder.value(obj)
    except RecursionError:
        raise ValueError("obj contains itself, or nests too deeply to be written.") from None
    if encoder.needs_r:
        session.require_dbcsp()
        finished = session.call("receive", serialize(value))
        data = session.call("store", finished, is_workspace)
    else:
        data = serialize(value, as_pairlist=is_workspace)
    with replacing(path) as file, gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
        packed.write(b"RDX2\n" if is_workspace else b"")
        packed.write(data)
