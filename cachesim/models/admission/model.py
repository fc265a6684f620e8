from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.filtered import Filtered
from cachesim.engine.workload import Workload, with_weights
from cachesim.models import compatibility
from cachesim.models.base import Column, Model, Planner, Runs, as_typed
from cachesim.notes import log
from cachesim.policies.admission.base import FilterSetting
from cachesim.policies.admission.registry import Filters
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task

A_DAY = 86_400
BYTES_A_PAGE = 8


class Admission(Model):
    """A fault loads its page only if a filter agrees."""

    name = "admission"
    what = "a cache behind a filter"
    title = "`--admit`"
    way_out = "leave out `--admit`"
    hosts = wraps = True
    combines_with = (compatibility.EVERYTHING - {"sample"}) | {
        "expiry",
        "latency",
        "prefix",
        "tiers",
    }
    columns = (
        Column("declined"),
        Column("written_bytes", unless_like="loads"),
        Column("written_bytes_per_day", "bytes a day", "{:,.0f}"),
        Column("admit", heading="", variant=as_typed),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        admit = options.get("admit")
        self.filters = None if admit is None else Filters(admit)
        if self.filters:
            self.asked, self.roles = True, ("size", *["time"] * self.filters.timed)

    def applies(self, workload: Workload) -> bool:
        return False

    def hosted(self, workload: Workload, inner: Model) -> Workload:
        if not self.filters:
            return workload
        if self.filters.timed and "time" not in workload.trace.columns:
            log.warning(
                "%s has no times, so for the budget each row takes one second.", workload.name
            )
        return replace(with_weights(workload, self.filters.needs_sizes), may_decline=True)

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        if self.filters:
            yield self.filters.text

    def facts(self, workload: Workload) -> dict[str, Any]:
        return {"admit": self.filters.text} if self.filters else {}

    def bytes_besides(self, workload: Workload, choice: Choice) -> tuple[int, str]:
        return BYTES_A_PAGE * workload.trace.distinct_pages, ""

    def remark(
        self, workload: Workload, capacities: Sequence[int], chosen: Sequence[Choice]
    ) -> None:
        if self.asked and any(choice.is_optimum for choice in chosen):
            log.info("With `--admit`, opt may decline any page, and keeps to no filter or budget.")

    def around(self, runs: Runs, cache: SimulatedCache, capacity: int) -> SimulatedCache:
        assert self.filters is not None
        workload = runs.workload
        distinct, in_pages = workload.trace.distinct_pages, workload.sizes is None
        admission = self.filters.build(FilterSetting(capacity, runs.seed, distinct, in_pages))
        seconds = workload.seconds if self.filters.timed else None
        return Filtered(cache, admission, workload.weights, seconds)

    def hosting(self, runs: Runs, tasks: Planner) -> Planner:
        if not (self.filters and self.filters.timed):
            return tasks
        seconds = runs.workload.seconds
        days = float(seconds[-1] - seconds[runs.workload.warmup]) / A_DAY
        return lambda sizes: [x._replace(start=partial(_by_day, x, days)) for x in tasks(sizes)]


def _by_day(task: Task[Counts], days: float) -> Steps[Counts]:
    results = yield from task.start()
    return [
        x._replace(own={**x.own, "written_bytes_per_day": x.own["written_bytes"] / days})
        if days
        else x
        for x in results
    ]
