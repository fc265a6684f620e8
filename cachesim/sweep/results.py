"""The results table."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cachesim.engine.counts import Counts, CountsBySize
from cachesim.engine.workload import Workload
from cachesim.models.base import Model
from cachesim.models.registry import COLUMNS
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.table import Column, Rows, Table, column_of

# What one policy's run at one size came to, as plain data that JSON can hold.
Row: TypeAlias = dict[str, Any]
VARIANTS = {column.name: column.variant for column in COLUMNS if column.variant}


class Series(NamedTuple):
    """One policy's rows on one trace, under one variant of the models."""

    trace: str
    policy: str
    rows: Sequence[Row]  # at least one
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


def rows_of(first: Row, capacities: Sequence[int], counts: CountsBySize) -> Rows:
    """As `row_of` would make them, given the first."""
    is_whole = isinstance(first["cost"], int) and counts.costs.max() <= 2**53
    varying = {
        "k": np.array(capacities, np.int64),
        "faults": counts.faults,
        "fault_rate": counts.faults / first["requests"],
        "loads": counts.loads,
        "evictions": counts.evictions,
        "cost": counts.costs.round().astype(np.int64) if is_whole else counts.costs,
        "lower_bound": counts.lower_bounds,
        "missed_bytes": counts.missed_sizes,
    }
    same = {
        name: column_of([x]).repeat(len(counts)) for name, x in first.items() if name not in varying
    }
    return Rows(Table({name: (varying | same)[name] for name in first}))


def results_table(series: Iterable[Series]) -> Table:
    series = list(series)
    if not series:
        return Table({})
    optima = {_run_of(x): Table.of_rows(x.rows) for x in series if x.policy == OPTIMUM}
    counts = Table.joined(tables := [_table_of(x, optima.get(_run_of(x))) for x in series])

    def by_series(values: Iterable[Any]) -> Column:
        return np.repeat(column_of(list(values)), [len(each) for each in tables])

    columns = {name: by_series(getattr(x, name) for x in series) for name in ("trace", "policy")}
    columns |= {name: counts[name] for name in counts if name != "least_ratio"}
    columns["hit_rate"] = 1 - counts["fault_rate"]
    if "missed_bytes" in counts:
        requested = by_series(
            math.nan if x.requested_bytes is None else x.requested_bytes for x in series
        )
        with np.errstate(invalid="ignore"):  # for want of any bytes
            columns["requested_bytes"] = requested
            columns["byte_hit_rate"] = 1 - counts["missed_bytes"] / requested
    if "least_ratio" in counts:
        columns["least_ratio"] = counts["least_ratio"]
    for name in dict.fromkeys(name for each in series for name in each.facts):
        columns[name] = by_series(each.facts.get(name, math.nan) for each in series)
    return Table(columns)


def _table_of(series: Series, optimum: Table | None) -> Table:
    if "edges" in series.rows[0]:
        return Table.of_rows([window for row in series.rows for window in _windows(row)])
    rows = Table.of_rows(series.rows)
    return rows if optimum is None else _beside(rows, optimum)


def _beside(rows: Table, optimum: Table) -> Table:
    order = np.argsort(optimum["k"])
    at = order[np.searchsorted(optimum["k"], rows["k"], sorter=order) % len(order)]
    known, bound, best = (
        optimum["k"][at] == rows["k"],
        optimum["lower_bound"][at],
        optimum["cost"][at],
    )
    is_range = known & (best > bound)
    if is_range.any():
        # To the best schedule found, which is the other end of the optimum's range.
        least = np.maximum(_ratios(rows["cost"], best), np.minimum(1, _ratios(rows["cost"], bound)))
        rows = rows.assign(least_ratio=np.where(is_range, least, math.nan))
    if best.dtype.kind == "i":
        bound = bound.round().astype(np.int64)
    if not known.all():  # the sweep was cut short
        bound = np.where(known, bound, math.nan)
    # A sample's optimum bounds nothing in the whole trace.
    proven = np.full(len(rows), math.nan) if "sample" in rows else bound
    return rows.assign(lower_bound=proven, ratio=_ratios(rows["cost"], bound))


def _ratios(costs: Column, bounds: Column) -> Column:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((costs == 0) & (bounds == 0), 1.0, costs / bounds)


def _run_of(series: Series) -> tuple[object, ...]:
    """What a policy's rows have in common with the optimum's."""
    return series.trace, *(repr(series.rows[0].get(name)) for name in VARIANTS)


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
