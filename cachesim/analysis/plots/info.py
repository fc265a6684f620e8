"""Plot a trace's popularity and reuse distances."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cachesim.analysis.plots import style
from cachesim.analysis.plots.labels import as_typed
from cachesim.analysis.zipf_fit import ZipfFit
from cachesim.engine.stack_distance import StackDistance
from cachesim.files import FilePath
from cachesim.tasks import strides
from cachesim.text import counted
from cachesim.trace.trace import Trace

_POINTS = 1000


def save(trace: Trace, popularity: NDArray[np.intp], fit: ZipfFit | None, path: FilePath) -> None:
    figure = style.new_figure(11, style.PANEL_INCHES[1], for_screen=False)
    title = (
        f"{trace.name}: {counted(len(trace), 'request')}, {counted(trace.distinct_pages, 'page')}"
    )
    as_typed(figure.suptitle(title, x=0.01, ha="left"))
    left, right = figure.subplots(1, 2)
    # Both axes run from 1 to the number of pages.
    places = np.unique(np.geomspace(1, trace.distinct_pages, _POINTS).round().astype(np.intp))
    _draw_popularity(left, places, popularity, fit)
    _draw_reuse(right, places, reuse_shares(trace))
    for ax in (left, right):
        ax.set_xscale("log")
        ax.set_xlim(0.9, max(1.1 * trace.distinct_pages, 10))
        ax.xaxis.set_major_formatter(style.plain_number)
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    style.save(left, path)


def reuse_shares(trace: Trace) -> NDArray[np.float64]:
    """At d - 1, the share of requests whose reuse distance is at most d: LRU's hit rate at k=d."""
    depth = np.zeros(len(trace), np.int32)
    recency = StackDistance(trace.distinct_pages)
    for low, high in strides(0, len(trace)):
        recency.measure(trace.page_numbers[low:high].data, depth[low:high].data)
    return np.cumsum(np.bincount(depth, minlength=trace.distinct_pages + 1)[1:]) / len(trace)


def _line(points: int) -> dict[str, Any]:
    return style.line_style(0, points) | {"marker": "o" if points < 20 else "", "linewidth": 1.8}


def _draw_popularity(
    ax: Axes, ranks: NDArray[np.intp], popularity: NDArray[np.intp], fit: ZipfFit | None
) -> None:
    ax.plot(ranks, popularity[ranks - 1], **_line(len(ranks)))
    if fit:
        ends = np.array([1.0, fit.last_rank])
        label = f"Zipf, alpha = {fit.alpha:.2f}"
        ax.plot(ends, fit.scale / ends**fit.alpha, "--", color="0.3", linewidth=1, label=label)
        ax.legend(frameon=False, loc="upper right")
    ax.set(xlabel="Page's rank", ylabel="Requests")
    ax.set_ylim(0.8, max(2 * popularity[0], fit.scale if fit else 0, 10))
    style.scale_y(ax, style.plain_number, log=True)
    style.tidy(ax, "Popularity")


def _draw_reuse(ax: Axes, distances: NDArray[np.intp], shares: NDArray[np.float64]) -> None:
    ax.plot(distances, shares[distances - 1], drawstyle="steps-post", **_line(len(distances)))
    label = f"first requests, {1 - shares[-1]:.1%}"
    ax.axhspan(shares[-1], 1, color="0.5", alpha=0.15, linewidth=0, label=label)
    ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    ax.set(
        xlabel="Distinct pages since the page's last request, itself included",
        ylabel="Requests within this distance",
        ylim=(0, 1),
    )
    style.scale_y(ax, style.percent, log=False)
    style.tidy(ax, "Reuse distance")
