"""The cache under a user's own policy."""

from collections.abc import Callable
from typing import Any

from cachesim.caches.mapping import K, PolicyCache, V, Variant
from cachesim.policies.plugin.custom import CustomPolicy


class CustomCache(PolicyCache[K, V]):
    """What `make_cache` gives for a `CustomPolicy`. Pickled caches name it."""

    def __init__(
        self,
        policy: type[CustomPolicy],
        given: dict[str, Any],
        maxsize: float | None,
        getsizeof: Callable[[V], float] | None = None,
        **options: Any,
    ) -> None:
        variant = Variant(policy=policy, given=given)
        super().__init__(maxsize, getsizeof, **variant.added_to(options))
