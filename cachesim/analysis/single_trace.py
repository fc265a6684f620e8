"""One trace, held in memory under its model, for analyses that make their own runs."""

from collections.abc import Mapping
from typing import Any

from cachesim.engine.counts import Counts
from cachesim.engine.workload import prepare
from cachesim.models import narrowing
from cachesim.models.registry import Models
from cachesim.options import share_of
from cachesim.sweep.capacities import Capacities, CapacitiesLike
from cachesim.trace.reading import TraceLike, read_for

MODELS = ("paging", "costs", "sizes", "preferences", "delay", "rent", "levels")


class SingleTrace:
    def __init__(
        self,
        command: str,
        trace: TraceLike,
        k: CapacitiesLike | None,
        rules: Mapping[str, Any],
        reading: Any,
    ) -> None:
        """`rules` may have `in_bytes`, `gap`, and the models' options."""
        self.models = Models({"k": k, **rules})
        self.gap = None if rules.get("gap") is None else share_of("`--gap`", rules["gap"])
        self._asked = None if k is None else Capacities(k, bool(rules.get("in_bytes")))
        self.in_bytes = self._asked.in_bytes if self._asked else bool(rules.get("in_bytes"))
        read = read_for(trace, reading, "none")
        plain = prepare(read, read.name, self.in_bytes, 0)
        self.models.require(self.models.apply(plain), command, MODELS)
        self.workload = self.models.prepare(plain)
        self.model = self.models.of(self.workload)
        sizes = self.workload.sizes
        self.whole = read.distinct_pages if sizes is None else sum(sizes.tolist())
        self.least = max(1, read.highest_slot + 1)  # the smallest k that has a meaning

    def asked(self) -> list[int] | None:
        return self._asked.for_trace(self.whole) if self._asked else None

    def capacities(self, sizes: list[int]) -> list[int]:
        return self.model.capacities(sizes)

    def report_gap(self, optimum: Mapping[int, Counts]) -> None:
        if self.gap is not None:
            ranges = {k: (counts.lower_bound, counts.cost) for k, counts in optimum.items()}
            narrowing.report(self.workload.name, ranges, self.gap)
