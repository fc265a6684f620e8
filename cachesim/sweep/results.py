"""The results table."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError, unknown
from cachesim.models.base import Model
from cachesim.models.registry import COLUMNS
from cachesim.policies.registry import OPTIMUM

# What one policy's run at one size came to, as plain data that JSON can hold.
Row: TypeAlias = dict[str, Any]
VARIANTS = {column.name: column.variant for column in COLUMNS if column.variant}
BYTE_COLUMNS = ("missed_bytes", "requested_bytes", "byte_hit_rate")
_MEASURES = (
    *("fault_rate", "hit_rate", "faults", "cost", "ratio", "lower_bound"),
    *("requests", "loads", "evictions", *BYTE_COLUMNS),
)
# The measures of which more is better, and what each is the rest of.
HIT_RATES = {"hit_rate": "fault_rate", "byte_hit_rate": "missed_bytes"}


class Line(NamedTuple):
    trace: str
    policy: str
    row: Row
    requested_bytes: int | None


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
    row |= model.row(workload, k) | dict(counts.own)
    return row if sample is None else row | {"sample": sample}


def results_table(lines: Iterable[Line]) -> pd.DataFrame:
    lines = list(lines)
    optima = {_run_of(line): line.row for line in lines if line.policy == OPTIMUM}
    rows = [
        ({"trace": line.trace, "policy": line.policy} | row, line.requested_bytes)
        for line in lines
        for row in (
            _windows(line.row)
            if "edges" in line.row
            else [_beside(line.row, optima.get(_run_of(line)))]
        )
    ]
    table = pd.DataFrame(row for row, _ in rows)
    # These are worked out here, so that rows resumed from an earlier release have them too.
    if "fault_rate" in table:
        table["hit_rate"] = 1 - table["fault_rate"]
    if "missed_bytes" in table:
        table["requested_bytes"] = [requested for _, requested in rows]
        table["byte_hit_rate"] = 1 - table["missed_bytes"] / table["requested_bytes"]
    return table


def _run_of(line: Line) -> tuple[object, ...]:
    """What a policy's row has in common with the optimum's."""
    return line.trace, line.row["k"], *(repr(line.row.get(name)) for name in VARIANTS)


def by_variant(table: pd.DataFrame) -> pd.DataFrame:
    """For tables and plots: each value of a swept option counts as a trace of its own."""
    for name, spell in VARIANTS.items():
        if name in table and table[name].nunique(dropna=False) > 1:
            table = table.assign(trace=table["trace"] + f", {name} " + table[name].map(spell))
    return table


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


def best_possible(rows: pd.DataFrame, measure: str) -> "pd.Series[float]":
    """For one trace's rows, the lower bound in terms of a measure; NaN if it bounds none."""
    if measure in HIT_RATES:
        whole = rows["requested_bytes"] if measure == "byte_hit_rate" else 1
        return 1 - best_possible(rows, HIT_RATES[measure]) / whole
    bound = rows["lower_bound"]
    if "sample" in rows:  # an estimate, like the rest of the row
        bound = rows["cost"] / rows["ratio"]
    if measure == "ratio":
        return bound * 0 + 1
    if measure == "cost":
        return bound
    if "levels" in rows or measure not in ("faults", "fault_rate", "missed_bytes"):
        return bound * math.nan
    # Other measures are bounded only where they go with cost, as faults do when costs are equal.
    per_cost = rows[measure].sum() / (rows["cost"].sum() or math.inf)
    in_step = np.allclose(rows[measure], per_cost * rows["cost"], rtol=1e-12, atol=0)
    return bound * float(per_cost if in_step else math.nan)


def check_measure_name(y: str) -> None:
    """As far as can be told before any work."""
    if y not in _MEASURES and not any(re.fullmatch(column.name, y) for column in COLUMNS):
        raise unknown("`--y`", y, [*_MEASURES, *(x.name for x in COLUMNS if x.name.isidentifier())])


def check_measure(table: pd.DataFrame, y: str) -> None:
    """Any numeric column will do."""
    numeric = [str(name) for name in table.select_dtypes("number") if name != "k"]
    if y in numeric and table[y].notna().any():
        return
    advice = {"ratio": "Add opt to the policies."} | dict.fromkeys(BYTE_COLUMNS, "Give k in bytes.")
    if y in advice or y in numeric:
        raise OptionError(f"the results have no {y}. {advice.get(y, '')}".rstrip())
    raise unknown("`--y`", y, numeric)


def sample_in_words(rows: pd.DataFrame) -> str:
    return f"a {100 * rows['sample'].iloc[0]:g}% sample of the pages"
