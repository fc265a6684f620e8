import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, Self

from cachesim.engine import cachetools_run
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models import compatibility
from cachesim.models.base import A_REQUEST_OPTIMISED, Column, Model, Precision
from cachesim.models.expiry.events import CAUSES, Events, events_of, requested_bytes
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.spec import Choice
from cachesim.tasks import Task
from cachesim.trace.expiry.rules import FROM_TRACE, ExpiryOptions, checked_rules
from cachesim.units import duration_in_words

A_ROW_AHEAD = 70  # bytes


def _ttl_in_words(seconds: float) -> str:
    return "trace" if math.isnan(seconds) else duration_in_words(seconds)


class Expiry(Model):
    """Pages expire, and rows of the trace may write or delete them."""

    name = "expiry"
    what = "pages that expire, or are written or deleted"
    combines_with = compatibility.EVERYTHING
    mark = CAUSES[0]
    columns = (
        Column("ttl", heading="", variant=_ttl_in_words),
        Column("writes", heading="", scales=True),
        Column("deletes", heading="", scales=True),
        *(
            Column(name, name.removeprefix("faults_"), scales=True, splits_faults=True)
            for name in CAUSES
        ),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.rules = checked_rules(options)
        self.ttl = self.rules.ttls[0] if self.rules.ttls else FROM_TRACE
        flags = {name: options.get(name) for name in ExpiryOptions.__annotations__}
        given = [f"`--{name}`" for name, x in flags.items() if x is not None and x is not False]
        self.asked, self.roles = bool(given), ("ttl", "op", "clock")
        self.title = given[0] if given else "a trace with TTLs or writes"
        self.way_out = f"leave out {' and '.join(given)}" if given else "pass `--ignore ttl,op`"

    def variants(self) -> list[Self]:
        copies = [copy(self) for _ in self.rules.ttls]
        for each, ttl in zip(copies, self.rules.ttls, strict=True):
            each.ttl = ttl
        return copies or [self]

    def applies(self, workload: Workload) -> bool:
        return self.asked or bool({"ttl", "op"} & {*workload.trace.columns})

    def prepared(self, workload: Workload) -> Workload:
        return replace(workload, own=events_of(workload, self.rules))

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        events = self.events(workload)
        yield self.ttl, events.lifetime, events.writes, events.sliding, events.slack
        yield from (events.times, events.ops, events.lifetimes, events.sizes)

    def requested_bytes(self, workload: Workload) -> int:
        if workload.own.ops is None:
            return super().requested_bytes(workload)
        return requested_bytes(workload)

    def bytes_a_request(self, workload: Workload, choice: Choice) -> int:
        return A_ROW_AHEAD * choice.policy.offline + A_REQUEST_OPTIMISED * choice.is_optimum

    def row(self, workload: Workload, capacity: int) -> dict[str, Any]:
        if not any(self.rules.ttls):
            return {}
        return {"ttl": math.nan if self.ttl == FROM_TRACE else self.ttl}

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        from cachesim.models.expiry import run
        from cachesim.models.expiry.lives import Lives

        events, effort = self.events(workload), 2 * choice.effort * len(workload.trace)
        if issubclass(choice.policy, CachetoolsClass):
            simulate = partial(run.through_mapping, events)
            return cachetools_run.tasks(workload, choice, capacities, seed, simulate)
        if choice.policy.offline:
            start = partial(run.offline, Lives(workload, events), choice.build)
            return [Task([k], partial(start, k), effort) for k in capacities]
        online = partial(run.online, workload, events, choice.build)
        setting = partial(self.setting, workload, choice)
        return [Task([k], partial(online, setting(k, seed)), effort) for k in capacities]

    def why_no_optimum(self, workload: Workload) -> str | None:
        if workload.resizes:
            return (
                f"with `--resize`, opt has no meaning yet for {self.what}. Leave opt out of `-p`."
            )
        return None

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.expiry import optimum
        from cachesim.models.expiry.lives import Lives

        return optimum.tasks(
            Lives(workload, self.events(workload)), capacities, precision.exact, precision.effort
        )

    def events(self, workload: Workload) -> Events:
        events: Events = workload.own
        return events.with_ttl(self.ttl)
