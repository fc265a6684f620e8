"""What pickled caches name for the keys of a decorated function."""

from typing import Any

from cachesim.caches.memoize import calls
from cachesim.caches.memoize.calls import Keywords as Keywords


def call_key(owner: object, arguments: tuple[Any, ...]) -> calls.CallKey:
    return calls.call_key(owner, arguments)
