"""One trial's channels, and its signals after the filters."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import is_color_like
from matplotlib.lines import Line2D

from .._arguments import choice
from .._messages import suggest
from .._trials import Array
from .style import colours, finish, panels, side_legend

_R_LINE_PROPERTIES = {"col": "color", "lty": "linestyle", "lwd": "linewidth", "pch": "marker"}
_R_PANEL_OPTIONS = ("main", "xlab", "ylab", "xlim", "ylim")
_R_LINE_TYPES = {0: "", 1: "-", 2: "--", 3: ":", 4: "-.", 5: (0, (7, 3)), 6: (0, (2, 2, 6, 2))}
_R_MARKERS = dict(enumerate("so^+xDv")) | dict(enumerate("so^Do.", start=15))
_R_PLOT_TYPES: dict[str, dict[str, str]] = {
    "l": {"marker": ""},
    "p": {"marker": ".", "linestyle": ""},
    "b": {"marker": "."},
    "o": {"marker": "."},
    "s": {"drawstyle": "steps-post"},
}


def plot_signals(
    original: Array | None,
    projected: Array | None,
    names: list[str],
    subject: str,
    legend: bool,
    ax: Any,
    style: dict[str, Any],
) -> Any:
    """Draw whichever of the two (n_times, n_signals) arrays is given. `names` are a1, b1, ...."""
    options = {name: style[name] for name in _R_PANEL_OPTIONS if name in style}
    line_style = _line_style({name: style[name] for name in style if name not in options})
    n_panels = (original is not None) + (projected is not None)
    figure, axes = panels(ax, n_panels, (8, 3 if n_panels == 2 else 4))
    if original is not None:
        defaults = {"color": colours(original.shape[1]), "linewidth": 0.9}
        _draw(axes[0], original, defaults | line_style)
        _label(axes[0], "Original signals", subject, options)
    if projected is not None:
        numbers = list(dict.fromkeys(name[1:] for name in names))
        colour_of = dict(zip(numbers, colours(len(numbers)), strict=True))
        defaults = {
            "color": [colour_of[name[1:]] for name in names],
            "linestyle": ["-" if name[0] == "a" else "--" for name in names],
            "linewidth": 1.3,
            "label": names,
        }
        lines = _draw(axes[-1], projected, defaults | line_style)
        _label(axes[-1], "Projected signals", subject, options)
        if legend:
            side_legend(axes[-1], lines, names, ncols=-(-len(names) // 10), fontsize="small")
    return figure


def _line_style(given: dict[str, Any]) -> dict[str, Any]:
    """Translate R's names and numbered styles. A list is dealt out over the lines, as in R."""
    style: dict[str, Any] = {}
    for name, value in given.items():
        if name == "type":
            style = _R_PLOT_TYPES[choice("type", value, _R_PLOT_TYPES)] | style
        elif name in _R_LINE_PROPERTIES:
            many = isinstance(value, list | tuple | range | np.ndarray) and not is_color_like(value)
            style[_R_LINE_PROPERTIES[name]] = [
                _from_r(name, x) for x in (value if many else [value])
            ]
        elif hasattr(Line2D, f"set_{name}"):
            style[name] = value
        else:
            known = [*_R_LINE_PROPERTIES, *_R_PANEL_OPTIONS, "color", "linewidth", "linestyle"]
            known += ["class_", "index", "vectors", "pairs", "legend", "getsignals"]
            raise TypeError(
                f"plot has no argument {name!r}.{suggest(name, known)} It takes Matplotlib's line "
                f"properties, and R's type, {', '.join([*_R_LINE_PROPERTIES, *_R_PANEL_OPTIONS])}."
            )
    return normalize_kwargs(style, Line2D)


def _from_r(name: str, value: Any) -> Any:
    if name == "lwd" or not isinstance(value, int | np.integer):
        return value
    if name == "col":
        return colours(7)[(value - 2) % 7]
    return (
        _R_MARKERS.get(int(value), "o") if name == "pch" else _R_LINE_TYPES.get(int(value), value)
    )


def _draw(ax: Axes, signals: Array, style: dict[str, Any]) -> list[Line2D]:
    dealt = {name: cycle(x if isinstance(x, list) else [x]) for name, x in style.items()}
    time = np.arange(1, len(signals) + 1)
    ax.margins(x=0)
    return [
        ax.plot(time, signal, **{name: next(values) for name, values in dealt.items()})[0]
        for signal in signals.T
    ]


def _label(ax: Axes, panel: str, subject: str, options: dict[str, Any]) -> None:
    title = f"{options['main']}: {panel.lower()}" if "main" in options else f"{panel}: {subject}"
    finish(ax, title, options.get("xlab", "time (samples)"), options.get("ylab", "value"))
    ax.set(**{name: options[name] for name in ("xlim", "ylim") if name in options})
