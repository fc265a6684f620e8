"""Approximate results from a sample of the pages, in a cache that is scaled down to match.

After SHARDS (Waldspurger, Park, Garthwaite and Ahmad, 2015) and miniature simulation (Waldspurger,
Saemundsson, Ahmad and Park, 2017).
"""

from collections.abc import Mapping

from cachesim.engine.counts import Counts
from cachesim.models.registry import COLUMNS
from cachesim.notes import log

FEWEST_SLOTS = 32  # for a small cache to behave like a large one


class Sample:
    def __init__(self, rate: float) -> None:
        self.rate = rate

    def scaled_down(self, capacity: int) -> int:
        return max(1, round(capacity * self.rate))

    def note_if_small(self, name: str, capacity: int, mean_size: float) -> None:
        if (slots := capacity * self.rate / mean_size) < FEWEST_SLOTS and self.rate < 1:
            log.warning(
                "%s: in the sample, k=%s holds about %.2g pages, so expect large errors there.",
                *(name, f"{capacity:,}", slots),
            )

    def scaled_up(self, counts: Counts, requests: int) -> Counts:
        """By the rate, not by the share of requests sampled, which a few hot pages can upset."""
        factor = min(1 / self.rate, requests / max(counts.faults, 1))
        return Counts(
            round(counts.faults * factor),
            round(counts.loads * factor),
            round(counts.evictions * factor),
            counts.cost * factor,
            round(counts.missed_size * factor),
            counts.lower_bound * factor,
            _scaled(counts.own, factor),
        )


def _scaled(own: Mapping[str, float], factor: float) -> dict[str, float]:
    """Whole counts stay whole, and the parts of the faults still add up to them."""
    scaled: dict[str, float] = {}
    parts = 0.0
    for column in (each for each in COLUMNS if each.scales and each.name in own):
        value = own[column.name]
        if column.splits_faults:
            scaled[column.name] = round((parts + value) * factor) - round(parts * factor)
            parts += value
        else:
            scaled[column.name] = (
                round(value * factor) if isinstance(value, int) else value * factor
            )
    return scaled
