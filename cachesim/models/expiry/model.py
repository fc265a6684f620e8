import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models import compatibility
from cachesim.models.base import A_REQUEST_OPTIMISED, Column, Model, Precision
from cachesim.models.expiry.events import CAUSES, Events, events_of, requested_bytes
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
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

        effort = 2 * choice.effort * len(workload.trace)

        def online(k: int) -> Steps[Counts]:
            return self.through(workload, self.cache(workload, choice, k, seed))

        start: Callable[[int], Steps[Counts]] = online
        if choice.policy.offline:
            start = partial(run.offline, Lives(workload, self.events(workload)), choice.build)
        return [Task([k], partial(start, k), effort) for k in capacities]

    def cache(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> SimulatedCache:
        from cachesim.models.expiry import run

        cache = super().cache(workload, choice, capacity, seed)
        return run.sized(cache, workload, self.events(workload))

    def through(self, workload: Workload, cache: SimulatedCache) -> Steps[Counts]:
        from cachesim.models.expiry import run

        return run.through(workload, self.events(workload), cache)

    def all_sizes(self, workload: Workload) -> NDArray[np.int64] | None:
        by_row = self.events(workload).sizes
        return super().all_sizes(workload) if by_row is None else by_row

    def why_no_optimum(self, workload: Workload) -> str | None:
        return compatibility.why_no_resized_optimum(self, workload)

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
