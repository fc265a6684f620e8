"""Looking into a run at each request, for `explain`."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Watch(NamedTuple):
    requests: range
    name: Callable[[int], str]  # of a page

    def points(self) -> range:
        """How many requests have been served at each look: one before the first, one after each."""
        return range(self.requests.start, self.requests.stop + 1)


class Glimpse(NamedTuple):
    faults: float  # so far
    held: Sequence[int | None]  # pages; if it is `by_slot`, each slot's, or None
    state: str  # the policy's own, in words
    waiting: Sequence[int] = ()  # pages
    by_slot: bool = False


def waiting_in_words(watch: Watch, waiters: dict[int, int]) -> str:
    listed = (watch.name(page) + f"({count})" * (count > 1) for page, count in waiters.items())
    return "waiting: " + " ".join(listed) if waiters else ""
