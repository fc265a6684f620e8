"""What a cache was made with. Pickles hold these fields."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cachesim.options import Value
from cachesim.policies.levels.spec import Levels


class CacheSettings(NamedTuple):
    maxsize: float
    seed: int
    parameters: dict[str, Value]
    sized: bool
    priced: bool
    ttl: Any
    timer: Callable[[], Any] | None  # None for whatever `time.monotonic` is at the time
    rent: float = 0.0
    levels: Levels = ()
    policy: Any = None  # where the cache's class does not settle it: its name, or a user's class
    sliding: bool = False
    ttu: Callable[[Any, Any, Any], Any] | None = None  # gives deadlines, in place of `ttl`
    evict_by_del: bool | None = None
    admit: str | None = None

    def whole_capacity(self) -> int:
        return int(min(self.maxsize, 2**62))

    def expires(self) -> bool:
        return self.ttl is not None or self.ttu is not None
