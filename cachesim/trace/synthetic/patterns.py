"""Synthetic request patterns. Each makes a function that gives the next requests' pages."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from cachesim.errors import OptionError
from cachesim.memory import require_free
from cachesim.options import Value
from cachesim.trace.input.batch import BATCH_REQUESTS

Pages: TypeAlias = NDArray[np.int64]
Draw: TypeAlias = Callable[[int], Pages]


def batch_sizes(requests: int) -> Iterator[int]:
    """The order of random draws follows these, so changing them changes what a seed gives."""
    return (min(BATCH_REQUESTS, requests - done) for done in range(0, requests, BATCH_REQUESTS))


def each_period(period: int, draw: Draw, ahead: int = 1) -> Draw:
    """One value for each `period` requests, drawn `ahead` requests before it is needed."""
    held, into = np.zeros(0, np.int64), 0

    def values(requests: int) -> Pages:
        nonlocal held, into
        drawn = np.append(held, draw((into + requests - 1 + ahead) // period + 1 - len(held)))
        own = drawn[np.arange(into, into + requests) // period]
        held, into = drawn[(into + requests) // period :], (into + requests) % period
        return own

    return values


def zipf(random: Generator, pages: int, alpha: float) -> Draw:
    # numpy's own Zipf has no last page, and needs alpha above 1.
    require_free(8 * pages, f"drawing from {pages:,} pages", "Lower `--pages`")
    cumulative = np.arange(1, pages + 1, dtype=np.float64)
    cumulative **= -alpha
    np.cumsum(cumulative, out=cumulative)

    def ranks(requests: int) -> Pages:
        points, found = random.random(requests) * cumulative[-1], np.empty(requests, np.int64)
        order = np.argsort(points)  # searching in order stays in the processor's cache
        found[order] = np.searchsorted(cumulative, points[order])
        return found

    return ranks


def uniform(random: Generator, pages: int) -> Draw:
    return lambda requests: random.integers(pages, size=requests)


def scan(random: Generator) -> Draw:
    done = 0

    def positions(requests: int) -> Pages:
        nonlocal done
        done += requests
        return np.arange(done - requests, done)

    return positions


def loop(random: Generator, pages: int) -> Draw:
    positions = scan(random)
    return lambda requests: positions(requests) % pages


def shifting(random: Generator, pages: int, working_set: int, period: int) -> Draw:
    if working_set > pages:
        raise OptionError(
            f"a working set of {working_set} does not fit in {pages} pages. Lower `--working-set`."
        )
    starts = each_period(period, uniform(random, pages - working_set + 1))
    return lambda requests: starts(requests) + random.integers(working_set, size=requests)


def bursty(
    random: Generator,
    requests: int,
    rate: float,
    pages: int,
    alpha: float,
    burst: int,
    spread: float,
) -> Iterator[dict[str, NDArray[Any]]]:
    """With times. A burst is on average `burst` requests for a page, within `spread` seconds."""
    popular = zipf(random, pages, alpha)
    starts, subjects = np.zeros(0), np.zeros(0, np.int64)  # by burst
    times, requested = np.zeros(0), np.zeros(0, np.int64)  # by request
    for count in batch_sizes(requests):
        requests -= count
        own_burst = np.cumsum(random.random(count) < 1 / burst)
        fresh = int(own_burst[-1]) + 1 - len(starts[-1:])
        starts = np.cumsum(np.append(starts[-1:], random.exponential(burst / rate, fresh)))
        times = np.append(times, starts[own_burst] + random.uniform(0, spread, count))
        subjects = np.append(subjects[-1:], popular(fresh))
        order = np.argsort(times, kind="stable")
        requested, times = np.append(requested, subjects[own_burst])[order], times[order]
        # The last burst goes on in the next batch, so requests after its start have to wait.
        settled = np.searchsorted(times, starts[-1] if requests else np.inf, side="right")
        if settled:
            yield {"page": requested[:settled], "time": times[:settled]}
        requested, times = requested[settled:], times[settled:]


BURSTY_DEFAULTS: Mapping[str, Value] = {"pages": 100, "alpha": 1.0, "burst": 10, "spread": 60.0}


class Pattern(NamedTuple):
    start: Callable[..., Draw]
    defaults: Mapping[str, Value]


PATTERNS = {
    "zipf": Pattern(zipf, {"pages": 10_000, "alpha": 1.0}),
    "uniform": Pattern(uniform, {"pages": 10_000}),
    "loop": Pattern(loop, {"pages": 10_000}),
    "scan": Pattern(scan, {}),
    "shifting": Pattern(shifting, {"pages": 10_000, "working_set": 100, "period": 10_000}),
}
