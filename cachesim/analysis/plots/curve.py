"""Plot a results table against cache size."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from cachesim.analysis.plots import style
from cachesim.errors import OptionError
from cachesim.files import FilePath
from cachesim.policies.levels.spec import parse_levels
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.measures import (
    HIT_RATES,
    best_possible,
    by_variant,
    check_measure,
    sample_in_words,
)

Y_LABELS = {
    "cost": "Total cost",
    "ratio": "Cost ÷ optimal cost",
    "missed_bytes": "Bytes missed",
}


def plot_curve(
    table: pd.DataFrame,
    y: str = "fault_rate",
    *,
    log_y: bool = False,
    ax: Axes | None = None,
    path: FilePath | None = None,
) -> Axes:
    """Draw `y` against k, a line for each policy, and save the figure if `path` is given.

    `y` is any numeric column, such as `hit_rate`, `cost` or `ratio`. Each trace, and each TTL of a
    sweep, gets a panel; the first is returned, and its `figure` has them all.
    """
    _check(table, y)
    traces = by_variant(table).groupby("trace", sort=False)
    if ax is not None and len(traces) > 1:
        raise OptionError("one Axes shows one trace. Select its rows, or leave out ax.")
    panels = [ax] if ax else style.new_panels(len(traces), for_screen=path is None)
    policies = [policy for policy in table["policy"].unique() if policy != OPTIMUM]
    for panel, (name, rows) in zip(panels, traces, strict=True):
        _draw_panel(panel, rows.sort_values("k"), y, policies, log_y and bool((rows[y] > 0).any()))
        approximate = f"\nApproximate, from {sample_in_words(rows)}" if "sample" in rows else ""
        style.tidy(panel, f"{name}{approximate}")
        style.legend(panel)
    if path is not None:
        style.save(panels[0], path)
    return panels[0]


def _check(table: pd.DataFrame, y: str) -> None:
    if table.empty or not {"trace", "policy", "k", "faults", "cost"} <= set(table.columns):
        raise OptionError("there is nothing to plot. Pass rows from replay or curve.")
    check_measure(table, y)


def _draw_panel(ax: Axes, rows: pd.DataFrame, y: str, policies: list[str], log_y: bool) -> None:
    least = best_possible(rows, y)
    size_label = None
    if "levels" in rows:
        rows, size_label = _by_swept_level(rows)
    shown = np.isfinite(rows[y]) & ((rows[y] > 0) | (not log_y))
    rows = rows.assign(shown=rows[y].where(shown), least=least.to_numpy())
    for index, policy in enumerate(policies):
        if len(own := rows[rows["policy"] == policy]):
            ax.plot(own["k"], own["shown"], label=policy, **style.line_style(index, len(own)))
    best = rows[rows["policy"] == OPTIMUM]
    if len(best):
        _draw_optimum(ax, best, y)
    _draw_size_axis(
        ax, in_bytes="missed_bytes" in rows and bool(rows["missed_bytes"].notna().any())
    )
    if size_label:
        ax.set_xlabel(size_label)
    inexact = bool((best["cost"] > best["lower_bound"]).any())
    label = Y_LABELS.get(y, y.replace("_", " ").capitalize())
    ax.set_ylabel("Cost ÷ lower bound" if y == "ratio" and inexact else label)
    formats = {"rate": style.percent, "bytes": ticker.EngFormatter("B")}
    style.scale_y(ax, formats.get(y.rpartition("_")[2], style.plain_number), log=log_y)
    if not log_y and y != "ratio":
        ax.set_ylim(bottom=0)


def _by_swept_level(rows: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """If the size of just one level varies, that stands for k."""
    levels = np.array([parse_levels(text) for text in rows["levels"]])
    varying = np.argwhere(np.ptp(levels, axis=0))
    if len(varying) != 1 or varying[0][1]:
        return rows, None
    level = varying[0][0]
    parts = rows["levels"].iloc[0].split(",")
    parts[level] = "kx" + parts[level].partition("x")[2]
    return rows.assign(k=levels[:, level, 0]), f"Slots k of level {level}, in {','.join(parts)}"


def _draw_optimum(ax: Axes, best: pd.DataFrame, y: str) -> None:
    k, found, least = best["k"], best["shown"], best["least"]
    line: dict[str, Any] = style.OPTIMUM_LINE | {
        "marker": "_" if len(best) == 1 else "",
        "ms": 14,
        "mew": 2.4,
    }
    inexact = (best["cost"] > best["lower_bound"]).any()
    if least.isna().all():  # it minimises cost, and a policy may well do better by this measure
        ax.plot(k, found, label="cheapest found" if inexact else "least cost", **line)
        return
    if inexact:
        ax.fill_between(k, least, found, color="0.45", linewidth=0, label="optimum\n(range)")
        line.update(linewidth=1, mew=1)
        for edge in (found, least):
            ax.plot(k, edge, **line)
    else:
        ax.plot(k, found, label="optimum", **line)
    if y != "ratio":  # no policy can enter the shaded part
        ax.fill_between(k, least, int(y in HIT_RATES), color="0.5", alpha=0.12, linewidth=0)


def _draw_size_axis(ax: Axes, in_bytes: bool) -> None:
    ax.set_xscale("log")
    ax.set_xlabel(f"Cache size k ({'bytes' if in_bytes else 'pages'})")
    ax.margins(x=0.02)
    low, high = ax.get_xlim()
    if high / low < 6:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    elif high / low < 300:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.EngFormatter("B") if in_bytes else style.plain_number)
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
