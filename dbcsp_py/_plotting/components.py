"""The eigenvalues and the patterns of a bank of filters."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._trials import Array
from .style import colours, finish, literal, panels, side_legend

_MOST_TICKS = 16


def plot_spectra(spectra: Sequence[Array], used: Sequence[Array], names: list[str], ax: Any) -> Any:
    """Draw each spectrum. `used` has the places to mark: 1, 2, ... and, from the end, -1, ...."""
    figure, (ax,) = panels(ax, 1, (7.5, 4.2))
    lines = []
    for values, places, colour in zip(spectra, used, colours(len(spectra)), strict=True):
        lines += ax.plot(np.arange(1, len(values) + 1), values, ".-", color=colour, ms=4, lw=1)
        positions = np.where(places > 0, places - 1, places + len(values))
        ax.plot(positions + 1, values[positions], "o", color=colour, ms=8, mfc="none")
    ax.axhline(1, color="0.7", linewidth=1, zorder=0)
    ax.set_yscale("log" if min(values.min() for values in spectra) > 0 else "symlog")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    finish(ax, "Eigenvalues; the filters in use are ringed", "filter", "first class / second class")
    side_legend(ax, lines, [_spaced(name) for name in names], fontsize="small")
    return figure


def plot_patterns(
    patterns: Array, titles: list[str], channel_names: Sequence[str] | None, info: Any, ax: Any
) -> Any:
    """Draw each row as a scalp map if there is an MNE `info`, and else as bars."""
    n_columns = min(len(patterns), 4 if info is None and len(patterns) % 6 else 6)
    if info is None:
        n_columns = 3 if n_columns == 6 else n_columns
        figure, axes = panels(ax, len(patterns), (3.2, 2.3), n_columns)
        for panel, pattern, title in zip(axes, patterns, titles, strict=True):
            _bars(panel, pattern, _spaced(title), channel_names)
        return figure
    check_info(info, patterns.shape[1], channel_names)
    figure, axes = panels(ax, len(patterns), (2.0, 2.2), n_columns)
    for panel, pattern, title in zip(axes, patterns, titles, strict=True):
        image = scalp_map(panel, pattern / np.abs(pattern).max(), info, _spaced(title))
    if ax is None:
        figure.colorbar(image, ax=axes, shrink=0.7, label="pattern / its peak")
    return figure


def check_info(info: Any, n_channels: int, channel_names: Sequence[str] | None) -> None:
    """Refuse an `info` that does not describe the channels of the fit."""
    names = getattr(info, "ch_names", None)
    if names is None:
        raise TypeError(
            f"info must be an mne.Info, such as epochs.info; got {type(info).__name__}."
        )
    if len(names) != n_channels or (channel_names and list(channel_names) != names):
        raise ValueError(
            f"info has {len(names)} channels, which are not the {n_channels} that were fitted, in "
            "their order. Pass the info of the training data."
        )


def scalp_map(ax: Axes, values: Array, info: Any, title: str) -> Any:
    """Draw values from -1 to 1 on the scalp, and return the image."""
    from mne.viz import plot_topomap

    image, _ = plot_topomap(values, info, axes=ax, cmap="RdBu_r", vlim=(-1, 1), show=False)
    ax.set_title(literal(title), fontsize="medium")
    return image


def _bars(ax: Axes, pattern: Array, title: str, channel_names: Sequence[str] | None) -> None:
    channels = np.arange(len(pattern))
    ax.bar(channels, pattern, color=colours(1)[0])
    ax.axhline(0, color="0.3", linewidth=0.8)
    if channel_names and len(pattern) <= _MOST_TICKS:
        ax.set_xticks(channels, [literal(name) for name in channel_names], rotation=90)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    finish(ax, title, "channel", "pattern")
    ax.title.set_fontsize("medium")


def _spaced(name: str) -> str:
    return re.sub(r"_(?=[BS]\d+$)", " ", name.replace("_vs_", " vs "))
