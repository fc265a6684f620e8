import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models import compatibility
from cachesim.models.base import Column, Habits, Model, Planner, Runs
from cachesim.models.expiry.events import Events, events_of
from cachesim.models.expiry.model import Expiry
from cachesim.models.servers import coverage, run
from cachesim.models.servers.emulation import Emulation, Rows
from cachesim.models.servers.kinds import emulation_for, emulation_of, has_ttls, server_of
from cachesim.notes import log
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.trace import Trace
from cachesim.units import rough_bytes, rounded_bytes

OURS = ("lru", "s3fifo")
WARMUP = "50%"
EFFORT = 5  # in plain replays
_TAKES = compatibility.COSTS | compatibility.BYTES | {"expiry", "window"}


class Servers(Model):
    """A server's own policies, and what a trace that was taken at one implies for all policies.

    It adds nothing to a trace's meaning, so it hosts the runs of the model that does.
    """

    name = "servers"
    title = "a server's memory"
    hosts = True
    combines_with = compatibility.EVERYTHING
    columns = (Column("real_k", heading=""), Column("covered_k", heading=""))

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        # Users' own policies are not kept, since a model is sent to workers that may lack them.
        choices: list[Choice] | None = options.get("choices", [])
        self.emulated = [each for each in choices or () if each.policy.emulates]
        self.may_emulate = choices is None or bool(self.emulated)
        self.roles = ("key_size",) * bool(self.emulated)
        # By a sweep, and not by a study of one policy's steps.
        self.is_wanted = "choices" in options

    def habits(self, trace: Trace) -> Habits | None:
        server = server_of(trace)
        if not (server and self.is_wanted and "size" in trace.columns):
            return None
        is_warm = server.keys_at_start > 0 and coverage.began_warm(trace)
        return Habits(
            in_bytes=bool(server.name) or self.may_emulate,
            warmup=WARMUP if is_warm else 0,
        )

    def hosted(self, workload: Workload, inner: Model) -> Workload:
        """On a server's trace, every policy pays for memory as the server does."""
        emulation = self._emulation(workload)
        is_meant = emulation and (emulation.server.name or self.may_emulate)
        if not (emulation and is_meant and workload.sizes is not None):
            return workload
        if reason := compatibility.conflict(workload, self.title, _TAKES):
            raise OptionError(reason)
        return run.charged(workload, _events(workload, inner), emulation)

    def usual_policies(self, workload: Workload) -> list[str] | None:
        if not (emulation := self._emulation(workload)) or compatibility.conflict(
            workload, "", _TAKES
        ):
            return None
        return [*emulation.policies(has_ttls(workload.trace)), *OURS]

    def usual_sizes(self, workload: Workload, points: int | None) -> list[int] | None:
        """Around today's. For a curve, on to what holds every key."""
        if not (workload.host and (emulation := self._emulation(workload))):
            return None
        assert workload.sizes is not None
        base, today = workload.host.base, emulation.server.max_bytes
        whole = 1.1 * workload.total_size
        if points is None and today:
            return [max(today // 2, emulation.least_step), today, 2 * today]
        if points is None:
            sizes = [base + whole / x for x in (100, 10, 2)]
        else:
            low, high = min(whole, today or whole) / 20, max(whole, 2.0 * today - base)
            sizes = list(base + np.geomspace(low, high, points - bool(today)))
        rounded = (rounded_bytes(size, emulation.least_step) for size in sizes)
        apart = {size for size in rounded if abs(size - today) > today / 20}
        return sorted(apart | {today} - {0})

    def facts(self, workload: Workload) -> dict[str, Any]:
        if not (workload.host and (server := server_of(workload.trace))):
            return {}
        facts = {"real_k": server.max_bytes} if server.max_bytes else {}
        if reach := self._covered(workload):
            facts["covered_k"] = reach[0]
        return facts

    def remark(
        self, workload: Workload, capacities: Sequence[int], chosen: Sequence[Choice]
    ) -> None:
        name, trace, server = workload.name, workload.trace, server_of(workload.trace)
        may_be_warm = server and (server.keys_at_start or not server.name)
        if may_be_warm and not workload.warmup and coverage.began_warm(trace):
            log.warning(
                "%s began on a warm server, but replay starts empty, so its hit rates are too "
                "low. To count only the rest, pass `--warmup %s`.",
                *(name, WARMUP),
            )
        if workload.host and (reach := self._covered(workload)) and max(capacities) > reach[0]:
            log.warning(
                "%s is too short to speak for a cache above %s, which it does not fill in time. "
                "There the hit rate may be up to %.0f points too low. Capture for longer.",
                *(name, rough_bytes(reach[0]), 100 * reach[1]),
            )
        emulated = [each for each in chosen if each.policy.emulates]
        for choice in emulated:
            self._remark_on(workload, choice, min(capacities))
        if (
            emulated
            and len(emulated) < len(chosen)
            and workload.sizes is not None
            and not workload.host
        ):
            log.info("%s: only a server's policies pay its overheads out of k.", name)
        if emulated and not {"time", "clock"} & {*trace.columns}:
            log.warning(
                "%s has no times, so a server's clock ticks at each row, and counters never decay.",
                name,
            )

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        if workload.host or self.emulated:
            yield server_of(workload.trace), workload.host is not None
            by_page = [workload.trace._key_sizes, *(workload.host or ())[1:2]]
            yield [zlib.crc32(each.tobytes()) for each in by_page]
            yield workload.host and workload.host.values_by_row

    def hosting(self, runs: Runs, tasks: Planner) -> Planner:
        if runs.choice.policy.emulates:
            return partial(self._emulated, runs)
        host = runs.workload.host
        return partial(_beyond, host.base, tasks) if host else tasks

    def _emulated(self, runs: Runs, capacities: Sequence[int]) -> list[Task[Counts]]:
        workload, inner, choice, seed, _ = runs
        if reason := compatibility.conflict(workload, choice.label, _TAKES):
            raise OptionError(reason)
        if workload.watch:
            raise OptionError(f"{choice.label} has no steps to show. Leave it out of `-p`.")
        emulation, trace = emulation_for(choice, server_of(workload.trace)), workload.trace
        events = run.with_early_expiry(_events(workload, inner), emulation.ttl_shortfall)
        rows: Callable[[], Rows] = cache(partial(run.rows_for, workload, events, emulation))

        def start(k: int) -> Steps[Counts]:
            in_bytes = workload.sizes is not None
            server = emulation.cache(choice, trace.distinct_pages, seed, rows(), k, in_bytes)
            return run.simulate(workload, events, runs.layered(server, k))

        return [
            Task([k], partial(start, k), EFFORT * len(trace), 16 * len(trace)) for k in capacities
        ]

    def _emulation(self, workload: Workload) -> Emulation | None:
        return emulation_of(workload.trace) if self.is_wanted else None

    def _covered(self, workload: Workload) -> tuple[int, float] | None:
        assert workload.sizes is not None
        reach = coverage.covered(workload, workload.sizes)
        return reach and (workload.host.base + reach[0], reach[1])

    def _remark_on(self, workload: Workload, choice: Choice, least: int) -> None:
        name, server = workload.name, server_of(workload.trace)
        base = emulation_for(choice, server).base
        if workload.sizes is not None and least <= base:
            log.warning(
                "%s: the empty server takes %s, so with no more than that it holds nothing.",
                *(name, rough_bytes(base)),
            )
        if not choice.parameters.get("volatile"):
            return
        if "expiry" not in workload.models:
            log.warning(
                "%s: no key has a TTL, so %s evicts none, and refuses writes once it is full.",
                name,
                choice.label,
            )
        elif server and server.lasting_keys > coverage.NEGLIGIBLE * server.keys:
            log.warning(
                "%s: %s of the server's keys have no TTL, so %s can never evict them. Those that "
                "the capture does not touch are left out, which makes its hit rates too high.",
                *(name, f"{server.lasting_keys:,}", choice.label),
            )


def _events(workload: Workload, inner: Model) -> Events:
    return (
        inner.events(workload) if isinstance(inner, Expiry) else events_of(workload, ExpiryRules())
    )


def _beyond(base: int, tasks: Planner, capacities: Sequence[int]) -> list[Task[Counts]]:
    """Those for the room that the empty server leaves. No key fits in one byte."""
    rooms = [k - base for k in capacities if k > base]
    roomy = [
        x._replace(capacities=[k + base for k in x.capacities])
        for x in (tasks(rooms) if rooms else [])
    ]
    return roomy + [
        task._replace(capacities=[k]) for k in capacities if k <= base for task in tasks([1])
    ]
