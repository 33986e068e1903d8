"""A study's plots: each score against each swept setting, one line a method and one panel for the rest."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from simulator.figures import panels
from simulator.studies.curves import Curves, Plot, plots_of
from simulator.studies.trial import Outcome, Trial

_MARKERS = "os^Dv<>PX"
_COLUMNS = 4
_PANELS_ON_A_PAGE = 16
_LOGARITHMIC_FROM = 20  # the ratio of the largest value to the smallest


def write_plots(folder: Path, finished: Sequence[tuple[Trial, Outcome]]) -> list[str]:
    """Write each plot as PNG and PDF, and return their names."""
    names = []
    for plot in plots_of(finished):
        titles = list(plot.panels)
        for page, start in enumerate(range(0, len(titles), _PANELS_ON_A_PAGE), 1):
            names.append(plot.name if page == 1 else f"{plot.name}-{page}")
            _write_page(folder, names[-1], plot, titles[start : start + _PANELS_ON_A_PAGE])
    return names


def _write_page(folder: Path, name: str, plot: Plot, titles: list[str]) -> None:
    rows = math.ceil(len(titles) / _COLUMNS)
    columns = math.ceil(len(titles) / rows)
    methods = list(dict.fromkeys(method for curves in plot.panels.values() for method in curves))
    width = max(2.6 * columns, 4.2)
    entries = [0.6 + 0.065 * len(method) for method in methods]  # inches of legend
    beside = len(methods) if sum(entries) <= width else max(1, int(width / max(entries)))
    height = (2.5 if columns > 1 else 3.0) * rows + 0.3 + 0.2 * math.ceil(len(methods) / beside)
    with panels.figure_in(
        folder / f"{name}.png", folder / f"{name}.pdf", inches=(width, height), dpi=200
    ) as figure:
        lines: dict[str, Line2D] = {}
        for index, title in enumerate(titles):
            axes = figure.add_subplot(rows, columns, index + 1)
            lines |= _draw_curves(axes, plot.panels[title], methods, plot)
            axes.set_title(textwrap.fill(title, int(12 * width / columns)))
            axes.set_xlabel(plot.across if index + columns >= len(titles) else "")
            axes.set_ylabel(plot.score if index % columns == 0 else "")
        if plot.across:
            shown = [method for method in methods if method in lines]
            figure.legend([lines[m] for m in shown], shown, loc="outside upper center", ncols=beside)
        figure.supxlabel(plot.caption, size=7.5, color=panels.MUTED, wrap=True)


def _draw_curves(axes: Axes, curves: Curves, methods: list[str], plot: Plot) -> dict[str, Line2D]:
    lines: dict[str, Line2D] = {}
    styles = zip(methods, itertools.cycle(panels.COLOURS), itertools.cycle(_MARKERS))
    for place, (method, colour, marker) in enumerate(styles):
        if method not in curves:
            continue
        across, mean, low, high = np.array(curves[method]).T
        if not plot.across:
            across = across + place
        (lines[method],) = axes.plot(across, mean, marker=marker, color=colour, markersize=4, linewidth=1.3)
        axes.fill_between(across, low, high, color=colour, alpha=0.18, linewidth=0)
        axes.vlines(across, low, high, color=colour, linewidth=0.8)
    axes.grid(color="#E5E5E5", linewidth=0.6)
    axes.set_axisbelow(True)
    if plot.across:
        _scale_across(axes, sorted({point[0] for points in curves.values() for point in points}))
    else:
        axes.set_xticks(range(len(methods)), methods, rotation=30, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.5, len(methods) - 0.5)
    return lines


def _scale_across(axes: Axes, values: list[float]) -> None:
    """Logarithmic for a wide range, with a place for zero if it is there. A few values are each a tick."""
    positive = [value for value in values if value > 0]
    if positive and values[0] >= 0 and positive[-1] >= (_LOGARITHMIC_FROM if values[0] else 10) * positive[0]:
        axes.set_xscale("log") if values[0] else axes.set_xscale("symlog", linthresh=positive[0])
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5))
    places = axes.xaxis.get_transform().transform(np.array(values))
    if len(values) <= 7 and np.all(np.diff(places) >= np.ptp(places) / 9):
        axes.set_xticks(values)
    axes.xaxis.set_major_formatter("{x:g}")
