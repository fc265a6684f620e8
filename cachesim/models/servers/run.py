"""Replay through an emulated server, and charge other policies for memory as it would."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models.expiry import run
from cachesim.models.expiry.events import CAUSES, Events
from cachesim.models.servers.emulation import Bytes, Emulation, Rows
from cachesim.tasks import Steps
from cachesim.trace.spooled import derived, spans


class Host(NamedTuple):
    """In a workload whose sizes have become the server's memory."""

    base: int
    values: Bytes  # the sizes as they were, by page
    values_by_row: Bytes | None


def charged(workload: Workload, events: Events, emulation: Emulation) -> Workload:
    assert workload.sizes is not None
    host = Host(emulation.base, workload.sizes, events.sizes)
    by_page, by_row = _weights(workload, events, emulation, host, with_shared=True)
    own = workload.own and replace(workload.own, sizes=by_row)
    varies = np.ptp(by_page) or (by_row is not None and np.ptp(by_row))
    models = tuple(dict.fromkeys([*workload.models, *["sizes"] * bool(varies)]))
    return replace(workload, sizes=by_page, own=own, models=models, host=host)


def rows_for(workload: Workload, events: Events, emulation: Emulation) -> Rows:
    trace, ttls = workload.trace, events.lifetimes
    seconds = None
    if {"time", "clock"} & {*trace.columns}:
        clock, ticks = trace._clock
        seconds = ticks if clock.per_second == 1 else ticks / clock.per_second
    if ttls is not None and events.clock.per_second != 1:
        ttls = ttls / events.clock.per_second
    by_page = by_row = None
    if workload.sizes is not None:
        host = workload.host or Host(0, workload.sizes, events.sizes)
        by_page, by_row = _weights(workload, events, emulation, host, with_shared=False)
    weights, ttl = by_page if by_row is None else by_row, events.lifetime / events.clock.per_second
    return Rows(seconds, ttls, ttl, weights, by_row is not None)


def with_early_expiry(events: Events, seconds: float) -> Events:
    """By so much, but by no more than half of a TTL."""
    if not (seconds and events.expire):
        return events

    def shortened(lifetimes: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum(lifetimes - seconds * events.clock.per_second, lifetimes / 2)

    lanes = events.lanes and shortened(np.array(events.lanes)).tolist()
    return replace(
        events,
        lifetimes=None if events.lifetimes is None else shortened(events.lifetimes),
        lanes=lanes,
    )


def simulate(workload: Workload, events: Events, cache: SimulatedCache) -> Steps[Counts]:
    (total,) = yield from run.through(workload, events, cache)
    own = {name: x for name, x in total.own.items() if workload.own or name not in CAUSES}
    return [total._replace(own=own)]


def _weights(
    workload: Workload, events: Events, emulation: Emulation, host: Host, with_shared: bool
) -> tuple[Bytes, Bytes | None]:
    """By page, and by row if a page's size or its having a TTL may change."""
    trace, keys = workload.trace, workload.trace._key_sizes

    def weigh(keys: Bytes, values: Bytes, expiring: NDArray[np.bool_]) -> Bytes:
        shared = emulation.shared(expiring) if with_shared else 0
        return emulation.weights(keys, values, expiring) + shared

    def by_row() -> Iterator[Bytes]:
        for low, high in spans(trace):
            pages = trace.page_numbers[low:high]
            values = (
                host.values[pages] if host.values_by_row is None else host.values_by_row[low:high]
            )
            ttls = (
                np.array(events.lifetime)
                if events.lifetimes is None
                else events.lifetimes[low:high]
            )
            yield weigh(keys[pages], values, np.asarray(ttls < math.inf))

    by_page = weigh(keys, host.values, np.array(events.expire))
    if host.values_by_row is None and events.lifetimes is None:
        return by_page, None
    return by_page, derived(trace, "size", by_row())
