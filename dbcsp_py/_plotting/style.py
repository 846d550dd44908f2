"""What all figures share: colours, axes, and text that stays text."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart, without its faint yellow.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def colours(n: int) -> list[Any]:
    """Return n colours that are safe for colour-blind readers."""
    if n <= len(PALETTE):
        return list(PALETTE[:n])
    return [tuple(colour) for colour in plt.get_cmap("viridis")(np.linspace(0, 0.92, n))]


def literal(text: object) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def panels(
    ax: Any, n: int, size: tuple[float, float], n_columns: int = 1, **options: Any
) -> tuple[Any, list[Axes]]:
    """Return a figure and n axes: the user's, or a new grid with panels of `size` inches."""
    if ax is None:
        n_rows = -(-n // n_columns)
        figure, grid = plt.subplots(
            n_rows,
            n_columns,
            figsize=(size[0] * n_columns, size[1] * n_rows),
            layout="constrained",
            squeeze=False,
            **options,
        )
        for spare in grid.flat[n:]:
            spare.remove()
        return figure, list(grid.flat[:n])
    axes = list(np.ravel(np.asarray(ax, dtype=object)))
    if len(axes) != n or not all(isinstance(entry, Axes) for entry in axes):
        raise ValueError(
            f"This plot has {n} panel(s), so ax must be {n} Matplotlib Axes; got {len(axes)} "
            "item(s). Pass one for each panel, or ask for fewer panels."
        )
    return axes[0].get_figure(root=True), axes


def finish(ax: Axes, title: str, xlabel: str, ylabel: str) -> None:
    """Label a panel and lighten its frame."""
    ax.set(title=literal(title), xlabel=literal(xlabel), ylabel=literal(ylabel))
    ax.spines[["top", "right"]].set_visible(False)


def side_legend(ax: Axes, handles: list[Any], names: list[str], **options: Any) -> None:
    """Put a legend beside the panel, where it hides nothing."""
    labels = [literal(name) for name in names]
    ax.legend(handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, **options)
