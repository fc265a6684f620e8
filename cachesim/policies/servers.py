"""The policies of real servers. `models/servers` replays them, with their clocks and memory."""

from typing import Any

from cachesim.errors import OptionError
from cachesim.policies.base import Parameters, Policy, Ranges, Setting

_MEMORY: Parameters = (("base", None), ("overhead", None))
_SAMPLING: Parameters = (("samples", 5), ("volatile", False))
_SAMPLES: Ranges = {"samples": (1, 64)}
_COUNTERS: Ranges = {**_SAMPLES, "log_factor": (0, 100), "decay_time": (0, 60)}
_SLABS: Ranges = {"factor": (1.05, 2.0), "chunk": (16, 512), "automove": [True, False]}


class ServerPolicy(Policy):
    """`base` is the bytes of the empty server, and `overhead` more bytes for each key."""

    models = ("paging", "sizes", "costs", "expiry", "admission", "tiers")
    randomised = timed = True
    bytes_a_page = 80
    evicts_by = ""

    def __init__(self, setting: Setting, **parameters: Any) -> None:
        """Whatever would run it as an ordinary policy calls this first."""
        raise OptionError(
            f"a policy of {self.emulates} stands for the whole server, so it can only be replayed. "
            "For a cache of your own, use lru, lfu or s3fifo."
        )


class RedisLRU(ServerPolicy):
    """Redis and Valkey's allkeys-lru: the longest idle of a few samples, by whole seconds.

    Guarantee: none
    """

    emulates, evicts_by = "redis", "lru"
    parameters = _SAMPLING + _MEMORY
    ranges = _SAMPLES


class RedisLFU(ServerPolicy):
    """Redis and Valkey's allkeys-lfu: the lowest logarithmic counter of a few samples.

    Guarantee: none
    """

    emulates, evicts_by = "redis", "lfu"
    parameters = (*_SAMPLING, ("log_factor", 10), ("decay_time", 1), *_MEMORY)
    ranges = _COUNTERS


class RedisRandom(ServerPolicy):
    """Redis and Valkey's allkeys-random.

    Guarantee: none
    """

    emulates, evicts_by = "redis", "random"
    parameters = _SAMPLING + _MEMORY


class RedisTTL(ServerPolicy):
    """Redis and Valkey's volatile-ttl: the soonest to expire of a few samples.

    Guarantee: none
    """

    emulates, evicts_by = "redis", "ttl"
    parameters = (("samples", 5), ("volatile", True), *_MEMORY)
    ranges = _SAMPLES


class Memcached(ServerPolicy):
    """memcached: slab classes, each with its hot, warm and cold queues.

    Guarantee: none
    """

    emulates = "memcached"
    parameters = (("factor", 1.25), ("chunk", 48), ("automove", True), *_MEMORY)
    ranges = _SLABS
