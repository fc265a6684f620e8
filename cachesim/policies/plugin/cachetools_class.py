from collections.abc import Callable
from typing import Any

from cachesim.policies.base import USUAL_MODELS, Policy
from cachesim.policies.plugin.adapter import arguments_of

# The arguments that replay fills in, which are therefore no parameters of the policy.
SUPPLIED = frozenset({"maxsize", "getsizeof", "timer", "choice", "seed"})


class CachetoolsClass(Policy):
    """Stands for a `cachetools.Cache` class, which replay drives as a mapping."""

    factory: Any
    # It cannot be kept from evicting a prompt's own blocks.
    models = tuple(name for name in USUAL_MODELS if name != "prefix")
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


def made(
    factory: Any, capacity: int, keywords: dict[str, Any], getcost: Callable[..., float] | None
) -> Any:
    """The cache. It gets `getcost` if it can use one, and has none of its own."""
    policy = getattr(factory, "_cachesim_policy", None)
    if getcost is None or "getcost" in keywords or getattr(factory, "getcost", None):
        return factory(capacity, **keywords)
    if policy is None:
        wanted = {"getcost": getcost} if "getcost" in arguments_of(factory) else {}
        return factory(capacity, **keywords, **wanted)
    cache = factory.__new__(factory)
    if policy.weighs_costs:
        cache.getcost = getcost  # a subclass's `__init__` may not pass the keyword on
    cache.__init__(capacity, **keywords)
    return cache
