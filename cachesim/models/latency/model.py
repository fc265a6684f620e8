import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models import compatibility
from cachesim.models.base import Column, Model, Precision
from cachesim.notes import log
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
from cachesim.units import duration, rough_duration

A_REQUEST_WAITING, A_REQUEST_OPTIMISED, A_PAGE = 32, 260, 64  # bytes


class Latency(Model):
    """A fetch takes time, and requests for its page meanwhile wait for it."""

    name = "latency"
    what = "fetches that take time"
    title = "`--latency`"
    way_out = "leave out `--latency`"
    need = "the time that a fetch takes. Pass `--latency 50ms`"
    combines_with = compatibility.EVERYTHING - {"sample"}
    mark = "delayed_hits"
    columns = (
        Column("delayed_hits"),
        Column("mean_latency", format=rough_duration, goes_with_cost=True),
        Column("p99_latency", format=rough_duration),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        given = options.get("latency")
        self.asked, self.whole_prices = given is not None, False
        self.roles = ("time",) * self.asked
        self.latency: float | None = None  # for each request's cost
        if self.asked and str(given).strip().lower() != "cost":
            try:
                self.latency = duration(self.title, given)
            except OptionError:
                self.latency = math.inf
            if self.latency > 1e100:
                raise OptionError(
                    f"`--latency` must be a time above 0, as in 50ms or 2s, or cost, not {given!r}."
                )

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        yield self.latency

    def check(self, workload: Workload) -> None:
        name = workload.name
        if self.latency is None and workload.costs is None:
            raise OptionError(
                f"{name} has no costs for `--latency cost`. Name their field with "
                "`--column cost=NAME`, or give a time, as in `--latency 50ms`."
            )
        if self.latency and workload.costs is not None:
            log.info(
                "%s: policies weigh its costs, but a row's cost is the seconds waited. To take "
                "them for latencies, pass `--latency cost`.",
                name,
            )
        if workload.trace._rules.recorded:
            log.warning(
                "%s has the times at which calls returned, not began. Calls that shared a run, or "
                "came just after it, will seem to wait longer than they did.",
                name,
            )
        if "time" not in workload.trace.columns:
            log.warning("%s has no times, so for `--latency` each request takes one second.", name)
        elif self.latency and (tick := _tick(workload)) > self.latency:
            log.warning(
                "%s: its times go in steps of %.3g s or more, which is longer than a fetch. So "
                "requests with the same time count as simultaneous, and too many are delayed.",
                *(name, tick),
            )

    def default_policies(self, workload: Workload) -> list[str]:
        return ["lru", "lru-mad", *["greedydual"] * ("costs" in workload.models)]

    def bytes_a_request(self, workload: Workload, choice: Choice) -> int:
        return A_REQUEST_OPTIMISED if choice.is_optimum else A_REQUEST_WAITING

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        def start(k: int) -> Steps[Counts]:
            return self.through(workload, self.cache(workload, choice, k, seed))

        effort, pages = 2 * choice.effort * len(workload.trace), workload.trace.distinct_pages
        return [Task([k], partial(start, k), effort, A_PAGE * pages) for k in capacities]

    def through(self, workload: Workload, cache: SimulatedCache) -> Steps[Counts]:
        from cachesim.models.latency import run

        return run.through(workload, self.latency, cache)

    def why_no_optimum(self, workload: Workload) -> str | None:
        return compatibility.why_no_resized_optimum(self, workload)

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.latency import optimum

        return optimum.tasks(workload, self.latency, capacities, precision)


def _tick(workload: Workload) -> float:
    """Of a clock so coarse that most of the first requests share a time with another; else 0."""
    seconds = workload.seconds[:100_000]
    steps = seconds[1:] - seconds[:-1]
    return (
        float(steps[steps > 0].min()) if len(steps) > 100 and 0 < (steps > 0).mean() < 0.5 else 0.0
    )
