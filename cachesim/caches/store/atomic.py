"""How live caches stay consistent across threads and re-entry.

Compiled, they take no lock. A change runs from start to end without any Python code, so the GIL
makes it atomic. Users' code (`__hash__`, `__eq__`, `__del__`, callbacks) runs only before or after
it, and may do anything. Within a change, then: drop no reference, and allocate no container unless
the garbage collector is paused.

Uncompiled, or under a user's own policy, each change takes one global lock instead.
"""

import os
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

from cachesim.caches.store.collector import pause_collector, resume_collector

_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def serialise(cls: type) -> None:
    """Make each public method of an uncompiled class atomic."""
    for name, method in list(vars(cls).items()):
        if callable(method) and not name.startswith("_"):
            setattr(cls, name, locked(method))


def locked(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def atomic(*arguments: Any) -> Any:
        with _lock:
            collecting = pause_collector()
            try:
                return method(*arguments)
            finally:
                resume_collector(collecting)

    return atomic
