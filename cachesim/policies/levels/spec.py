"""Levels of slots that differ in the price of a load, as users write them."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from cachesim.errors import OptionError
from cachesim.options import LARGEST, real_number, whole_number

Levels: TypeAlias = tuple[tuple[int, float], ...]  # each one's slots and price
LevelsLike: TypeAlias = str | Iterable[Sequence[int | float | str]]

HIGHEST_PRICE = 1e250  # so that no total overflows
_FORM = "Write slots x price for each, as in 100x1,1000x10, or [(100, 1), (1000, 10)] in Python."


class LevelSweep(NamedTuple):
    """Levels of which one may be left open, to take each size of a sweep in turn."""

    levels: Levels  # the open one has no slots
    swept: int | None

    @property
    def fixed_slots(self) -> int:
        return total_slots(self.levels)

    def at(self, capacity: int) -> Levels:
        """The levels that have this many slots in all."""
        rest = capacity - self.fixed_slots
        return tuple((slots or rest, price) for slots, price in self.levels)

    def opening(self, level: int) -> "LevelSweep":
        levels = list(self.levels)
        levels[level] = (0, levels[level][1])
        return LevelSweep(tuple(levels), level % len(levels))


def parse_sweep(given: LevelsLike) -> LevelSweep:
    """One level may have `k` for its slots."""
    levels = []
    for number, (slots, price) in enumerate(_pairs(given)):
        is_open = str(slots).strip().lower() == "k"
        count = 0 if is_open else whole_number(f"the slots of level {number}", slots)
        cost = real_number(f"the price of level {number}", price, positive=True)
        if not 1 / HIGHEST_PRICE <= cost <= HIGHEST_PRICE:
            raise OptionError(f"the price of level {number}, {price}, is too extreme. Rescale it.")
        levels.append((count, cost))
    open_levels = [number for number, (slots, _) in enumerate(levels) if not slots]
    if len(open_levels) > 1:
        raise OptionError("only one level may have k slots. Give the others a number.")
    if total_slots(levels) > LARGEST // 2:
        raise OptionError("the levels must have under 2^62 slots in all.")
    return LevelSweep(tuple(levels), open_levels[0] if open_levels else None)


def parse_levels(given: LevelsLike) -> Levels:
    sweep = parse_sweep(given)
    if sweep.swept is not None:
        raise OptionError(f"level {sweep.swept} needs a number of slots here, not k.")
    return sweep.levels


def _pairs(given: object) -> list[Sequence[object]]:
    pairs: list[object] = []
    if isinstance(given, str):
        pairs = [re.split("[xX\N{MULTIPLICATION SIGN}]", part) for part in given.split(",")]
    elif isinstance(given, Iterable):
        pairs = [
            tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else None
            for pair in given
        ]
    good = [pair for pair in pairs if isinstance(pair, Sequence) and len(pair) == 2]
    if not good or len(good) != len(pairs):
        raise OptionError(f"cannot read the levels {given!r}. {_FORM}")
    return list(good)


def total_slots(levels: Iterable[tuple[int, float]]) -> int:
    return sum(slots for slots, _ in levels)


def pooled(levels: Levels) -> Levels:
    """The tiers: levels of one price taken together, cheapest first."""
    prices = sorted({price for _, price in levels})
    return tuple((sum(slots for slots, own in levels if own == price), price) for price in prices)


def count_states(levels: Levels, pages: int, most: int) -> int:
    """The ways to give each level a set of pages that fits it; over `most`, any larger number."""
    states = 1
    for slots, _ in levels:
        sets = 0
        for size in range(min(slots, pages) + 1):
            sets += math.comb(pages, size)
            if states * sets > most:
                return most + 1
        states *= sets
    return states


def levels_in_words(levels: Levels) -> str:
    return ",".join(f"{slots}x{repr(price).removesuffix('.0')}" for slots, price in levels)
