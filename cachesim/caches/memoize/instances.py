# cython: nonecheck=True
"""Stand-ins for `self` in a cached method's keys, so that the cache keeps no instance alive."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any


class StandIn:
    """Equal only to itself. A pickled or copied one matches no instance."""

    __slots__ = ("__weakref__", "gone", "watcher")

    def __init__(self) -> None:
        self.gone = False
        self.watcher: weakref.ref[Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return object, ()


class Instances:
    """One method's instances, by identity. `on_gone` is called when one is collected."""

    def __init__(self, on_gone: Callable[[], object]) -> None:
        self._by_id: dict[int, StandIn] = {}
        self._on_gone = on_gone

    def stand_in(self, instance: object) -> object:
        """An instance that takes no weak reference, such as a named tuple, stands for itself."""
        identity = id(instance)
        if (known := self._by_id.get(identity)) is not None:
            return known
        fresh = StandIn()
        try:
            fresh.watcher = weakref.ref(instance, partial(self._forget, identity))
        except TypeError:
            return instance
        return self._by_id.setdefault(identity, fresh)

    def _forget(self, identity: int, _watcher: object) -> None:
        if stand_in := self._by_id.pop(identity, None):
            stand_in.gone = True
            self._on_gone()
