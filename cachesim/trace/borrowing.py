"""Give a request the size, cost or TTL that only its page's other requests show.

A partial response does not give an object's size, nor a hit the time that its origin takes. Until
here such a row has `in_doubt` of what it does give. The answer may come any time later, so the
whole trace is held.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.notes import log
from cachesim.trace.arrays import to_arrow, to_numpy
from cachesim.trace.expiry.held import HeldBatches
from cachesim.trace.input.batch import Mask, Requests
from cachesim.trace.numbering import PageNumbering

ROLES = ("size", "cost", "ttl")


def in_doubt(values: pa.Array, where: Mask) -> pa.Array:
    """As negative numbers, which no size or cost is."""
    numbers = to_numpy(values)
    return to_arrow(np.where(where, -1 - numbers, numbers))


class Known:
    """What the rows of each page have said of one role."""

    def __init__(self) -> None:
        # The first value above 0, and the largest of those in doubt, or -1.
        self.first, self.largest = np.zeros((2, 0))
        self.sums, self.counts, self.doubts = np.zeros((3, 0))

    def see(self, numbers: NDArray[np.int32], values: NDArray[Any], pages: int) -> None:
        self.first, self.sums, self.counts, self.doubts = (
            _grown(each, pages, 0) for each in (self.first, self.sums, self.counts, self.doubts)
        )
        self.largest, known = _grown(self.largest, pages, -1), values >= 0
        new = np.flatnonzero(values > 0)
        new = new[self.first[numbers[new]] == 0]
        distinct, first = np.unique(numbers[new], return_index=True)
        self.first[distinct] = values[new][first]
        told, doubtful = (np.flatnonzero(where) for where in (known, ~known))
        np.add.at(self.sums, numbers[told], values[told].astype(np.float64))
        np.add.at(self.counts, numbers[told], 1.0)
        np.maximum.at(self.largest, numbers[doubtful], -1.0 - values[doubtful])
        np.add.at(self.doubts, numbers[doubtful], 1.0)

    def finish(self, pages: int) -> None:
        self.first, self.largest = self.first[:pages], self.largest[:pages]
        self.sums, self.counts, self.doubts = (
            self.sums[:pages],
            self.counts[:pages],
            self.doubts[:pages],
        )


class Lender:
    """Settles what the rows in doubt take. This one is for the responses of a web server."""

    def lend(
        self, name: str, known: dict[str, Known], keys: PageNumbering
    ) -> dict[str, NDArray[Any]]:
        """By role, a value for each page."""
        ways = {"size": self._sizes, "cost": self._costs}
        return {role: ways[role](name, own) for role, own in known.items() if own.doubts.any()}

    def _sizes(self, name: str, sizes: Known) -> NDArray[Any]:
        if guessed := np.count_nonzero((sizes.first == 0) & (sizes.largest > 0)):
            log.info(
                "%s: %s never sent whole. For those, the largest response stands for the size.",
                *(name, "1 page was" if guessed == 1 else f"{guessed:,} pages were"),
            )
        return np.where(sizes.first > 0, sizes.first, np.maximum(sizes.largest, 0))

    def _costs(self, name: str, costs: Known) -> NDArray[Any]:
        if not costs.counts.any():
            raise TraceError(f"{name}: no request has a cost in that field. Pass `--ignore cost`.")
        usual = costs.sums.sum() / costs.counts.sum()
        return np.where(costs.counts > 0, costs.sums / np.maximum(costs.counts, 1), usual)


def with_values_borrowed(
    batches: Iterable[Requests], name: str, lender: Lender, keeps_numbers: bool
) -> Iterator[Requests]:
    """With `keeps_numbers`, batches have each row's page `number`, which saves finding it again."""
    numbering, known = PageNumbering(), dict[str, Known]()
    with closing(HeldBatches()) as held:
        for batch in batches:
            numbers = numbering.number(batch["page"])
            for role in filter(batch.__contains__, ROLES):
                known.setdefault(role, Known()).see(numbers, to_numpy(batch[role]), len(numbering))
            held.append(batch | {"number": to_arrow(numbers)})
        for each in known.values():
            each.finish(len(numbering))
        by_page = lender.lend(name, known, numbering)
        for index in range(len(held)):
            batch = dict(held[index])
            numbers = to_numpy(batch["number"] if keeps_numbers else batch.pop("number"))
            for role, lent in by_page.items():
                own = to_numpy(batch[role])
                values = lent[numbers].astype(own.dtype if role == "size" else np.float64)
                batch[role] = to_arrow(np.where(own < 0, values, own))
            yield batch


def _grown(values: NDArray[Any], length: int, padding: float) -> NDArray[Any]:
    if len(values) >= length:
        return values
    return np.pad(values, (0, 2 * length - len(values)), constant_values=padding)
