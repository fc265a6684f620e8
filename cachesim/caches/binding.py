"""Ties a new or unpickled cache to its policy and its state."""

from typing import Any

from cachesim.caches.core import CacheCore
from cachesim.caches.state import CacheState
from cachesim.policies.base import Policy
from cachesim.policies.registry import POLICIES


def policy_class_of(cls: Any, policy: Any) -> type[Policy]:
    """`policy` is as in a cache's settings."""
    if isinstance(policy, str):
        return POLICIES[policy]
    if policy is not None:
        from cachesim.policies.plugin.loader import adapted

        return adapted(policy)
    if not hasattr(cls, "_cachesim_policy"):
        raise TypeError("PolicyCache has no policy. Use a class such as LRUCache.")
    policy_class: type[Policy] = cls._cachesim_policy
    return policy_class


def adopt(cache: CacheCore, state: CacheState) -> None:
    """The state learns what the cache's class overrides, and so which shortcuts are safe."""
    cls: Any = type(cache)
    state.requeues = cls._cachesim_requeues
    state.watches_popitem = cls.popitem is not CacheCore.popitem
    state.has_missing = cls.__missing__ is not CacheCore.__missing__
    state.customised = any(
        getattr(cls, name) is not getattr(CacheCore, name)
        for name in ("__getitem__", "__setitem__", "__delitem__", "__contains__")
    )
    cache._cachesim_adopt(state)
