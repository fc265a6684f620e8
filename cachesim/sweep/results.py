"""The results table."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.base import Model
from cachesim.policies.registry import OPTIMUM

# What one policy's run at one size came to, as plain data that JSON can hold.
Row: TypeAlias = dict[str, Any]


class Line(NamedTuple):
    trace: str
    policy: str
    row: Row


def row_of(
    workload: Workload, k: int, counts: Counts, model: Model, requests: int, sample: float | None
) -> Row:
    if workload.window_ends:
        return {
            "k": k,
            "edges": [workload.warmup, *workload.window_ends],
            "so_far": counts.by_window,
        }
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
    row |= model.row(workload, k) | dict(counts.own)
    return row if sample is None else row | {"sample": sample}


def results_table(lines: Iterable[Line]) -> pd.DataFrame:
    lines = list(lines)
    optima = {(trace, row["k"]): row for trace, policy, row in lines if policy == OPTIMUM}
    return pd.DataFrame(
        {"trace": trace, "policy": policy} | each
        for trace, policy, row in lines
        for each in (
            _windows(row) if "edges" in row else [_beside(row, optima.get((trace, row["k"])))]
        )
    )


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
        }


def ratio_of(cost: float, lower_bound: float) -> float:
    if lower_bound == 0:
        return 1.0 if cost == 0 else math.inf
    return cost / lower_bound


def least_possible(rows: pd.DataFrame, measure: str) -> "pd.Series[float]":
    """For one trace's rows, the lower bound in terms of a measure; NaN if it bounds none."""
    bound = rows["lower_bound"]
    if "sample" in rows:  # an estimate, like the rest of the row
        bound = rows["cost"] / rows["ratio"]
    if measure == "ratio":
        return bound * 0 + 1
    if measure == "cost":
        return bound
    if "levels" in rows:
        return bound * math.nan
    # Other measures are bounded only where they go with cost, as faults do when costs are equal.
    per_cost = rows[measure].sum() / (rows["cost"].sum() or math.inf)
    in_step = np.allclose(rows[measure], per_cost * rows["cost"], rtol=1e-12, atol=0)
    return bound * float(per_cost if in_step else math.nan)


def sample_in_words(rows: pd.DataFrame) -> str:
    return f"a {100 * rows['sample'].iloc[0]:g}% sample of the pages"
