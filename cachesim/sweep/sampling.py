"""Approximate results from a sample of the pages, in a cache that is scaled down to match.

After SHARDS (Waldspurger, Park, Garthwaite and Ahmad, 2015) and miniature simulation (Waldspurger,
Saemundsson, Ahmad and Park, 2017).
"""

from collections.abc import Iterable, Iterator

from cachesim.engine.counts import Counts
from cachesim.models.registry import COLUMNS
from cachesim.notes import log
from cachesim.trace.input.batch import Requests
from cachesim.trace.sampling import sampled

FEWEST_SLOTS = 32  # for a small cache to behave like a large one
_TOTALS = {column.name for column in COLUMNS if column.scales}


class Sample:
    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.whole_requests = 0

    def filtered(self, batches: Iterable[Requests]) -> Iterator[Requests]:
        for batch in batches:
            self.whole_requests += len(batch["page"])
            yield from sampled([batch], self.rate)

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
            {name: value * factor for name, value in counts.own.items() if name in _TOTALS},
        )
