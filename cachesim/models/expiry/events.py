"""What each row of a trace means for a cache with expiry and writes, whatever that cache holds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.errors import OptionError, TraceError
from cachesim.notes import log
from cachesim.options import LARGEST
from cachesim.trace import ops
from cachesim.trace.expiry import fill_loops
from cachesim.trace.expiry.clock import Clock
from cachesim.trace.expiry.rules import FROM_TRACE, ExpiryRules
from cachesim.trace.spooled import derived, spans
from cachesim.trace.trace import Trace

CAUSES = ("faults_first", "faults_expired", "faults_removed", "faults_evicted")

# A deadline is brought forward by this share of itself, so that 0.1 + 0.2 is not after 0.3.
ROUNDING = 2.0**-52
MOST_LANES = 8


@dataclass(frozen=True, eq=False)
class Events:
    """Arrays are by row, and None where every row is alike. Times are in the clock's ticks."""

    clock: Clock
    times: NDArray[np.float64] | None  # else each row's is its position
    ops: NDArray[np.int8] | None
    lifetimes: NDArray[np.float64] | None  # of a page that the row loads or writes
    lanes: list[float] | None  # all the lifetimes, longest first, unless they are many
    sizes: NDArray[np.int64] | None  # of the row's page just then; else they are by page
    writes: str | None
    sliding: bool
    slack: float

    def with_ttl(self, seconds: float) -> "Events":
        if seconds == FROM_TRACE:
            return self
        return replace(self, lifetimes=None, lanes=[float(self.clock.span(np.array(seconds)))])

    @property
    def lifetime(self) -> float:
        """Of every page, if there are no `lifetimes`."""
        return self.lanes[0] if self.lanes else math.inf

    @property
    def expire(self) -> bool:
        return self.lifetimes is not None or self.lifetime < math.inf


def events_of(workload: Workload, rules: ExpiryRules) -> Events:
    """With the trace's own TTLs, if they are wanted."""
    trace, stored, codes = workload.trace, workload.trace._rules, workload.trace._ops
    own_ttls = "ttl" in trace.columns and (not rules.ttls or FROM_TRACE in rules.ttls)
    expire = own_ttls or any(FROM_TRACE < ttl < math.inf for ttl in rules.ttls)
    if rules.sliding and not (expire or rules.ttls):
        raise OptionError("`--sliding` needs a TTL to renew. Pass `--ttl 60s` or `--ttl trace`.")
    clock, times = _clock_of(workload) if expire else (Clock(trace.name), None)
    lifetimes, lanes = trace._remembered(_lifetimes) if own_ttls else (None, [math.inf])
    sizes = None
    if workload.sizes is not None and codes is not None and "size" in trace.columns:
        parts = _inherited(trace, "size", fill_loops.inherit_sizes, workload.sizes.copy())
        sizes = derived(trace, "size", parts)
        if sum(sizes[low:high].sum(dtype=np.float64) for low, high in spans(trace)) >= LARGEST:
            raise TraceError(
                f"{trace.name}: the sizes add up to 2^63 bytes or more. Scale them down."
            )
    writes = rules.writes or stored.writes or (None if codes is None else "store")
    slack = 0.0 if stored.recorded or clock.per_second != 1 else ROUNDING
    sliding = rules.sliding or stored.sliding
    return Events(clock, times, codes, lifetimes, lanes, sizes, writes, sliding, slack)


def requested_bytes(workload: Workload) -> int:
    """Of the counted reads, in a trace that also has other rows."""
    events: Events = workload.own
    assert events.ops is not None
    total = 0
    for low, high in spans(workload.trace, workload.warmup):
        reads = ops.is_request(events.ops[low:high])
        total += int(reads.sum() if events.sizes is None else events.sizes[low:high][reads].sum())
    return total


def _clock_of(workload: Workload) -> tuple[Clock, NDArray[np.float64] | None]:
    trace = workload.trace
    if {"time", "clock"} & {*trace.columns}:
        return trace._clock
    if workload.sampled:
        raise OptionError(
            f"{workload.name} has no times, which a sample needs for pages to expire. Name their "
            "field with `--column time=NAME`, or leave out `--sample`."
        )
    log.warning("%s has no times, so for its TTLs each row takes one second.", workload.name)
    return Clock(trace.name), None


def _lifetimes(trace: Trace) -> tuple[NDArray[np.float64] | None, list[float] | None]:
    clock = trace._clock[0] if {"time", "clock"} & {*trace.columns} else Clock(trace.name)
    parts = _inherited(trace, "ttl", fill_loops.inherit_ttls, np.zeros(trace.distinct_pages))
    lifetimes, lanes = derived(trace, "ttl", map(clock.span, parts)), np.empty(0)
    for low, high in spans(trace):
        lanes = np.union1d(lanes, lifetimes[low:high][~np.isin(lifetimes[low:high], lanes)])
        if len(lanes) > MOST_LANES:
            return lifetimes, None
    return lifetimes if len(lanes) > 1 else None, lanes[::-1].tolist()


def _inherited(
    trace: Trace, role: str, inherit: Callable[..., None], by_page: NDArray[Any]
) -> Iterator[NDArray[Any]]:
    column, codes = trace.column(role), trace._ops
    for low, high in spans(trace):
        values = np.array(column[low:high], by_page.dtype)
        if codes is not None:
            pages = trace.page_numbers[low:high]
            inherit(pages.data, codes[low:high].data, values.data, by_page.data)
        yield values
