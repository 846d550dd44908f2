"""The package's warning, and phrases that many messages share."""

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class DBCSPWarning(UserWarning):
    """The result is usable, but the data or an argument had to be adjusted to reach it.

    Silence all of them with ``warnings.simplefilter("ignore", DBCSPWarning)``.
    """


def warn(message: str) -> None:
    """Issue a `DBCSPWarning` that points at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DBCSPWarning, stacklevel=level)


def suggest(word: str, options: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the option nearest to `word`, or "" if none is near."""
    by_folded = {option.casefold(): option for option in options}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
