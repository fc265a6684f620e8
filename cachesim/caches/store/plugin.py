"""The store under a user's own policy, whose Python code runs within a change."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from cachesim.caches.store.atomic import locked
from cachesim.caches.store.base import Store

_CHANGES = ("read", "write", "remove", "evict", "expire", "resize", "claim")
_LOOKS = ("holds", "peek", "details", "has_expired", "keys", "items", "save", "take_departed")
_BOOKKEEPING = ("decline", "disclaim", "renew")


class PluginStore(Store):
    """Takes the lock of `atomic.py`, and raises the policy's errors once a change is complete."""


def _reporting(change: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(change)
    def reporting(store: Any, *arguments: Any) -> Any:
        store.policy.recover()
        result = change(store, *arguments)
        store.policy.raise_error()
        return result

    return reporting


for _name in _LOOKS + _BOOKKEEPING:
    setattr(PluginStore, _name, locked(getattr(Store, _name)))
for _name in _CHANGES:
    setattr(PluginStore, _name, locked(_reporting(getattr(Store, _name))))
