"""What tables and plots ask of the results' columns."""

import math
import re
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from cachesim.errors import OptionError, unknown
from cachesim.lazy import pd
from cachesim.models.registry import COLUMNS
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.results import VARIANTS
from cachesim.sweep.table import Column, Table, Tabular, is_present

T = TypeVar("T", Table, "pd.DataFrame")

BYTE_COLUMNS = ("missed_bytes", "requested_bytes", "byte_hit_rate")
_MEASURES = (
    *("fault_rate", "hit_rate", "faults", "cost", "ratio", "least_ratio", "lower_bound"),
    *("requests", "loads", "evictions", *BYTE_COLUMNS),
)
_LIKE_COST = {
    "faults",
    "fault_rate",
    "missed_bytes",
    *(x.name for x in COLUMNS if x.goes_with_cost),
}
# The measures of which more is better, and what each is the rest of.
HIT_RATES = {"hit_rate": "fault_rate", "byte_hit_rate": "missed_bytes"}


def by_variant(table: T) -> T:
    """For tables and plots: each value of a swept option counts as a trace of its own."""
    for name, spell in VARIANTS.items():
        if name in table and len(set(map(repr, values := table[name].tolist()))) > 1:
            pairs = zip(table["trace"], values, strict=True)
            table = table.assign(
                trace=np.array([f"{trace}, {name} {spell(x)}" for trace, x in pairs], object)
            )
    return table


def best_possible(rows: Tabular, measure: str) -> Column:
    """For one trace's rows, the lower bound in terms of a measure; NaN if it bounds none."""
    with np.errstate(invalid="ignore"):
        if measure in HIT_RATES:
            whole = _floats(rows, "requested_bytes") if measure == "byte_hit_rate" else 1
            return 1 - best_possible(rows, HIT_RATES[measure]) / whole
        bound = _floats(rows, "lower_bound")
        if "sample" in rows:  # an estimate, like the rest of the row
            bound = _floats(rows, "cost") / _floats(rows, "ratio")
    if measure == "ratio":
        return np.where(np.isnan(bound), math.nan, 1.0)
    if measure == "cost":
        return bound
    if "levels" in rows or measure not in _LIKE_COST:
        return bound * math.nan
    return bound * _per_cost(rows, measure)


def other_end(rows: Tabular, measure: str) -> Column:
    """For one trace's rows: where the optimum's range makes a value a range, its other end."""
    if measure == "ratio":
        least = _floats(rows, "least_ratio" if "least_ratio" in rows else "ratio")
        is_lower = least < _floats(rows, "ratio")
        return np.where(is_lower & ~_is_optimum(rows), least, math.nan)
    inexact = is_range(rows)
    ends = np.where(inexact, best_possible(rows, measure), math.nan)
    if (
        np.isnan(ends).all()
        and measure in ("faults", "fault_rate", "hit_rate")
        and _has_slots(rows)
    ):
        # The optimum loads only on a fault. A policy that loads ahead may have fewer faults.
        ends[inexact] = best_possible(rows[inexact], measure)
    return ends


def is_range(rows: Tabular) -> NDArray[np.bool_]:
    """Which rows are of an optimum that is not exact."""
    return _is_optimum(rows) & (_floats(rows, "cost") > _floats(rows, "lower_bound"))


def usual_measure(rows: Tabular) -> str:
    """For one trace's curve."""
    own = (x.name for x in COLUMNS if x.leads and fact(rows, x.name) is not None)
    return next(own, "fault_rate")


def cost_tells_more(rows: Tabular) -> bool:
    """Whether one trace's cost is more than its faults times a price."""
    return "levels" in rows or math.isnan(_per_cost(rows, "faults"))


def _floats(rows: Tabular, name: str) -> Column:
    return np.asarray(rows[name], np.float64)


def _is_optimum(rows: Tabular) -> NDArray[np.bool_]:
    return np.asarray(rows["policy"] == OPTIMUM, np.bool_)


def _has_slots(rows: Tabular) -> bool:
    return "specific_share" in rows and bool(is_present(_floats(rows, "specific_share")).all())


def _per_cost(rows: Tabular, measure: str) -> float:
    """NaN unless the measure goes with cost, as faults do when costs are equal."""
    values, costs = _floats(rows, measure), _floats(rows, "cost")
    per_cost = np.nansum(values) / (np.nansum(costs) or math.inf)
    in_step = np.allclose(values, per_cost * costs, rtol=1e-12, atol=0)
    return float(per_cost) if in_step else math.nan


def check_measure_name(y: str) -> None:
    """As far as can be told before any work."""
    if y not in _MEASURES and not any(re.fullmatch(column.name, y) for column in COLUMNS):
        raise unknown("`--y`", y, [*_MEASURES, *(x.name for x in COLUMNS if x.name.isidentifier())])


def check_window_measure(y: str) -> None:
    if y not in (rates := ("fault_rate", "hit_rate")):
        raise unknown("`--y` for windows", y, rates)


def check_measure(table: Tabular, y: str) -> None:
    """Any numeric column will do."""
    numeric = [str(x) for x in table if x != "k" and table[str(x)].dtype.kind in "iuf"]
    if y in numeric and is_present(_floats(table, y)).any():
        return
    advice = {"ratio": "Add opt to the policies."} | dict.fromkeys(BYTE_COLUMNS, "Give k in bytes.")
    if y in advice or y in numeric:
        raise OptionError(f"the results have no {y}. {advice.get(y, '')}".rstrip())
    raise unknown("`--y`", y, numeric)


def fact(rows: Tabular, name: str) -> float | None:
    """Of a column that is the same in all of one trace's rows, if they have it."""
    values = _floats(rows, name) if name in rows else np.zeros(0)
    return next(iter(values[is_present(values)].tolist()), None)


def sample_in_words(rows: Tabular) -> str:
    return f"a {100 * _floats(rows, 'sample')[0]:g}% sample of the pages"
