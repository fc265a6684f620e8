"""Plot a results table against cache size."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from cachesim.analysis.plots import style
from cachesim.analysis.plots.runs import runs_in
from cachesim.analysis.plots.sizes import draw_size_axis
from cachesim.errors import OptionError
from cachesim.files import FilePath
from cachesim.policies.levels.spec import parse_levels
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.measures import (
    HIT_RATES,
    best_possible,
    check_measure,
    cost_tells_more,
    fact,
    is_range,
    other_end,
    sample_in_words,
    usual_measure,
)

Y_LABELS = {
    "cost": "Total cost",
    "ratio": "Cost ÷ optimal cost",
    "missed_bytes": "Bytes missed",
}


class _Usual(str):
    """The default `y`, as against the same name when it is asked for."""


USUAL_Y = _Usual("fault_rate")


def plot_curve(
    table: pd.DataFrame,
    y: str = USUAL_Y,
    *,
    log_y: bool = False,
    log_x: bool | None = None,
    ax: Axes | None = None,
    path: FilePath | None = None,
) -> Axes:
    """Draw `y` against k, a line for each policy, and save the figure if `path` is given.

    `y` is any numeric column, such as `hit_rate`, `cost` or `ratio`. Without `y` or `ax`, the cost
    is drawn beside the fault rate wherever it is more than a count of faults. The axis of sizes
    is logarithmic, but linear for a few small ones; `log_x` decides otherwise.

    The table may join the rows of several runs. Each trace gets a panel for each model, and for
    each TTL of a sweep; the first is returned, and its `figure` has them all.
    """
    _check(table, y)
    runs = runs_in(table)
    if ax is not None and len(runs) > 1:
        raise OptionError("one Axes shows one trace. Select its rows, or leave out ax.")
    with_cost = [y is USUAL_Y and ax is None and cost_tells_more(rows) for rows in runs.values()]
    if ax is not None:
        panels = [ax]
    else:  # with costs, each run has a row of two
        columns = 2 if any(with_cost) else None
        panels = style.new_panels(len(runs) * (columns or 1), columns, for_screen=path is None)
    policies = [policy for policy in table["policy"].unique() if policy != OPTIMUM]
    unused, drawn = iter(panels), []
    for (name, rows), priced in zip(runs.items(), with_cost, strict=True):
        approximate = f"\nApproximate, from {sample_in_words(rows)}" if "sample" in rows else ""
        first = usual_measure(rows) if y is USUAL_Y else y
        for measure in [first, "cost"] if priced else [first]:
            panel = next(unused)
            if measure in rows and rows[measure].notna().any():
                log = log_y and bool((rows[measure] > 0).any())
                _draw_panel(panel, rows.sort_values("k"), str(measure), policies, log, log_x)
            else:
                panel.text(0.5, 0.5, f"These rows have no {measure}.", ha="center")
                panel.set(xticks=[], yticks=[])
            style.tidy(panel, f"{name}{approximate}")
            drawn.append(panel)
        if any(with_cost) and not priced:
            next(unused).remove()
    style.legend(*drawn)
    if path is not None:
        style.save(panels[0], path)
    return panels[0]


def _check(table: pd.DataFrame, y: str) -> None:
    if table.empty or not {"trace", "policy", "k", "faults", "cost"} <= set(table.columns):
        raise OptionError("there is nothing to plot. Pass rows from replay or curve.")
    check_measure(table, y)


def _draw_panel(
    ax: Axes, rows: pd.DataFrame, y: str, policies: list[str], log_y: bool, log_x: bool | None
) -> None:
    rows = rows.assign(least=best_possible(rows, y), other=other_end(rows, y))
    size_label = None
    if "levels" in rows:
        rows, size_label = _by_swept_level(rows)
    elif "prompts" in rows and "missed_bytes" not in rows:
        size_label = "Cache size k (blocks)"
    values = rows[y].mask(is_range(rows), 1.0) if y == "ratio" else rows[y]
    rows = rows.assign(shown=values.where(np.isfinite(values) & ((values > 0) | (not log_y))))
    for index, policy in enumerate(policies):
        if len(own := rows[rows["policy"] == policy]):
            line = style.line_style(index, len(own))
            ax.plot(own["k"], own["shown"], label=policy, **line)
            if own["other"].notna().any():
                _draw_range(ax, own, color=line["color"], alpha=0.25)
    best = rows[(rows["policy"] == OPTIMUM) & rows[y].notna()]
    if len(best):
        _draw_optimum(ax, best, y)
    _draw_real_cache(ax, rows, y)
    in_bytes = "missed_bytes" in rows and bool(rows["missed_bytes"].notna().any())
    draw_size_axis(ax, rows["k"].unique().tolist(), in_bytes, log_x)
    if size_label:
        ax.set_xlabel(size_label)
    label = Y_LABELS.get(y, y.replace("_", " ").capitalize())
    ranged = y == "ratio" and bool(rows["other"].notna().any())
    ax.set_ylabel(f"{label}\n(shaded: its range)" if ranged else label)
    formats = {"rate": style.percent, "bytes": ticker.EngFormatter("B")}
    style.scale_y(ax, formats.get(y.rpartition("_")[2], style.plain_number), log=log_y)
    if not log_y and y != "ratio":
        style.from_zero(ax)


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
    if best["other"].notna().any():
        other = _draw_range(ax, best, color="0.45", label="optimum\n(range)")
        line.update(linewidth=1, mew=1)
        for edge in (found, other):
            ax.plot(k, edge, **line)
    elif least.notna().any():
        ax.plot(k, found, label="optimum", **line)
    elif is_range(best).any():  # one schedule of many, so it must not look like the optimum
        line.update(linewidth=1, mew=1, linestyle=(0, (1, 2)))
        ax.plot(k, found, label="cheapest\nschedule found", **line)
    else:  # it minimises cost, and a policy may well do better by this measure
        line.update(linestyle=(0, (3, 1)))
        ax.plot(k, found, label="least cost", **line)
    if y != "ratio" and least.notna().any():  # no policy can enter the shaded part
        ax.fill_between(k, least, int(y in HIT_RATES), color="0.5", alpha=0.12, linewidth=0)


def _draw_real_cache(ax: Axes, rows: pd.DataFrame, y: str) -> None:
    """As a point where its size is known too, and else as a line."""
    real, size, covered = (fact(rows, name) for name in ("real_hit_rate", "real_k", "covered_k"))
    level = {"hit_rate": real, "fault_rate": None if real is None else 1 - real}.get(y)
    line: dict[str, Any] = {"color": "0.3", "linewidth": 1, "linestyle": (0, (8, 3))}
    if size is not None:
        ax.axvline(size, label="today's size", **line)
    if level is not None and size is not None:
        ax.plot(size, level, "*", color="black", ms=13, mec="white", zorder=5, label="real cache")
    elif level is not None:
        ax.axhline(level, label="real cache", **line)
    if covered is not None and covered < rows["k"].max():
        look: dict[str, Any] = {
            "facecolor": "none",
            "edgecolor": "0.85",
            "hatch": "//",
            "linewidth": 0,
            "zorder": 0,
        }
        ax.axvspan(
            max(covered, rows["k"].min()), rows["k"].max(), label="capture too short", **look
        )


def _draw_range(ax: Axes, rows: pd.DataFrame, **look: Any) -> "pd.Series[float]":
    """Returns the edge that is not the rows' own value."""
    other = rows["other"].fillna(rows["shown"])
    if len(rows) == 1:  # a band would have no width
        ax.vlines(rows["k"], other, rows["shown"], linewidth=8, **look)
    else:
        ax.fill_between(rows["k"], other, rows["shown"], linewidth=0, **look)
    return other
