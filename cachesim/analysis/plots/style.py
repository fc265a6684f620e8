"""How our figures look, and how they are saved."""

import math
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cachesim.analysis.plots.labels import as_typed
from cachesim.files import FilePath, check_output, whole_file

PLOT_KINDS = ("png", "svg", "pdf")
PANEL_INCHES = (7.0, 4.2)

# Okabe and Ito's palette, less yellow (faint on white) and black (the optimum's). The three lists
# differ in length, so that lines also differ in print without colour.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "os^DvPX<>h*"
_DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.2)), (0, (6, 1.5, 1.2, 1.5)), (0, (2.5, 1.5)))
_MOST_MARKERS = 20

OPTIMUM_LINE: dict[str, Any] = {"color": "black", "linewidth": 2.4, "zorder": 1.9}


def line_style(index: int, points: int) -> dict[str, Any]:
    """Markers are hollow, and staggered when dense, so that coinciding lines both show."""
    step = math.ceil(points / _MOST_MARKERS)
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.4,
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 5,
        "markerfacecolor": "none",
        "markevery": None if step == 1 else (0.013 * index % 0.07, 0.07),
    }


def new_figure(width: float, height: float, *, for_screen: bool) -> Figure:
    """Only a figure `for_screen` involves pyplot and its window system."""
    if not for_screen:
        return Figure(figsize=(width, height), layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def new_panels(count: int, columns: int | None = None, *, for_screen: bool) -> list[Axes]:
    columns = columns or (min(count, 2) if count <= 6 else math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    figure = new_figure(PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows, for_screen=for_screen)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def scale_y(ax: Axes, formatter: Any, *, log: bool) -> None:
    if log:
        ax.set_yscale("log")
        low, high = ax.get_ylim()
        if high / low < 4:
            ax.yaxis.set_major_locator(ticker.MaxNLocator(6))
        elif high / low < 100:
            ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    ax.yaxis.set_major_formatter(formatter)


def plain_number(value: float, _position: float) -> str:
    return f"{value:,.12g}"


def count_requests_on_x(ax: Axes) -> None:
    """Few enough ticks, and short enough, that their labels do not run together."""
    ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.xaxis.set_major_formatter(
        lambda value, at: f"{value / 1e6:,.6g} M" if value >= 1e6 else plain_number(value, at)
    )


def percent(share: float, _position: float) -> str:
    return f"{100 * share:g}%"


def legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        box = ax.legend(frameon=False, handlelength=3.2, loc="upper left", bbox_to_anchor=(1, 1))
        for label in box.get_texts():
            as_typed(label)


def tidy(ax: Axes, title: str) -> None:
    as_typed(ax.set_title(title, loc="left"))
    ax.grid(color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def save(ax: Axes, path: FilePath) -> None:
    """Save the whole figure. The same figure gives the same bytes."""
    kind = check_output(path, PLOT_KINDS)
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure = ax.get_figure()
    assert figure is not None
    # Journals refuse matplotlib's default Type 3 fonts.
    settings: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": Path(path).name}
    with matplotlib.rc_context(settings), whole_file(path) as file:
        figure.figure.savefig(file, format=kind, dpi=200, metadata=undated)
