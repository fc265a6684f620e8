"""The cache for a policy that is given by name or class."""

from collections.abc import Callable
from typing import Any

from cachesim.caches.classes import CACHE_CLASSES
from cachesim.caches.custom_cache import CustomCache
from cachesim.caches.level_cache import MultiLevelCache
from cachesim.caches.mapping import PolicyCache
from cachesim.errors import OptionError
from cachesim.options import split_spec
from cachesim.policies.levels.base import LevelPolicy
from cachesim.policies.levels.spec import LevelsLike
from cachesim.policies.plugin.adapter import PluginAdapter
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.primal_dual.policy import ONLY_REPLAYED, PrimalDual
from cachesim.policies.registry import SHORT_NAMES
from cachesim.policies.spec import PolicyLike, choose


def make_cache(
    policy: PolicyLike,
    maxsize: float | LevelsLike | None,
    getsizeof: Callable[[Any], float] | None = None,
    **options: Any,
) -> PolicyCache[Any, Any]:
    """The cache for a policy given as in `replay`, such as `"clock:set_on_load=true"`.

    For a policy with levels, `maxsize` is the levels.
    """
    label, kind, parameters, _ = choose(policy)
    name, given = split_spec(label) if isinstance(policy, str) else (label, {})
    size: Any = maxsize
    if issubclass(kind, PluginAdapter):
        own = {key: options.pop(key) for key, _ in kind.parameters if key in options}
        return CustomCache(kind.custom_class, parameters | own, size, getsizeof, **options)  # type: ignore[attr-defined]
    if issubclass(kind, CachetoolsClass):
        raise OptionError(f"{label} is a cache already. Call it to get one.")
    if issubclass(kind, LevelPolicy):
        options["getsizeof"] = getsizeof  # for it to refuse
        return MultiLevelCache(size, policy=label, **options)
    if kind is PrimalDual:
        raise OptionError(ONLY_REPLAYED)
    if kind.emulates:
        raise OptionError(f"{name} stands for a whole server, so it runs only in replay.")
    if kind.offline:
        raise OptionError(f"{name} needs to know future requests, so it runs only in replay.")
    name, implied = SHORT_NAMES.get(name, (name, {}))
    if name not in CACHE_CLASSES:
        raise OptionError(f"{name} needs to hear requests that wait, so it runs only in replay.")
    keywords = {key: value for key, value in parameters.items() if key in given or key in implied}
    return CACHE_CLASSES[name](size, getsizeof, **(keywords | options))
