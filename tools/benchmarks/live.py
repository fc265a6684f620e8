"""Live caches beside cachetools, cachebox and functools."""

import functools
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from types import FunctionType
from typing import Any, TypeAlias

import cachebox
import cachetools

import cachesim
from benchmarks.harness import Report, orm_busy
from cachesim.caches.classes import CACHE_CLASSES

SIZE = 5000
SLICE = 100_000

FIRST_CACHE = """
import time
start = time.perf_counter()
import cachesim
cachesim.LRUCache(1000)
print(time.perf_counter() - start)
"""

MEMORY = """
import sys, cachesim
name, room = sys.argv[1:]
cache = cachesim.make_cache(name, int(room) if room.isdigit() else room)
for start, end in ((0, 100_000), (100_000, 10_000_000)):
    for key in range(start, end):
        cache.fetch(key, str)
    print(open("/proc/self/statm").read().split()[1])
"""


# Sets a contender up. That then serves some keys, and returns its faults so far.
Server: TypeAlias = Callable[[], Callable[[list[Any]], int]]


def race(report: Report, keys: list[Any], *servers: Server, agree: bool = True) -> list[float]:
    """Each one's time for all keys. They take turns slice by slice; a slice counts at its median.

    A busy machine disturbs whole runs of a second by more than the margins in question.
    """
    slices = [keys[start : start + SLICE] for start in range(0, len(keys), SLICE)]
    seconds: list[list[list[float]]] = [[[] for _ in slices] for _ in servers]
    for _ in range(report.rounds):
        serving = [server() for server in servers]
        for number, part in enumerate(slices):
            faults = set()
            for times, serve in zip(seconds, serving, strict=True):
                start = time.perf_counter()
                faults.add(serve(part))
                times[number].append(time.perf_counter() - start)
            if agree and len(faults) > 1:
                raise SystemExit(f"the contenders disagree: {faults}")
    return [sum(map(median, times)) for times in seconds]


def get_then_store(make: Callable[[], Any]) -> Callable[[list[Any]], int]:
    def serve(cache: Any, keys: list[Any]) -> int:
        faults = 0
        for key in keys:
            if cache.get(key) is None:
                cache[key] = key
                faults += 1
        return faults

    return partial(_apart(serve), make())


def store_on_error(make: Callable[[], Any]) -> Callable[[list[Any]], int]:
    def serve(cache: Any, keys: list[Any]) -> int:
        faults = 0
        for key in keys:
            try:
                cache[key]
            except KeyError:
                cache[key] = key
                faults += 1
        return faults

    return partial(_apart(serve), make())


def one_argument(make: Callable[[], Any]) -> Callable[[list[Any]], int]:
    def serve(function: Any, keys: list[Any]) -> Any:
        for key in keys:
            function(key)
        return function.cache_info().misses

    return partial(_apart(serve), make()(lambda key: key))


def two_arguments(make: Callable[[], Any]) -> Callable[[list[Any]], int]:
    def serve(function: Any, keys: list[Any]) -> Any:
        for key in keys:
            function(key, 7)
        return function.cache_info().misses

    return partial(_apart(serve), make()(lambda key, other: key))


def keyword(make: Callable[[], Any]) -> Callable[[list[Any]], int]:
    def serve(function: Any, keys: list[Any]) -> Any:
        for key in keys:
            function(key, other=7)
        return function.cache_info().misses

    return partial(_apart(serve), make()(lambda key, other: key))


def method(make: Callable[[], Any]) -> Callable[[list[Any]], int]:
    class Service:
        @make()  # type: ignore[untyped-decorator]
        def load(self, key: Any) -> Any:
            return key

    def serve(service: Any, keys: list[Any]) -> Any:
        for key in keys:
            service.load(key)
        return service.load.cache_info().misses

    return partial(_apart(serve), Service())


def _apart(function: Callable[..., Any]) -> Callable[..., Any]:
    """With code of its own, which Python then specialises for one contender."""
    return FunctionType(function.__code__.replace(), globals())


def speed(report: Report) -> None:
    integers = orm_busy().column("page").tolist()
    # Each string is an object of its own, as when it is read from a request.
    kinds = {"integers": integers, "strings": [f"user:{key}" for key in integers]}
    _decorators(report, kinds)
    _mappings(report, kinds)
    _beside_cachetools(report, integers)


def _decorators(report: Report, kinds: dict[str, list[Any]]) -> None:
    headings = ("use", "keys", "functools, ns a call", "`cached` ÷ that", "`lru_cache` ÷ that")
    report.table("Decorators beside `functools.lru_cache`", *headings, "target")
    makers = (
        partial(functools.lru_cache, SIZE),
        partial(cachesim.cached, maxsize=SIZE),
        partial(cachesim.lru_cache, SIZE),
    )
    for use in (one_argument, two_arguments, keyword, method):
        for kind, keys in kinds.items():
            peer, *own = race(report, keys, *(partial(use, make) for make in makers))
            ratios = (f"{each / peer:.2f}" for each in own)
            verdict = report.verdict("≤ 1.3", max(own) <= 1.3 * peer)
            report.row(use.__name__.replace("_", " "), kind, _ns(peer, keys), *ratios, verdict)


def _mappings(report: Report, kinds: dict[str, list[Any]]) -> None:
    headings = ("class", "keys", "cachebox, ns a request", "cachesim ÷ that", "target")
    report.table("Mappings beside cachebox: `get`, then store", *headings)
    for name, arguments in (("LRUCache", (SIZE,)), ("TTLCache", (SIZE, 3600))):
        makers = [partial(getattr(module, name), *arguments) for module in (cachebox, cachesim)]
        servers = [partial(get_then_store, make) for make in makers]
        for kind, keys in kinds.items():
            # cachebox's TTL cache evicts in FIFO order, so its faults differ.
            peer, own = race(report, keys, *servers, agree=name == "LRUCache")
            verdict = report.verdict("≤ 1.2", own <= 1.2 * peer)
            report.row(f"`{name}`", kind, _ns(peer, keys), f"{own / peer:.2f}", verdict)


def _beside_cachetools(report: Report, keys: list[Any]) -> None:
    headings = ("use", "cachesim, ns a request", "cachetools ÷ that", "target")
    report.table("Beside cachetools, which takes no lock", *headings)
    modules: list[Any] = [cachesim, cachetools]
    caches = [partial(module.LRUCache, SIZE) for module in modules]
    own, peer = race(report, keys, *(partial(store_on_error, make) for make in caches))
    verdict = report.verdict("≥ 3", peer >= 3 * own)
    report.row("read, and store on `KeyError`", _ns(own, keys), f"{peer / own:.1f}", verdict)
    makers = [partial(_cached_in_lru, module) for module in modules]
    own, peer = race(report, keys, *(partial(one_argument, make) for make in makers))
    verdict = report.verdict("≥ 4", peer >= 4 * own)
    report.row("`cached`", _ns(own, keys), f"{peer / own:.1f}", verdict)


def _cached_in_lru(module: Any) -> Any:
    return module.cached(module.LRUCache(SIZE), info=True)


def _ns(seconds: float, keys: list[Any]) -> str:
    return f"{seconds / len(keys) * 1e9:.0f}"


def footprint(report: Report) -> None:
    report.table("Footprint of a live cache", "measure", "result", "target")
    seconds = median(float(_python(FIRST_CACHE)) for _ in range(report.rounds))
    report.row(
        "`import cachesim` and a first cache",
        f"{seconds * 1000:.0f} ms",
        report.verdict("< 50 ms", seconds < 0.05),
    )
    rooms = dict.fromkeys(CACHE_CLASSES, "1000") | {"promote": "100x1,900x10"}
    sizes = [[int(size) for size in _python(MEMORY, *each).split()] for each in rooms.items()]
    growth = max(late / early for early, late in sizes)
    report.row(
        "resident memory after 10 M keys ÷ after 100,000; cache of 1000, worst policy",
        f"{growth:.3f}",
        report.verdict("≤ 1.02", growth <= 1.02),
    )


def _python(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, "-c", *arguments], text=True)
