"""The cache sizes that `-k` asks for."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain
from typing import TypeAlias

from cachesim.errors import OptionError
from cachesim.options import LARGEST, whole_number
from cachesim.units import byte_count, percentage

CapacitiesLike: TypeAlias = int | str | Iterable[int | str]

LONGEST_RANGE = 10_000_000


class Capacities:
    """Parsed before any trace is read; a share becomes a number once the trace is known."""

    def __init__(self, k: CapacitiesLike, in_bytes: bool = False) -> None:
        """With `in_bytes`, a share is of the trace's bytes."""
        if isinstance(k, range) and k.step == 1 and k:
            k = f"{k[0]}..{k[-1]}"  # far quicker than one by one
        items = [k] if isinstance(k, str) or not isinstance(k, Iterable) else list(k)
        pieces = [
            piece
            for item in items
            for piece in (item.split(",") if isinstance(item, str) else [item])
        ]
        if not pieces:
            raise OptionError("k is empty. Give a cache size, such as `-k 1000`.")
        self._spans: list[tuple[int | Fraction, int | Fraction]] = []
        units = {self._add(piece) or (in_bytes and bool(percentage(piece))) for piece in pieces}
        if in_bytes and False in units:
            raise OptionError(
                "with `--bytes`, k needs a unit or is a share, as in `-k 64MiB` or 10%."
            )
        if len(units) > 1:
            raise OptionError("k mixes pages and bytes. Run once for each.")
        self.in_bytes = units.pop()

    def _add(self, piece: object) -> bool:
        """Whether the piece is in bytes."""
        if isinstance(piece, str) and ".." in piece:
            low, high = piece.split("..", 1)
            self._spans.append((_pages(low), _pages(high)))
            return False
        if isinstance(piece, str) and re.fullmatch(r"0\d\d\D*", piece):
            raise OptionError("in k a comma separates sizes. Write 1000, not 1,000.")
        count = byte_count("k", piece)
        size = count or _pages(piece)
        self._spans.append((size, size))
        return count is not None

    def for_trace(self, whole: int) -> list[int]:
        """Each once, in the order asked. `whole` is the trace's distinct pages, or their bytes."""
        sizes = chain.from_iterable(self._ranges(whole))
        return list(sizes if len(self._spans) == 1 else dict.fromkeys(sizes))

    def shares(self, whole: int) -> dict[float, int]:
        """The size for each single share that was asked for."""
        spans = zip(self._spans, self._ranges(whole), strict=True)
        return {
            float(low): sizes[0] for (low, high), sizes in spans if low is high and _is_share(low)
        }

    @property
    def are_shares(self) -> bool:
        return all(low is high and _is_share(low) for low, high in self._spans)

    @property
    def is_single(self) -> bool:
        return len({end for span in self._spans for end in span}) == 1

    def count(self, whole: int) -> int:
        """At most, and without listing them."""
        return sum(map(len, self._ranges(whole)))

    def _ranges(self, whole: int) -> Iterator[range]:
        for span in self._spans:
            low, high = (
                end if isinstance(end, int) else min(max(1, int(end * whole)), LARGEST)
                for end in span
            )
            if not 0 <= high - low < LONGEST_RANGE:
                raise OptionError(
                    f"the k range {low}..{high} must rise, through at most {LONGEST_RANGE:,} sizes."
                )
            yield range(low, high + 1)


def _is_share(end: int | Fraction) -> bool:
    return isinstance(end, Fraction)


def _pages(piece: object) -> int | Fraction:
    return percentage(piece) or whole_number("k", piece)
