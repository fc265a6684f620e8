from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.simulation import Simulation
from cachesim.engine.workload import Workload, with_weights
from cachesim.errors import OptionError
from cachesim.models import compatibility
from cachesim.models.base import Column, Habits, Model, Planner, Runs, as_typed
from cachesim.models.tiers.fronts import BY_COST, Front, parse_fronts, parse_latencies
from cachesim.notes import log
from cachesim.options import LARGEST
from cachesim.policies.plugin import loader
from cachesim.policies.plugin.identity import identity_of, plugin_of
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
from cachesim.trace.trace import Trace
from cachesim.units import rough_duration

BYTES_A_PAGE = 24  # for the chain's own arrays, and the deadlines


class Tiers(Model):
    """Other caches stand in front of the one that a run is about."""

    name = "tiers"
    what = "a chain of tiers"
    title = "`--front`"
    way_out = "leave out `--front`"
    hosts = wraps = True
    combines_with = (compatibility.EVERYTHING - {"sample"}) | {"expiry", "latency", "prefix"}
    columns = (
        Column(r"front\d+_k", beside_k=True),
        Column(r"front\d+_hits"),
        Column("last_hits"),
        Column("written_bytes", unless_like="loads"),
        Column("mean_latency", format=rough_duration, goes_with_cost=True),
        Column("front", heading="", variant=as_typed),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        front, latencies = options.get("front"), options.get("tier_latency")
        self.fronts = [] if front is None else parse_fronts(front)
        self.asked, self.exclusive = bool(self.fronts), bool(options.get("exclusive"))
        if not self.asked and (self.exclusive or latencies is not None):
            flag = "`--exclusive`" if self.exclusive else "`--tier-latency`"
            raise OptionError(f"{flag} needs tiers. Add one, as in `--front lru@1000`.")
        self.latencies: list[float | str] = []
        if latencies is not None:
            with_origin = options.get("latency") is None
            self.latencies = parse_latencies(latencies, len(self.fronts) + 1, with_origin)
        policies = [front.choice.policy for front in self.fronts]
        timed = any(policy.timed or loader.reads_the_clock(policy) for policy in policies)
        self.roles = (*["size"] * self.asked, *["time"] * timed)
        self.split = next((front for front in self.fronts if front.for_each_k), None)
        # Taken now, since a user's policy may keep counts.
        self.identities = [identity_of(plugin) for plugin in map(plugin_of, policies) if plugin]

    def applies(self, workload: Workload) -> bool:
        return False

    def habits(self, trace: Trace) -> Habits | None:
        return Habits(in_bytes=True) if self.split and self.split.has_unit else None

    def hosted(self, workload: Workload, inner: Model) -> Workload:
        if not self.asked:
            return workload
        in_bytes = workload.sizes is not None
        if self.split and (
            self.split.in_bytes(in_bytes) != in_bytes or workload.host or workload.resizes
        ):
            raise OptionError(
                f"in `--front {self.split.text}`, k must be in the budget's unit, and neither "
                "resized nor a server's memory."
            )
        if BY_COST in self.latencies and workload.costs is None:
            raise OptionError(
                f"{workload.name} has no costs for `--tier-latency`. Name their field with "
                "`--column cost=NAME`, or give a fault's time."
            )
        workload = with_weights(workload, any(front.has_unit for front in self.fronts))
        for front in self.fronts:
            own = self._as_seen_by(front, workload, inner)
            compatibility.check_policy([inner], own, front.choice.label, front.choice.policy.models)
        # One cache would have to load a page that no tier has room for.
        turns_away = not inner.always_loads(workload, self._sure_room(workload))
        return replace(workload, may_drop=True, may_decline=workload.may_decline or turns_away)

    def usual_sizes(self, workload: Workload, points: int | None) -> list[int] | None:
        """Evenly through a budget that is split."""
        if not self.split:
            return None
        most, parts = (
            self.split.capacity(workload.total_size, 0) / self.split.for_each_k,
            points or 4,
        )
        sizes = {int(most * part / parts) for part in range(1, parts)}
        return sorted(k for k in sizes if k and self.split.capacity(workload.total_size, k)) or [1]

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        if self.asked:
            parameters = [sorted(front.choice.parameters.items()) for front in self.fronts]
            yield self.facts(workload), self.latencies, parameters, self.identities

    def facts(self, workload: Workload) -> dict[str, Any]:
        words = [front.text for front in self.fronts] + ["exclusive"] * self.exclusive
        return {"front": " ".join(words)} if self.asked else {}

    def bytes_besides(self, workload: Workload, choice: Choice) -> tuple[int, str]:
        pages, total = workload.trace.distinct_pages, 0
        for front in self.fronts:
            policy, held = front.choice.policy, min(front.capacity(workload.total_size, 0), pages)
            total += (BYTES_A_PAGE + policy.bytes_a_page) * pages + policy.bytes_a_held_page * held
        return total, ""

    def remark(
        self, workload: Workload, capacities: Sequence[int], chosen: Sequence[Choice]
    ) -> None:
        if self.split and self.split.capacity(workload.total_size, max(capacities)) < 1:
            raise OptionError(
                f"k={max(capacities):,} leaves nothing for `--front {self.split.text}`. Give a "
                "smaller k, or none."
            )
        if self.asked and any(choice.is_optimum for choice in chosen):
            log.info(
                "With `--front`, opt is one cache with the room of all tiers. No chain does "
                "better, and none need do as well."
            )

    def around(self, runs: Runs, cache: SimulatedCache, capacity: int) -> SimulatedCache:
        from cachesim.models.tiers.chain import Chain, ExclusiveTier, Tier

        workload, in_bytes = runs.workload, runs.workload.sizes is not None
        varies = workload.costs is not None or runs.model.all_sizes(workload) is not None
        tier = Tier(cache, in_bytes, None)
        for front in reversed(self.fronts):
            own = replace(self._as_seen_by(front, workload, runs.model), resizes=())
            size = front.capacity(workload.total_size, capacity)
            cache = runs.model.cache(own, front.choice, size, runs.seed)
            if not self.exclusive:
                tier = Tier(cache, front.in_bytes(in_bytes), tier)
            elif isinstance(cache, Simulation):
                tier = ExclusiveTier(cache, front.in_bytes(in_bytes), tier, varies)
            else:
                raise OptionError(
                    f"{front.choice.label} does not tell its victims, so with `--exclusive` it can "
                    "only be the last tier."
                )
        latencies = [float(each) for each in self.latencies[: len(self.fronts) + 1]]
        return Chain(tier, workload.weights, latencies)

    def hosting(self, runs: Runs, tasks: Planner) -> Planner:
        if not self.asked:
            return tasks
        if self.exclusive and runs.choice.policy.emulates:
            raise OptionError(
                f"{runs.choice.label} cannot take victims. Leave it or `--exclusive` out."
            )

        def planned(capacities: Sequence[int]) -> list[Task[Counts]]:
            asked: defaultdict[int, list[int]] = defaultdict(list)
            for k in capacities:
                asked[self._room_of_all(runs, k) if runs.choice.is_optimum else k].append(k)
            return [
                task._replace(
                    capacities=[k for own in task.capacities for k in asked[own]],
                    start=partial(self._finished, runs, task, asked),
                )
                for task in tasks(list(asked))
            ]

        return planned

    def _finished(
        self, runs: Runs, task: Task[Counts], asked: Mapping[int, list[int]]
    ) -> Steps[Counts]:
        results = yield from task.start()
        return [
            counts._replace(own=self._columns(runs, counts, k))
            for own, counts in zip(task.capacities, results, strict=True)
            for k in asked[own]
        ]

    def _columns(self, runs: Runs, counts: Counts, k: int) -> dict[str, float]:
        own: dict[str, float] = {}
        if self.split:
            name = f"front{self.fronts.index(self.split)}_k"
            own[name] = self.split.capacity(runs.workload.total_size, k)
        if runs.choice.is_optimum:  # which has no tiers
            unknown = ("declined", "written_", *["mean_", "p99_"] * bool(self.latencies))
            return own | {name: x for name, x in counts.own.items() if not name.startswith(unknown)}
        own |= counts.own
        if len(self.latencies) > len(self.fronts) + 1:
            hits = [x for name, x in own.items() if name.endswith("_hits")]
            *tiers, origin = self.latencies
            waited = counts.cost if origin == BY_COST else float(origin) * counts.faults
            waited += sum(float(seconds) * x for seconds, x in zip(tiers, hits, strict=True))
            own["mean_latency"] = waited / (sum(hits) + counts.faults)
        return own

    def _as_seen_by(self, front: Front, workload: Workload, inner: Model) -> Workload:
        """In the front's own unit."""
        models = tuple(name for name in workload.models if name != "sizes")
        if not front.in_bytes(workload.sizes is not None):
            return replace(workload, sizes=None, models=models)
        sizes = workload.weights if workload.sizes is None else workload.sizes
        assert sizes is not None
        varies = "sizes" in workload.models or bool(np.ptp(sizes))
        return replace(workload, sizes=sizes, models=(*models, *["sizes"] * varies))

    def _sure_room(self, workload: Workload) -> list[tuple[int, bool]]:
        """Of the fronts whose size is fixed: that, and whether it is in bytes."""
        in_bytes = workload.sizes is not None
        fixed = (front for front in self.fronts if not front.for_each_k)
        return [
            (front.capacity(workload.total_size, 0), front.in_bytes(in_bytes)) for front in fixed
        ]

    def _room_of_all(self, runs: Runs, k: int) -> int:
        """In k's unit. A front in the other unit counts as the most that it could ever hold."""
        workload, total = runs.workload, k
        in_bytes, sizes = workload.sizes is not None, runs.model.all_sizes(workload)
        for front in self.fronts:
            room = front.capacity(workload.total_size, k)
            if sizes is None or front.in_bytes(in_bytes) == in_bytes:
                total += room
            elif in_bytes:
                total += int(np.sort(sizes)[-room:].sum())
            else:
                total += int(np.searchsorted(np.cumsum(np.sort(sizes)), room, side="right"))
        return min(total, LARGEST // 2)
