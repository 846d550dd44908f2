"""Matrices of phase-locking values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from .._trials import Array
from .style import finish, literal, panels

_MOST_TICKS = 22


def plot_locking(
    matrices: Array, classes: Array, channel_names: Sequence[str] | None, difference: bool, ax: Any
) -> Any:
    """Draw each class's matrix on one scale; with `difference`, less the mean of all."""
    n_classes, n_channels, _ = matrices.shape
    figure, axes = panels(ax, n_classes, (4.2, 3.8), 2 if n_classes == 4 else min(n_classes, 3))
    style: dict[str, Any] = {"cmap": "viridis", "vmin": 0, "vmax": 1}
    if difference:
        matrices = matrices - matrices.mean(axis=0)
        peak = np.abs(matrices).max() or 1
        style = {"cmap": "RdBu_r", "vmin": -peak, "vmax": peak}
    for panel, matrix, label in zip(axes, matrices, classes, strict=True):
        image = panel.imshow(matrix, interpolation="nearest", **style)
        if channel_names:
            ticks = range(0, n_channels, -(-n_channels // _MOST_TICKS))
            names = [literal(channel_names[tick]) for tick in ticks]
            panel.set_xticks(ticks, names, rotation=90, fontsize="x-small")
            panel.set_yticks(ticks, names, fontsize="x-small")
        else:
            panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            panel.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        finish(panel, str(label), "channel", "channel")
    label = "PLV less the mean of the classes" if difference else "phase-locking value"
    axes[0].figure.colorbar(image, ax=axes, shrink=0.8, label=label)
    return figure
