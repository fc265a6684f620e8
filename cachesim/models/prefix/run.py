"""Replay prompts."""

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.workload import Workload
from cachesim.models.prefix.cache import TreeCache
from cachesim.models.prefix.loop import PromptLoop
from cachesim.policies.base import Policy
from cachesim.tasks import Steps


def cache_for(workload: Workload, policy: Policy, capacity: int) -> SimulatedCache:
    return TreeCache(policy, capacity, workload.pages_fitting(capacity), workload.own)


def through(workload: Workload, cache: SimulatedCache) -> Steps[Counts]:
    loop = PromptLoop(cache, workload)
    by_window = yield from drive(
        workload, loop.serve, loop.reset_counts, lambda: loop.missed.faults
    )
    held, missed = cache.counts(), loop.missed.counts()
    own = {**workload.own.hits(loop.hit_tokens, workload.warmup), **held.own}
    return [
        missed._replace(loads=held.loads, evictions=held.evictions, own=own, by_window=by_window)
    ]
