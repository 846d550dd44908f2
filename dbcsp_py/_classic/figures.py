"""From R's plot arguments, which count from 1, to the arrays that `_plotting` draws."""

from typing import Any

import numpy as np

from .._arguments import flag, integer, integers
from .._core.scaling import Scaling
from .._messages import warn
from .._trials import Array, Trials
from .labels import as_text
from .results import Output


def plot_trial(
    classes: tuple[Trials, Trials],
    filters: Array,
    class_: Any,
    index: Any,
    vectors: Any,
    pairs: Any,
    before: Any,
    after: Any,
    legend: Any,
    ax: Any,
    line_style: dict[str, Any],
) -> tuple[Any, Array]:
    """Return the figure, which is None if neither panel is wanted, and the projected signals."""
    by_label = [trials for trials in classes if isinstance(class_, str) and trials.label == class_]
    trials = by_label[0] if by_label else classes[integer("class_", class_, 1, 2) - 1]
    index = integer("index", index, 1)
    if index > len(trials):
        warn(
            f"index={index} is past the {len(trials)} trials of {trials.label!r}; showing the last."
        )
        index = len(trials)
    q = filters.shape[1] // 2
    columns = _columns(range(1, 2 * q + 1) if vectors is None else vectors, q)
    if flag("pairs", pairs):
        columns = _with_partners(sorted(columns, key=lambda column: column >= q), q, False)
    trial = trials.block(np.array([index - 1]))
    signals = Scaling().apply(trial)[0].T @ filters[:, columns]
    before, after = flag("before", before), flag("after", after)
    if not (before or after):
        return None, signals

    from .._plotting.signals import plot_signals

    figure = plot_signals(
        trial[0].T if before else None,
        signals if after else None,
        [_name(column, q) for column in columns],
        f"trial {index} of class {trials.label}",
        flag("legend", legend),
        ax,
        line_style,
    )
    return figure, signals


def plot_variances(
    out: Output,
    labels: tuple[Any, Any],
    vectors: Any,
    pairs: Any,
    ordered_pairs: Any,
    show_log: Any,
    ax: Any,
) -> Any:
    """Return the figure of `DBCSP.boxplot`."""
    from .._plotting.boxes import plot_boxes

    q = out.vectors.shape[1] // 2
    columns = _columns(vectors, q)
    pairs, ordered_pairs = flag("pairs", pairs), flag("ordered_pairs", ordered_pairs)
    if pairs:
        columns = _with_partners(columns, q, ordered_pairs)
    values = out.proy.iloc[:, columns].to_numpy()
    if flag("show_log", show_log):
        values = np.log(values)
    return plot_boxes(
        {as_text(label): values[out.proy["group"] == k + 1] for k, label in enumerate(labels)},
        [_name(column, q) for column in columns],
        2 if pairs and ordered_pairs else 1,
        "log(variance)" if show_log else "variance",
        ax,
    )


def _columns(vectors: Any, q: int) -> list[int]:
    return list(dict.fromkeys(number - 1 for number in integers("vectors", vectors, 1, 2 * q)))


def _with_partners(columns: list[int], q: int, side_by_side: bool) -> list[int]:
    firsts = list(dict.fromkeys(column % q for column in columns))
    if side_by_side:
        return [column for first in firsts for column in (first, first + q)]
    return firsts + [first + q for first in firsts]


def _name(column: int, q: int) -> str:
    return f"{'ab'[column // q]}{column % q + 1}"
