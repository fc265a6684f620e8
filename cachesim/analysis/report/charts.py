"""A report's charts, as plain data that the page hands to Plotly."""

import html
import math
from collections.abc import Callable, Iterable
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cachesim.analysis.plots.sizes import are_binary, size_ticks, suit_a_log_axis
from cachesim.analysis.plots.style import COLOURS
from cachesim.analysis.report.findings import Findings
from cachesim.analysis.report.wording import CAUSES, rate, size_of
from cachesim.policies.registry import OPTIMUM
from cachesim.sweep.measures import best_possible, fact, is_range
from cachesim.text import printable
from cachesim.units import bytes_in_words

Chart: TypeAlias = dict[str, Any]
Spelling: TypeAlias = Callable[[float], str]

MOST_SHOWN = 4  # policies, until the reader switches more on
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_CAUSE_COLOURS = dict(zip(CAUSES, ("#B8BEC6", "#E69F00", "#CC79A7", "#0072B2"), strict=True))


class Charts:
    def __init__(self, found: Findings) -> None:
        self.found, self.rows = found, found.rows.sort_values("k", kind="stable")
        here = found.rows[found.rows["k"] == found.chosen["k"]].sort_values("cost", kind="stable")
        first = [row["policy"] for row in (found.chosen, found.baseline) if row]
        labels = [x for x in dict.fromkeys([*first, *here["policy"]]) if x != OPTIMUM]
        looks = zip(labels, cycle(COLOURS), cycle(_DASHES))
        self.looks = {
            label: {"name": printable(label), "colour": colour, "dash": dash, "on": at < MOST_SHOWN}
            for at, (label, colour, dash) in enumerate(looks)
        }
        self.looks[OPTIMUM] = {"name": "optimum", "colour": "#111111", "dash": "solid", "on": True}

    def of_rate(self, measure: str, title: str) -> Chart:
        chart = self._by_size(measure, title, rate, {"tickformat": "~%", "rangemode": "tozero"})
        real, size = fact(self.rows, "real_hit_rate"), fact(self.rows, "real_k")
        if measure == "hit_rate" and real is not None:
            sizes = [size] if size else [self.rows["k"].min(), self.rows["k"].max()]
            look = {
                "name": "real cache",
                "colour": "#B00020",
                "dash": "dot",
                "on": True,
                "star": True,
            }
            chart["series"].append(
                _series(look, sizes, [real] * len(sizes), ["today"] * len(sizes), rate)
            )
        return chart

    def of_cost(self) -> Chart:
        return self._by_size("cost", "Total cost", "{:,.6g}".format, {"rangemode": "tozero"})

    def of_ratio(self) -> Chart:
        return self._by_size("ratio", "Times the optimum", "{:.3f}".format, {})

    def of_money(self) -> Chart:
        prices = self.found.prices
        assert prices is not None
        bills = self.found.bill(self.rows)
        is_wide = bills.max() > 10 * bills.min()
        axis = {"tickprefix": prices.sign, "tickformat": ",~g", "rangemode": "tozero"}
        axis |= {"type": "log"} if is_wide else {}
        rows = self.rows.assign(bill=bills)[self.rows["policy"] != OPTIMUM]
        return self._by_size(
            "bill", f"Memory and faults, {prices.each_period}", prices.money, axis, rows
        )

    def of_causes(self) -> Chart:
        shares = self.found.causes.sort_index() / self.found.chosen["requests"]
        own = self.rows[self.rows["policy"] == self.found.chosen["policy"]]
        series = [
            _series(
                {"name": title, "colour": _CAUSE_COLOURS[cause], "dash": "solid", "on": True},
                *(own["k"], shares[cause], _sizes_of(own), rate),
            )
            for cause, title in CAUSES.items()
            if cause in shares and shares[cause].any()
        ]
        axis = {
            "title": {"text": "Share of all requests"},
            "tickformat": "~%",
            "rangemode": "tozero",
        }
        return {"series": series, "y": axis, "stacked": True} | self._size_axis()

    def over_time(self) -> Chart:
        series = []
        for policy, own in self.found.windows.groupby("policy", sort=False):
            ends = own["start"] + own["requests"]
            places = (
                f"requests {x + 1:,} to {y:,}" for x, y in zip(own["start"], ends, strict=True)
            )
            series.append(_series(self.looks[policy], ends, own["hit_rate"], places, rate))
        return {
            "series": series,
            "x": {"title": {"text": "Requests so far"}},
            "y": {"title": {"text": "Hit rate"}, "tickformat": "~%", "rangemode": "tozero"},
        }

    def _by_size(
        self,
        measure: str,
        title: str,
        spell: Spelling,
        axis: dict[str, Any],
        rows: pd.DataFrame | None = None,
    ) -> Chart:
        """The optimum is drawn only where no policy can pass it."""
        rows, series = self.rows if rows is None else rows, []
        for policy, look in self.looks.items():
            is_own = rows["policy"] == policy
            own, values, places = rows[is_own], rows[measure][is_own], _sizes_of(rows[is_own])
            if policy == OPTIMUM and len(own):
                values = pd.Series(best_possible(rows, measure)[is_own])
                bounded = zip(places, is_range(own) & (measure != "ratio"), strict=True)
                places = [place + ", at best" * bool(is_bound) for place, is_bound in bounded]
            if values.notna().any():
                series.append(_series(look, own["k"], values, places, spell))
        return {"series": series, "y": axis | {"title": {"text": title}}} | self._size_axis()

    def _size_axis(self) -> Chart:
        sizes, in_bytes = self.rows["k"].unique().tolist(), self.found.in_bytes
        unit = "blocks" if self.found.trace._has_prompts else "pages"
        log = suit_a_log_axis(sizes, in_bytes)
        ticks = size_ticks(min(sizes), max(sizes), in_bytes and are_binary(sizes), log) or sizes
        axis = {
            "title": {"text": "Cache size" + f" in {unit}" * (not in_bytes)},
            "type": "log" if log else "linear",
            "tickvals": ticks,
            "ticktext": [bytes_in_words(tick) if in_bytes else f"{tick:,}" for tick in ticks],
        }
        mark = {
            "at": self.found.chosen["k"],
            "text": "cheapest" if self.found.prices else "advised",
        }
        covered = fact(self.rows, "covered_k")
        doubtful = (
            [max(covered, min(sizes)), max(sizes)] if covered and covered < max(sizes) else None
        )
        return {"x": axis, "mark": mark, "doubtful": doubtful}


def _sizes_of(rows: pd.DataFrame) -> list[str]:
    return list(map(size_of, rows.to_dict("records")))


def _series(look: Chart, x: Any, y: Any, places: Iterable[str], spell: Spelling) -> Chart:
    values = [value if math.isfinite(value) else None for value in np.asarray(y, float).tolist()]
    name = html.escape(look["name"], quote=False)  # Plotly reads some tags
    hover = [
        "" if value is None else f"<b>{name}: {spell(value)}</b><br>{place}"
        for value, place in zip(values, places, strict=True)
    ]
    return look | {"x": np.asarray(x).tolist(), "y": values, "hover": hover}
