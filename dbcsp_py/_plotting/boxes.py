"""Box plots of one quantity, filter by filter and class by class."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from .._trials import Array
from .style import colours, finish, panels, side_legend


def plot_boxes(
    classes: dict[str, Array], names: list[str], group_size: int, quantity: str, ax: Any
) -> Any:
    """Draw two classes' (n_trials, n_filters) values, with a line after each group of filters.

    The view spans the whiskers, as R's does, so that a far outlier cannot flatten the boxes.
    """
    figure, (ax,) = panels(ax, 1, (min(max(6.0, 2.5 + 0.8 * len(names)), 18.0), 4.2))
    places, handles, whisker_ends = np.arange(len(names)), [], []
    for values, shift, colour in zip(classes.values(), (-0.19, 0.19), colours(2), strict=True):
        drawn = ax.boxplot(
            values,
            positions=places + shift,
            widths=0.32,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": to_rgba(colour, 0.55), "edgecolor": colour},
            medianprops={"color": "black"},
            whiskerprops={"color": colour},
            capprops={"color": colour},
            flierprops={"markeredgecolor": colour, "markersize": 4},
        )
        handles.append(drawn["boxes"][0])
        whisker_ends += [np.ravel(cap.get_ydata())[0] for cap in drawn["caps"]]
    for boundary in places[group_size::group_size]:
        ax.axvline(boundary - 0.5, color="0.85", linewidth=1)
    low, high = min(whisker_ends), max(whisker_ends)
    if high > low:
        ax.set_ylim(low - 0.08 * (high - low), high + 0.08 * (high - low))
    ax.set_xticks(places, names)
    ax.set_xlim(-0.5, len(names) - 0.5)
    finish(ax, "Variance of the projected signals, by class", "projection vector", quantity)
    side_legend(ax, handles, list(classes), title="class")
    return figure
