"""The registry's policies and cache classes, by what the shared tests can ask of them."""

import math

import cachetools
import pytest
from own_policies import MyLRU, TidyLRU

import cachesim
from cachesim.caches.classes import CACHE_CLASSES
from cachesim.caches.custom_cache import CustomCache
from cachesim.policies.plugin.loader import adapted
from cachesim.policies.registry import POLICIES

needs_current_cachetools = pytest.mark.skipif(
    int(cachetools.__version__.partition(".")[0]) < 8, reason="older cachetools behaves otherwise"
)
PAGING = {
    name: kind for name, kind in POLICIES.items() if "paging" in kind.models and not kind.emulates
}
del PAGING["primal-dual"]  # its counts are fractions
WAITING = [name for name, kind in POLICIES.items() if "delay" in kind.models and name not in PAGING]
WAITING.remove("delay")  # `test_admission.py` runs it over each policy
LEVELED = [name for name, kind in POLICIES.items() if "levels" in kind.models]


class TwoLevels(cachesim.MultiLevelCache):
    """Takes a `maxsize`, as the shared suites expect, and splits it into levels of one price."""

    _cachesim_policy = POLICIES["promote"]

    def __init__(self, maxsize, getsizeof=None, **options):
        sizes = [size for size in (maxsize // 2, math.ceil(maxsize / 2)) if size]
        levels = [(size, 1) for size in sizes]
        super().__init__(levels, backing=self.backing(), getsizeof=getsizeof, **options)

    def backing(self):
        return None


class BackedLevels(TwoLevels):
    def backing(self):
        return {0: {}}


class Own(CustomCache):
    """What `make_cache` gives for a user's policy, as a class that the shared suites can extend."""

    _policy, _cachesim_policy = MyLRU, adapted(MyLRU)

    def __init__(self, maxsize, getsizeof=None, **options):
        super().__init__(self._policy, {}, maxsize, getsizeof, **options)


class OwnTidy(Own):
    _policy, _cachesim_policy = TidyLRU, adapted(TidyLRU)


CACHES = CACHE_CLASSES | {
    "promote": TwoLevels,
    "promote backed": BackedLevels,
    "own_policies:MyLRU": Own,
    "own_policies:TidyLRU": OwnTidy,
}
