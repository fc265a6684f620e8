"""Stand-ins for `self` in a cached method's keys, so that the cache keeps no instance alive."""

import weakref
from collections.abc import Callable
from functools import partial

from cachesim.caches.keys import StandIn

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import address_of


class Instances:
    """One method's instances, by identity. `on_gone` is called when one is collected."""

    def __init__(self, on_gone: Callable[[], object]) -> None:
        self._by_address: dict[int, StandIn] = {}
        self._on_gone = on_gone
        self._latest: StandIn | None = None

    def stand_in(self, instance: object) -> StandIn:
        """The instance must take weak references."""
        address, known = address_of(instance), self._latest
        if known is not None and known.address == address:
            return known
        known = self._by_address.get(address)
        if known is None:
            fresh = StandIn.__new__(StandIn)
            fresh.address = address
            fresh.watcher = weakref.ref(instance, partial(self._forget, address))
            known = self._by_address.setdefault(address, fresh)
        self._latest = known
        return known

    def _forget(self, address: int, _watcher: object) -> None:
        stand_in = self._by_address.pop(address, None)
        if stand_in is not None:
            stand_in.address = 0
            self._on_gone()
