"""How users name a policy and its parameters."""

import os
import re
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple, TypeAlias, cast

from cachesim.errors import OptionError, unknown
from cachesim.options import split_spec, with_defaults
from cachesim.policies.base import Policy, Setting
from cachesim.policies.registry import OPTIMUM, OTHER_NAMES, POLICIES, SHORT_NAMES, Optimum

PYTHON_EFFORT = 100  # it is slow, and also keeps the other cores idle


class Choice(NamedTuple):
    """A policy with its parameters, and its label in results."""

    label: str
    policy: type[Policy]
    parameters: dict[str, Any]
    spec: "PolicyLike"  # which chooses it again, in any process

    @property
    def is_optimum(self) -> bool:
        return self.policy is Optimum

    @property
    def effort(self) -> int:
        """Roughly, what one replay takes, in replays of a compiled policy."""
        return PYTHON_EFFORT if self.policy.in_python else 1

    def build(self, setting: Setting) -> Policy:
        return self.policy(setting, **self.parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return _choose_again, (self.spec, self.label)


# A name with any parameters, a class, or a class with keywords bound.
PolicyLike: TypeAlias = str | type | partial[Any] | Choice
Policies: TypeAlias = PolicyLike | Iterable[PolicyLike]


def _choose_again(spec: PolicyLike, label: str) -> Choice:
    return choose(spec)._replace(label=label)


def choose_all(policies: Policies) -> list[Choice]:
    """From `lru,name:a=1,b=2`, a class, or a list of such: each once, and with its own label."""
    specs: list[PolicyLike] = []
    several = isinstance(policies, Iterable) and not isinstance(policies, str | type | Choice)
    for each in cast(Iterable[PolicyLike], policies if several else [policies]):
        # A comma before `key=` separates parameters, not policies.
        parts: Iterable[PolicyLike] = (
            re.split(r",(?![^,:]*=)", each) if isinstance(each, str) else [each]
        )
        specs += [part for part in parts if not isinstance(part, str) or part.strip()]
    if not specs:
        raise OptionError("no policy is named. Try `-p lru,opt`.")
    chosen: dict[str, Choice] = {}
    for choice in map(choose, specs):
        label, copy = choice.label, 1
        while label in chosen and chosen[label][1:3] != choice[1:3]:
            copy += 1
            label = f"{choice.label} ({copy})"
        chosen.setdefault(label, choice._replace(label=label))
    return list(chosen.values())


def choose(spec: PolicyLike) -> Choice:
    if isinstance(spec, Choice):
        return spec
    built_in = {*POLICIES, OPTIMUM, *SHORT_NAMES}
    if not isinstance(spec, str) or spec.partition(":")[0].strip().lower() not in built_in:
        return _choose_outsider(spec)
    name, given = split_spec(spec)
    full_name, implied = SHORT_NAMES.get(name, (name, {}))
    policy = POLICIES.get(full_name, Optimum)
    defaults = {key: x for key, x in policy.parameters if key not in implied}
    parameters = with_defaults(name, given, defaults, least=0)
    parameters |= with_defaults(
        name, implied, {key: dict(policy.parameters)[key] for key in implied}
    )
    return Choice(_label(name, given).lower(), policy, parameters, spec)


def _choose_outsider(spec: "str | type | partial[Any]") -> Choice:
    from cachesim.policies.plugin import loader

    plugin: Any = spec
    keywords: dict[str, Any] = {}
    given: dict[str, str] = {}
    name = None
    if isinstance(spec, partial) and not spec.args:
        plugin, keywords = spec.func, spec.keywords
    elif isinstance(spec, str) and (match := loader.IMPORT_SPEC.fullmatch(spec)):
        plugin, given = loader.imported(match[1], match[2]), split_spec(f":{match[3] or ''}")[1]
        if match[1].endswith(".py"):
            spec = os.path.realpath(match[1]) + spec[match.end(1) :]
    elif isinstance(spec, str):
        (name, given), installed = split_spec(spec), loader.registered()
        if name not in installed:
            raise unknown("policy", name, [*POLICIES, *installed, OPTIMUM], OTHER_NAMES)
        plugin = installed[name].load()
    policy = loader.adapted(plugin)
    name = name or loader.label_of(spec if keywords else plugin)
    keywords = keywords or loader.typed_parameters(plugin, name, given)
    loader.check_keywords(plugin, keywords)
    return Choice(_label(name, given), policy, keywords, spec)


def _label(name: str, given: dict[str, str]) -> str:
    settings = ",".join(f"{key}={value}" for key, value in given.items())
    return f"{name}:{settings}" if settings else name
