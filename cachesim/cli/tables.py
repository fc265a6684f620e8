"""Tables for people."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cachesim.cli.columns import print_columns
from cachesim.cli.terminal import say
from cachesim.models.base import Column
from cachesim.models.registry import COLUMNS
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.measures import (
    best_possible,
    by_variant,
    check_measure,
    cost_tells_more,
    fact,
    is_range,
    other_end,
    sample_in_words,
    usual_measure,
)
from cachesim.sweep.table import Table, Tabular
from cachesim.text import counted
from cachesim.units import bytes_in_words


def _own_column(name: str) -> Column | None:
    return next((column for column in COLUMNS if re.fullmatch(column.name, name)), None)


def show_rows(table: Tabular, subject: str = "") -> None:
    """A line for each policy and size, without the columns that would say nothing new."""
    for rows in _by_trace(Table.of(table), subject):
        names = ["policy", _size_column(rows), "faults", "fault_rate"]
        if (rows["cost"] != rows["faults"]).any():
            names.append("cost")
        filled = list(filter(rows.has, rows))
        by_bytes = ("missed_bytes", "byte_hit_rate") * ("prompts" not in filled)  # all one size
        names += [name for name in (*by_bytes, "ratio") if name in filled]
        for column in COLUMNS:
            shown = column.heading != "" and not _repeats(rows, column)
            own = [name for name in filled if shown and re.fullmatch(column.name, name)]
            names += [name for name in own if not column.splits_faults or np.nansum(rows[name])]
        columns = {_heading(rows, name): _cells(rows, name) for name in names}
        print_columns(columns, flush_left=1, keys=2)
        _footnotes(rows, columns)


def _repeats(rows: Table, column: Column) -> bool:
    if not column.unless_like or column.name not in rows:
        return False
    own = rows[column.name]
    return bool(((own == rows[column.unless_like]) | np.isnan(own)).all())


def show_curve(table: Table, y: str | None) -> None:
    """A line for each size and a column for each policy. Without `y`, what a plot would show."""
    if y is not None:
        _show_measure(table, y, True)
        return
    for index, rows in enumerate(by_variant(table).groups("trace").values()):
        # With levels a fault says little, since its price is the policy's choice.
        measures = [usual_measure(rows)] * ("levels" not in rows) + ["cost"] * cost_tells_more(rows)
        for measure in measures:
            if index or measure != measures[0]:
                say()
            _show_measure(rows, measure, False)


def _show_measure(table: Table, y: str, points_to_cost: bool) -> None:
    check_measure(table, y)
    for rows in _by_trace(table, f"; {_heading(table, y)} by cache size"):
        cells = rows.assign(
            cell=np.array(_cells(rows, y), object),
            size=np.array(_cells(rows, _size_column(rows)), object),
        )
        sizes = list(dict.fromkeys(cells["size"]))
        columns = {_size_column(rows): sizes}
        for name in (x for x in rows if (column := _own_column(x)) and column.beside_k):
            beside = dict(zip(cells["size"], _cells(rows, name), strict=True))
            columns[_heading(rows, name)] = [beside[size] for size in sizes]
        for policy, own in cells.groups("policy").items():
            found = dict(zip(own["size"], own["cell"], strict=True))
            if any(found.values()):
                columns[str(policy)] = [found.get(size, "") for size in sizes]
        print_columns(columns, flush_left=0)
        if points_to_cost and OPTIMUM in columns and np.isnan(best_possible(rows, y)).all():
            say(f"opt minimises cost, not {_heading(rows, y)}; see --y cost.")
        _footnotes(rows, columns)


def show_windows(table: Table, y: str) -> None:
    """A line for each window and a column for each policy."""
    traces = by_variant(table).groups("trace").items()
    runs = ((name, *by_size) for name, rows in traces for by_size in rows.groups("k").items())
    for index, (name, k, rows) in enumerate(runs):
        gap, length = "\n" if index else "", rows["requests"][0]
        each = counted(length, "request").removeprefix("1 ")
        say(f"{gap}{name}, k = {k:,}: {_heading(rows, y)} in each {each}")
        rates = rows[y].tolist()
        cells = rows.assign(cell=np.array(list(map(_rate_format(rates), rates)), object))
        columns = {"from": [f"{start:,}" for start in dict.fromkeys(rows["start"])]}
        for policy, own in cells.groups("policy").items():
            columns[str(policy)] = list(own["cell"])
        print_columns(columns, flush_left=0)


def show_facts(facts: Mapping[str, Any]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        if isinstance(value, list):
            value = ", ".join(value)
        elif name.endswith(("share", "rate")):
            value = f"{value:.1%}"
        elif not isinstance(value, str):
            value = _number_format([value])(value)
        say(f"{name.replace('_', ' '):{width}}  {value}")


def _by_trace(table: Table, subject: str = "") -> Iterable[Table]:
    for index, (name, rows) in enumerate(by_variant(table).groups("trace").items()):
        gap = "\n" if index else ""
        what = counted(rows["requests"][0], "request")
        if rows.has("prompts"):
            prompts = counted(int(rows["prompts"][0]), "prompt")
            what = f"{prompts} with {counted(rows['requests'][0], 'block')}"
        say(f"{gap}{name}: {what}{subject}")
        if "sample" in rows:
            say(f"Approximate: scaled up from {sample_in_words(rows)}.")
        yield rows


def _footnotes(rows: Table, columns: Mapping[str, list[str]]) -> None:
    if (real := fact(rows, "real_hit_rate")) is not None:
        say(f"The real cache had a hit rate of {real:.2%}, or a fault rate of {1 - real:.2%}.")
    if is_range(rows).any() and any(".." in cell for cells in columns.values() for cell in cells):
        say("Where opt is not exact, a..b runs from a proven bound to a real schedule.")


def _size_column(rows: Table) -> str:
    return "levels" if "levels" in rows else "k"


def _heading(rows: Table, name: str) -> str:
    if (column := _own_column(name)) and column.heading:
        return re.sub(column.name, column.heading, name)
    if name == "ratio":
        return "ratio to opt"
    return name.replace("_", " ")


def _cells(rows: Table, name: str) -> list[str]:
    """An optimum that is not exact is shown as a range, and so are the ratios to it."""
    values: list[Any] = rows[name].tolist()
    if name in ("policy", "levels"):
        return values
    column = _own_column(name)
    if name == "k" or (column and column.beside_k and not column.format):
        return list(
            map(bytes_in_words if "missed_bytes" in rows else _number_format(values), values)
        )
    if column:
        own = (
            column.format.format
            if isinstance(column.format, str)
            else column.format or _number_format(values)
        )
        return ["" if math.isnan(value) else own(value) for value in values]
    spell: Callable[[float], str]
    if name.endswith("_rate"):
        spell = _rate_format(values)
    else:
        spell = "{:.3f}".format if name == "ratio" else _number_format(values)
    if name == "ratio":  # the optimum's own is 1, wherever in its range it is
        values = np.where(is_range(rows), 1.0, rows[name]).tolist()
    ends = zip(other_end(rows, name).tolist(), values, strict=True)
    cells = [
        [spell(value)] if math.isnan(least) else list(map(spell, sorted([least, value])))
        for least, value in ends
    ]
    # An optimum keeps both ends even if they print alike, so as not to pass for exact.
    return ["..".join(dict.fromkeys(each) if name == "ratio" else each) for each in cells]


def _rate_format(rates: Sequence[float]) -> Callable[[float], str]:
    return f"{{:.{_decimals([100 * rate for rate in rates], digits=2, least=2)}%}}".format


def _number_format(values: Sequence[float]) -> Callable[[float], str]:
    if all(isinstance(value, int) for value in values):
        return lambda value: f"{value if isinstance(value, int) else round(value):,}"
    return f"{{:,.{_decimals(values, digits=4, least=0)}f}}".format


def _decimals(values: Sequence[float], digits: int, least: int) -> int:
    """Enough for the smallest value to keep `digits` significant ones."""
    smallest = min((value for value in values if value > 0), default=10**digits)
    return min(max(least, digits - 1 - math.floor(math.log10(smallest))), 15)
