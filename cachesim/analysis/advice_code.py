"""The line to paste, which makes the cache that was advised."""

from cachesim.caches.classes import CACHE_CLASSES
from cachesim.policies.plugin.adapter import PluginAdapter
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.spec import Choice


def code_for(
    choice: Choice, size: int, in_bytes: bool, ttl: float | None, sliding: bool, seed: int
) -> str:
    label, policy, parameters, spec = choice
    arguments = f"maxsize={size}" + ", getsizeof=len" * in_bytes
    if ttl is not None and takes_ttl(choice):
        arguments += f", ttl={repr(0.0 if ttl < 1e-300 else ttl).removesuffix('.0')}"
        arguments += ", sliding=True" * (sliding and can_slide(choice))
    if policy.randomised and seed:
        arguments += f", seed={seed}"
    if label in CACHE_CLASSES:
        return f"cache = cachesim.{CACHE_CLASSES[label].__name__}({arguments})"
    keywords = "".join(f", {name}={value!r}" for name, value in parameters.items())
    if issubclass(policy, CachetoolsClass):
        return f"cache = {label.partition(':')[0]}({arguments}{keywords})"
    if not isinstance(spec, str):
        return f"cache = cachesim.make_cache({policy.__name__}, {arguments}{keywords})"
    name = spec if issubclass(policy, PluginAdapter) else label
    return f'cache = cachesim.make_cache("{name}", {arguments})'


def takes_ttl(choice: Choice) -> bool:
    if not issubclass(choice.policy, CachetoolsClass):
        return True
    return "ttl" in dict(choice.policy.parameters) and "ttl" not in choice.parameters


def can_slide(choice: Choice) -> bool:
    return not issubclass(choice.policy, CachetoolsClass)
