"""Fit our account of a Redis's memory to what it says of itself."""

import re
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cachesim.capturing.probe import rise
from cachesim.models.servers.redis import Redis
from cachesim.trace.real_cache import Server

Info: TypeAlias = Mapping[str, str]
Floats: TypeAlias = NDArray[np.float64]

_HISTOGRAM = 24_688  # bytes of latencies, for each command that has been used
_OUR_COMMANDS = ("info", "monitor")
_UNLISTED = 150_000  # bytes that an idle server may take beyond those that INFO lists
_LISTED = (
    "used_memory_startup",
    "mem_clients_normal",
    "mem_replication_backlog",
    "mem_cluster_links",
    "used_memory_scripts",
)
_USUALLY_LEFT_OUT = 8.0
_LARGEST_VALUE = 1 << 29


def keys_by_database(info: Info) -> dict[int, tuple[int, int]]:
    """All, and those with a TTL."""
    lines = ((name, re.match(r"keys=(\d+),expires=(\d+)", x)) for name, x in info.items())
    return {int(name[2:]): (int(x[1]), int(x[2])) for name, x in lines if x and name[2:].isdigit()}


def described(before: Info, after: Info) -> Server:
    counts = keys_by_database(after).values()
    product = "Valkey" if "valkey_version" in after else "Redis"
    version = after.get(f"{product.lower()}_version", "")
    release = tuple(map(int, re.findall(r"\d+", version)[:2]))
    server = Server(
        "redis",
        f"{product} {version}".strip(),
        int(after.get("maxmemory", 0)),
        after.get("maxmemory_policy", ""),
        keys_at_start=sum(keys for keys, _ in keys_by_database(before).values()),
        keys=sum(keys for keys, _ in counts),
        lasting_keys=sum(keys - expiring for keys, expiring in counts),
        used_bytes=int(after.get("used_memory", 0))
        - int(after.get("mem_not_counted_for_evict", 0)),
        evictions=rise(before, after, "evicted_keys"),
        allocator=after.get("mem_allocator", "").partition("-")[0],
        embeds_keys=release >= ((8, 1) if product == "Valkey" else (8, 2)),
    )
    return server._replace(base=_listed(after) - _ours(before, after) or None)


class Scale:
    """Turns MEMORY USAGE into our account, by keys whose sizes are known.

    It leaves out a few bytes of each key, which differ between releases.
    """

    def __init__(
        self,
        server: Server,
        keys: NDArray[np.int64],
        values: Floats,
        expiring: NDArray[np.bool_],
        usage: Floats,
    ) -> None:
        self._server, self._model = server, Redis(server, {})
        ours = self._model.weights(keys, values.astype(np.int64), expiring & server.embeds_keys)
        self._more = (
            float(np.median((ours - usage)[usage > 0])) if usage.any() else _USUALLY_LEFT_OUT
        )

    def values(self, keys: NDArray[np.int64], usage: Floats) -> NDArray[np.int64]:
        """The largest that take no more."""
        low, high = np.ones(len(keys), np.int64), np.full(len(keys), _LARGEST_VALUE)
        while (high - low > 1).any():
            middle = (low + high) // 2
            fits = self._model.weights(keys, middle, np.array(False)) <= usage + self._more
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        return low

    def calibrated(self, before: Info, after: Info, usage: Floats) -> Server:
        """What the keys do not account for is the empty server's, as far as that is likely.

        The rest is spread over the keys.
        """
        server, model = self._server, self._model
        if not usage.any():
            return server
        taken = server.keys * (usage[usage > 0].mean() + self._more)
        one = np.ones(1, np.int64)
        a_ttl = model.weights(one, one, np.array(True)) - model.weights(one, one, np.array(False))
        for keys, expiring in keys_by_database(after).values():
            taken += model.table_bytes(keys) + model.table_bytes(expiring)
            taken += expiring * a_ttl[0] * (not server.embeds_keys)
        rest = server.used_bytes - taken
        base = np.clip(rest, int(after.get("used_memory_startup", 0)), _listed(after) + _UNLISTED)
        overhead = (rest - base) / max(server.keys, 1)
        return server._replace(
            base=int(base) - _ours(before, after), overhead=round(float(overhead), 1)
        )


def _listed(info: Info) -> int:
    histograms = sum(name.startswith("latency_percentiles_usec_") for name in info)
    return sum(int(info.get(name, 0)) for name in _LISTED) + _HISTOGRAM * histograms


def _ours(before: Info, after: Info) -> int:
    """What the capture itself has added."""
    names = (f"latency_percentiles_usec_{command}" for command in _OUR_COMMANDS)
    return _HISTOGRAM * sum(name in after and name not in before for name in names)
