"""What pickled caches name for the keys of a decorated function."""

from typing import Any

from cachesim.caches.keys import CallKey, unflattened
from cachesim.caches.keys import Keywords as Keywords


def call_key(owner: Any, arguments: tuple[Any, ...]) -> CallKey:
    """The key that the function, as it is now decorated, would look for."""
    key = unflattened(owner, arguments)
    calls = getattr(owner, "_calls", None)
    if getattr(calls, "owner", None) is owner:  # else its name has come to mean something else
        calls.adopt(key)  # type: ignore[union-attr]
    return key
