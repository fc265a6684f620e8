"""The one list of policies."""

import re
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import TypedDict

from cachesim.options import Value, with_defaults
from cachesim.policies.base import USUAL_MODELS, Policy

# Each is a class in a module here, loaded on use so that commands start quickly.
_CLASSES = {
    "lru": "lru:LRU",
    "fifo": "fifo:FIFO",
    "clock": "clock:Clock",
    "fwf": "fwf:FWF",
    "mark": "mark:Mark",
    "lfu": "lfu:LFU",
    "random": "random:Random",
    "sieve": "sieve:Sieve",
    "s3fifo": "s3fifo:S3FIFO",
    "arc": "arc:ARC",
    "lirs": "lirs:LIRS",
    "wtinylfu": "wtinylfu:WTinyLFU",
    "slru": "slru:SLRU",
    "2q": "two_q:TwoQ",
    "mru": "mru:MRU",
    "lru-k": "lru_k:LRUK",
    "car": "car:CAR",
    "clock2q-plus": "clock2q_plus:Clock2QPlus",
    "hyperbolic": "hyperbolic:Hyperbolic",
    "lhd": "lhd:LHD",
    "greedydual": "greedydual:GreedyDual",
    "balance": "balance:Balance",
    "gdsf": "gdsf:GDSF",
    "combine": "combine.policy:Combine",
    "primal-dual": "primal_dual.policy:PrimalDual",
    "primal-dual-random": "primal_dual.randomised:PrimalDualRandom",
    "belady": "belady:Belady",
    "conf": "slots.conf:Conf",
    "def": "slots.def_:Def",
    "conf-def": "slots.conf_def:ConfDef",
    "slot-lru": "slots.slot_lru:SlotLRU",
    "delay-lru": "delayed:DelayedLRU",
    "delay-fifo": "delayed:DelayedFIFO",
    "delay-clock": "delayed:DelayedClock",
    "delay-fwf": "delayed:DelayedFWF",
    "delay": "delayed:DelayedPolicy",
    "lru-mad": "lru_mad:LRUMAD",
    "rent-or-load": "primal_dual.rent_or_load:RentOrLoad",
    "promote": "levels.promote:Promote",
    "wfa": "levels.wfa:WFA",
    "level-lru": "levels.baselines:LevelLRU",
    "cheapest-level": "levels.baselines:CheapestLevel",
    "redis-lru": "servers:RedisLRU",
    "redis-lfu": "servers:RedisLFU",
    "redis-random": "servers:RedisRandom",
    "redis-ttl": "servers:RedisTTL",
    "memcached": "servers:Memcached",
}


class _Policies(Mapping[str, type[Policy]]):
    def __getitem__(self, name: str) -> type[Policy]:
        module, _, within = _CLASSES[name].partition(":")
        policy: type[Policy] = getattr(import_module(f"{__package__}.{module}"), within)
        return policy

    def __iter__(self) -> Iterator[str]:
        return iter(_CLASSES)

    def __len__(self) -> int:
        return len(_CLASSES)


POLICIES = _Policies()
OPTIMUM = "opt"
# Each stands for a policy with some of its parameters.
SHORT_NAMES = {
    f"delay-{name}": ("delay", {"policy": name})
    for name in _CLASSES
    if f"delay-{name}" not in _CLASSES
}

# What papers and other programs call them, for suggestions.
_ALSO_CALLED = {
    OPTIMUM: "min optimal optimum offline oracle foo pfoo",
    "greedydual": "landlord gd gds greedydual-size",
    "wtinylfu": "tinylfu caffeine",
    "clock": "second-chance fifo-reinsertion",
    "random": "rr",
    "mark": "marking marker",
    "2q": "twoq",
    "lru-k": "lru-2",
    "redis-lru": "allkeys-lru redis valkey valkey-lru",
    "redis-lfu": "allkeys-lfu valkey-lfu",
    "redis-random": "allkeys-random",
    "redis-ttl": "volatile-ttl",
    **{f"redis-{rule}:volatile=true": f"volatile-{rule}" for rule in ("lru", "lfu", "random")},
}
OTHER_NAMES = {other: name for name, others in _ALSO_CALLED.items() for other in others.split()}


class Optimum(Policy):
    """The offline optimum: the least cost of any schedule.

    It is asked for like a policy, but solved for each model in `cachesim.models`.

    Guarantee: exact, or a proven range
    """

    models = (*USUAL_MODELS, "preferences", "levels")
    offline = True


class PolicyDescription(TypedDict):
    """One entry of `list_policies`."""

    name: str
    idea: str
    paper: str
    guarantee: str
    models: list[str]
    parameters: dict[str, Value]


def models_in_words(models: list[str]) -> str:
    """Most policies have the same long list."""
    others = [name for name in models if name not in USUAL_MODELS]
    return ", ".join(["the usual", *others] if {*models} >= {*USUAL_MODELS} else models)


def is_emulated(label: str) -> bool:
    """Whether a label in results is that of a server's policy."""
    policy = POLICIES.get(label.partition(":")[0])
    return bool(policy and policy.emulates)


def idea_of(policy: type[Policy]) -> str:
    """A policy's docstring is its entry in the list of policies."""
    return (policy.__doc__ or "").partition("\n")[0]


def labelled(policy: type[Policy], label: str) -> str:
    """What follows `Paper:` or `Guarantee:`, up to the other or a blank line; else empty."""
    pattern = rf"^{label}:(.*(?:\n(?!Paper:|Guarantee:).+)*)"
    from inspect import cleandoc  # here, to keep the import of a cache quick

    match = re.search(pattern, cleandoc(policy.__doc__ or ""), re.MULTILINE)
    return " ".join(match[1].split()) if match else ""


def list_policies() -> list[PolicyDescription]:
    """What can be replayed: each policy's name, idea, paper, guarantee, models and parameters."""
    known: dict[str, type[Policy]] = {**POLICIES, **_installed(), OPTIMUM: Optimum}
    return [
        PolicyDescription(
            name=name,
            idea=idea_of(policy),
            paper=labelled(policy, "Paper"),
            guarantee=labelled(policy, "Guarantee"),
            models=list(policy.models),
            parameters=with_defaults(name, {}, dict(policy.parameters)),
        )
        for name, policy in known.items()
    ]


def _installed() -> dict[str, type[Policy]]:
    from cachesim.policies.plugin import loader

    entries = loader.registered().items()
    return {name: loader.adapted(entry.load()) for name, entry in entries if name not in POLICIES}
