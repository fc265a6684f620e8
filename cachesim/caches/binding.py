"""Ties a new or unpickled cache to its policy and its state."""

from typing import Any

from cachesim.caches.core import CacheCore
from cachesim.caches.leaving import delete_through_subclass, warn_of_unseen_eviction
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
    state.as_cachetools = cls._cachesim_as_cachetools
    state.watches_expire = cls.expire is not CacheCore.expire
    if state.watches_expire:
        state.watch_clock()
    if cls.__delitem__ is not CacheCore.__delitem__:
        by_del = state.settings.evict_by_del
        if by_del or (by_del is None and state.as_cachetools):
            state.after_popitem, state.watches_popitem = delete_through_subclass, True
        elif by_del is None and not state.watches_popitem:
            state.after_popitem, state.watches_popitem = warn_of_unseen_eviction, True
    cache._cachesim_adopt(state)
