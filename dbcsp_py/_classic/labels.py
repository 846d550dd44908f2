"""The two labels of a `DBCSP`, and the order in which R puts them."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._trials import Array, Index


def check_labels(labels: Any) -> tuple[Any, Any]:
    """Accept two different texts, numbers or booleans."""
    given = list(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else []
    plain = [label.item() if isinstance(label, np.generic) else label for label in given]
    if len(plain) != 2 or not all(isinstance(x, str | int | float) and x == x for x in plain):
        raise ValueError(f"labels must be two names, such as ('left', 'right'); got {labels!r}.")
    first, second = plain
    if first == second or as_text(first) == as_text(second):
        raise ValueError(f"labels must differ, but both are {first!r}. Give each class its own.")
    return first, second


def as_text(label: Any) -> str:
    """Write a label as R does."""
    if isinstance(label, bool | np.bool_):
        return str(label).upper()
    return f"{label:.15g}" if isinstance(label, float) else str(label)


def sorted_levels(labels: tuple[Any, Any]) -> tuple[Any, ...]:
    """Sort as text. Accents and then case only break ties, lower case first, as in English."""

    def key(label: Any) -> tuple[str, ...]:
        text = unicodedata.normalize("NFKD", as_text(label))
        bare = "".join(letter for letter in text if not unicodedata.combining(letter))
        return bare.casefold(), text.casefold(), text.swapcase()

    return tuple(sorted(labels, key=key))


def label_array(levels: tuple[Any, ...]) -> Array:
    """Return the labels as an array that keeps the type of each."""
    return np.array(levels, dtype=None if type(levels[0]) is type(levels[1]) else object)


def encode_targets(targets: Any, levels: tuple[Any, ...], n_trials: int) -> Index:
    """Return the position of each true label in `levels`."""
    values = np.asarray(targets, dtype=object).ravel().tolist()
    if len(values) != n_trials:
        raise ValueError(
            f"true_targets has {len(values)} labels, but X_test has {n_trials} trials. "
            "Give one label a trial."
        )
    positions = {key: code for code, level in enumerate(levels) for key in (as_text(level), level)}
    codes = [positions.get(value, positions.get(as_text(value), -1)) for value in values]
    if -1 in codes:
        raise ValueError(
            f"true_targets has {values[codes.index(-1)]!r}, but the labels are {levels[0]!r} and "
            f"{levels[1]!r}. Use those, or pass yours as labels= when building the object."
        )
    return np.array(codes, dtype=np.intp)
