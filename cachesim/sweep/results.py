"""The results table."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Model
from cachesim.models.registry import COLUMNS
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.table import Column, Table, column_of

# What one policy's run at one size came to, as plain data that JSON can hold.
Row: TypeAlias = dict[str, Any]
VARIANTS = {column.name: column.variant for column in COLUMNS if column.variant}


class Series(NamedTuple):
    """One policy's rows on one trace, under one variant of the models."""

    trace: str
    policy: str
    rows: list[Row]  # at least one
    requested_bytes: int | None
    facts: Mapping[str, Any] = MappingProxyType({})  # of its trace


def row_of(
    workload: Workload,
    k: int,
    counts: Counts,
    model: Model,
    requests: int,
    sample: float | None,
    window_edges: list[int] | None,
) -> Row:
    if window_edges:
        variant = {name: x for name, x in model.row(workload, k).items() if name in VARIANTS}
        return {"k": k, "edges": window_edges, "so_far": counts.by_window, **variant}
    row: Row = {
        "k": k,
        "requests": requests,
        "faults": counts.faults,
        "fault_rate": counts.faults / requests,
        "loads": counts.loads,
        "evictions": counts.evictions,
        "cost": float(counts.cost),
        "lower_bound": float(counts.lower_bound),
        "ratio": math.nan,
    }
    # Going by the input, not the totals, keeps a column's type the same for every policy and size.
    if workload.whole_costs and counts.cost <= 2**53 and not isinstance(counts.faults, float):
        row["cost"] = round(counts.cost)
    if workload.sizes is not None:
        row["missed_bytes"] = counts.missed_size
    row |= model.row(workload, k)
    if counts.own:
        row |= counts.own
    return row if sample is None else row | {"sample": sample}


def results_table(series: Iterable[Series]) -> Table:
    series = list(series)
    optima = {_run_of(x): {row["k"]: row for row in x.rows} for x in series if x.policy == OPTIMUM}
    rows: list[Row] = []
    bests: list[Row | None] = []  # for each row, the optimum's
    lengths = []
    for each in series:
        if "edges" in each.rows[0]:
            rows += [window for row in each.rows for window in _windows(row)]
        else:
            optimum = optima.get(_run_of(each), {})
            bests += (own := [optimum.get(row["k"]) for row in each.rows])
            rows += map(_beside, each.rows, own)
        lengths.append(len(rows))

    def by_series(values: Iterable[Any]) -> Column:
        return np.repeat(column_of(list(values)), np.diff([0, *lengths]))

    if not rows:
        return Table({})
    counts = Table.of_rows(rows)
    columns = {name: by_series(getattr(x, name) for x in series) for name in ("trace", "policy")}
    columns |= {name: counts[name] for name in counts} | {"hit_rate": 1 - counts["fault_rate"]}
    if "missed_bytes" in counts:
        requested = by_series(
            math.nan if x.requested_bytes is None else x.requested_bytes for x in series
        )
        with np.errstate(invalid="ignore"):  # for want of any bytes
            columns["requested_bytes"] = requested
            columns["byte_hit_rate"] = 1 - counts["missed_bytes"] / requested
    ranges = [best if best and best["cost"] > best["lower_bound"] else None for best in bests]
    if any(ranges):
        columns["least_ratio"] = np.array(
            [_least_ratio(row, x) if x else math.nan for row, x in zip(rows, ranges, strict=True)]
        )
    for name in dict.fromkeys(name for each in series for name in each.facts):
        columns[name] = by_series(each.facts.get(name, math.nan) for each in series)
    return Table(columns)


def _least_ratio(row: Row, optimum: Row) -> float:
    """To the best schedule found, which is the other end of the optimum's range."""
    ratio = ratio_of(row["cost"], optimum["cost"])
    return max(ratio, min(1.0, ratio_of(row["cost"], optimum["lower_bound"])))


def _run_of(series: Series) -> tuple[object, ...]:
    """What a policy's rows have in common with the optimum's."""
    return series.trace, *(repr(series.rows[0].get(name)) for name in VARIANTS)


def _beside(row: Row, optimum: Mapping[str, Any] | None) -> Row:
    if optimum is None:
        return row
    bound = optimum["lower_bound"]
    if isinstance(optimum["cost"], int):
        bound = round(bound)
    # A sample's optimum bounds nothing in the whole trace.
    proven = math.nan if "sample" in row else bound
    return row | {"lower_bound": proven, "ratio": ratio_of(row["cost"], bound)}


def _windows(row: Row) -> Iterator[Row]:
    for (start, end), (before, after) in zip(
        pairwise(row["edges"]), pairwise([0, *row["so_far"]]), strict=True
    ):
        counts = {"requests": end - start, "faults": after - before}
        yield {
            "k": row["k"],
            "start": start,
            **counts,
            "fault_rate": (after - before) / (end - start),
            **{name: row[name] for name in VARIANTS if name in row},
        }


def ratio_of(cost: float, lower_bound: float) -> float:
    if lower_bound == 0:
        return 1.0 if cost == 0 else math.inf
    return cost / lower_bound
