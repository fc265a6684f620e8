from collections.abc import Callable
from typing import Any

from cachesim.policies.base import Policy
from cachesim.policies.plugin.adapter import arguments_of

# The arguments that replay fills in, which are therefore no parameters of the policy.
SUPPLIED = frozenset({"maxsize", "getsizeof", "timer", "choice", "seed"})


class CachetoolsClass(Policy):
    """Stands for a `cachetools.Cache` class, which replay drives as a mapping."""

    factory: Any
    in_python = True
    bytes_a_held_page = 650


def supplied_to(
    factory: type, timer: Callable[[], float], seed: int, sized: bool
) -> dict[str, Any]:
    """The keywords that replay calls the class with. A value is its own size."""
    import random  # here, to keep the import of a cache quick

    offered = {"timer": timer, "choice": random.Random(seed).choice, "seed": seed}
    keywords: dict[str, Any] = {name: offered[name] for name in arguments_of(factory) & {*offered}}
    return keywords | {"getsizeof": int} if sized else keywords
