"""Checks on what a policy is restored from. Compiled code would follow a wrong number anywhere."""

import math
import sys
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

from cachesim.policies.base import Policy

S = TypeVar("S", bound=Collection[Any])

FINITE = sys.float_info.max
ENDLESS = math.inf
MOST_COUNTED = 2**62  # which leaves room to go on counting


def restore_checked(policy: Policy, held: list[bool], saved: Any) -> None:
    """`held` says of each saved page whether the policy's owner holds it."""
    policy.restore(len(held), saved)
    expect([policy.holds(page) for page in range(len(held))] == held)


def expect(condition: object) -> None:
    if not condition:
        raise ValueError("its parts do not agree")


def one_each(values: S, count: int) -> S:
    expect(len(values) == count)
    return values


def within(values: Iterable[Any], low: float, high: float) -> None:
    """NaN is within nothing."""
    expect(all(low <= value <= high for value in values))


def each_once(values: Iterable[int], wanted: Iterable[int]) -> None:
    expect(sorted(values) == sorted(wanted))


def distinct_below(values: Collection[int], limit: int) -> None:
    expect(len(set(values)) == len(values))
    within(values, 0, limit - 1)
