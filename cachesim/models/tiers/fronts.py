"""How users describe the caches in front of the last one."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from cachesim.errors import OptionError
from cachesim.options import DECIMAL, LARGEST, whole_number
from cachesim.policies.spec import Choice, PolicyLike, choose
from cachesim.units import byte_count, duration, percentage

FrontLike: TypeAlias = str | tuple[PolicyLike, int | str]
FrontsLike: TypeAlias = str | Sequence[FrontLike]
LatenciesLike: TypeAlias = str | Sequence[Any]

BY_COST = "cost"
_SPLIT = re.compile(rf"(.+?)\s*-\s*k\s*(?:/\s*({DECIMAL}))?\s*")


class Front(NamedTuple):
    choice: Choice
    size: int | Fraction  # a share is of the trace's pages, or of their bytes if k is in bytes
    has_unit: bool
    for_each_k: Fraction  # what its size loses, where the two share one budget
    text: str

    def in_bytes(self, k_in_bytes: bool) -> bool:
        return self.has_unit or (k_in_bytes and isinstance(self.size, Fraction))

    def capacity(self, whole: int, k: int) -> int:
        size = self.size if isinstance(self.size, int) else max(1, int(self.size * whole))
        return min(int(size - self.for_each_k * k), LARGEST)


def parse_fronts(given: FrontsLike) -> list[Front]:
    fronts = [_front(each) for each in (given if isinstance(given, list | tuple) else [given])]
    if sum(bool(front.for_each_k) for front in fronts) > 1:
        raise OptionError("only one `--front` can share its budget with k.")
    return fronts


def _front(given: object) -> Front:
    policy: Any = None
    if isinstance(given, str):
        policy, _, size = given.rpartition("@")
    elif isinstance(given, list | tuple) and len(given) == 2:
        policy, size = given[0], str(given[1])
    if not policy or not size.strip() or (isinstance(policy, str) and "@" in policy):
        raise OptionError(
            f"each `--front` is a policy and its size, as in lru@1000 or sieve@1GB, not {given!r}."
        )
    choice, split = choose(policy), _SPLIT.fullmatch(size)
    if choice.policy.offline or choice.policy.emulates or "tiers" not in choice.policy.models:
        raise OptionError(f"{choice.label} cannot be a `--front`. Use an ordinary policy, as lru.")
    number, what = split[1] if split else size, "the size in `--front`"
    if split and split[2] and not Fraction(split[2]):
        raise OptionError(f"{what} divides by 0.")
    count = byte_count(what, number)
    return Front(
        choice,
        count or percentage(number) or whole_number(what, number),
        count is not None,
        1 / Fraction(split[2] or 1) if split else Fraction(0),
        f"{choice.label}@{size.strip()}",
    )


def parse_latencies(given: LatenciesLike, tiers: int, with_origin: bool) -> list[float | str]:
    """Only the origin's may be `BY_COST`."""
    parts = given.split(",") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) != tiers + with_origin:
        example = ",".join([*["1ms"] * (tiers - 1), "5ms", *["80ms"] * with_origin])
        origin = ", and then one for a fault" if with_origin else ", since `--latency` is a fault's"
        raise OptionError(
            f"`--tier-latency` needs a time for each of the {tiers} tiers{origin}, as in {example}."
        )
    latencies: list[float | str] = []
    for index, part in enumerate(parts):
        is_cost = index == tiers and str(part).strip().lower() == BY_COST
        latencies.append(BY_COST if is_cost else duration("`--tier-latency`", part, positive=False))
    if float("inf") in latencies:
        raise OptionError("each time in `--tier-latency` must end.")
    return latencies
