"""Policies that load a page only once going without it has cost enough."""

from typing import Any

from cachesim.policies import clock, fifo, fwf, lru
from cachesim.policies.base import Names, Parameters, Policy, Ranges, Setting
from cachesim.policies.combine.members import Member, choose_member
from cachesim.policies.saved import MOST_COUNTED, distinct_below, expect, within
from cachesim.structures.arrays import flags, grown, longs
from cachesim.structures.queue import Queue

PARAMETERS: Parameters = (("threshold", None), ("history", None))
ANY_PARAMETERS: Parameters = (("policy", Member("lru")), *PARAMETERS)
RANGES: Ranges = {"threshold": (0.01, 100.0)}
MODELS: tuple[str, ...] = ("delay", "rent", "sizes", "costs")
HISTORY_A_SLOT = 4
NEARLY = 1 - 2.0**-50  # so that three rents of 0.7 reach 2.1, as they do on paper


def usual_threshold(capacity: float) -> float:
    return (capacity + 1) / capacity if 0 < capacity < 2**53 else 1.0


class Delayed(Policy):
    """Another policy, behind a threshold (Krnetić, Melnyk, Wang and Wattenhofer, 2020).

    With delay, the engine loads a page when its requests' waiting has cost `threshold`, by default
    (k+1)/k. With rent, the policy declines a page until its rents would reach that. It keeps count
    for the last `history` pages declined, by default 4k. The paper's ratio of 2k + 1 fails with
    more than k + 1 pages.
    """

    models = MODELS
    parameters = PARAMETERS
    ranges = RANGES

    def __init__(
        self, setting: Setting, inner: Policy, threshold: float | None, history: float | None
    ) -> None:
        super().__init__(setting)
        self.inner = inner
        self.given = threshold, history
        self._fit(setting.capacity)
        self.rent = setting.rent
        self.keeps_history = True
        self.rents = longs()  # paid for each declined page; -1 for one that may be forgotten
        self.declined, self.unwanted = Queue(), Queue()
        self.declined_count = 0
        self.known = flags()  # whether the inner policy holds or remembers the page

    def grow(self, pages: int) -> None:
        self.inner.grow(pages)
        self.declined.grow(pages)
        self.unwanted.grow(pages)
        self.rents, self.known = grown(self.rents, pages), grown(self.known, pages)

    def resize(self, capacity: int) -> None:
        self.inner.resize(capacity)
        self._fit(capacity)

    def _fit(self, capacity: int) -> None:
        threshold, history = self.given
        self.threshold = usual_threshold(capacity) if threshold is None else threshold
        self.history = HISTORY_A_SLOT * float(capacity) if history is None else history

    def declines(self, page: int) -> bool:
        paid = max(0, self.rents[page])
        self._unlist(page)
        declined = (paid + 1) * self.rent < self.threshold * NEARLY
        if declined or not self.known[page]:
            self._list(page, paid + 1 if declined else -1)
        return declined

    def hit(self, page: int) -> None:
        self._pass_on()
        self.inner.hit(page)

    def miss(self, page: int) -> None:
        self._pass_on()
        self.inner.miss(page if page != -1 and self.known[page] else -1)
        self.flushing = self.inner.flushing

    def evict(self) -> int:
        self._pass_on()
        page = self.inner.evict()
        self.flushing = self.inner.flushing
        if not self.inner.keeps_history:
            self._release(page)
        return page

    def admit(self, page: int) -> None:
        self._unlist(page)
        self._pass_on()
        self.known[page] = True
        self.inner.admit(page)

    def remove(self, page: int) -> None:
        self.known[page] = False
        self.inner.remove(page)

    def forget(self) -> int:
        """A page keeps its number while either policy remembers it."""
        while self.inner.keeps_history and (page := self.inner.forget()) != -1:
            self._release(page)
        while self.unwanted.is_empty() and self.declined_count > self.history:
            page = self.declined.after(-1)
            self._unlist(page)
            if not self.known[page]:
                return page
        page = self.unwanted.after(-1)
        if page != -1:
            self._unlist(page)
        return page

    def raise_error(self) -> None:
        self.inner.raise_error()

    def _pass_on(self) -> None:
        self.inner.now, self.inner.faulting = self.now, self.faulting
        self.inner.cost, self.inner.size = self.cost, self.size

    def _release(self, page: int) -> None:
        self.known[page] = False
        if not self.rents[page]:
            self._list(page, -1)

    def _list(self, page: int, rents: int) -> None:
        self.rents[page] = rents
        if rents == -1:
            self.unwanted.push(page)
        else:
            self.declined.push(page)
            self.declined_count += 1

    def _unlist(self, page: int) -> None:
        if self.rents[page] == -1:
            self.unwanted.remove(page)
        elif self.rents[page]:
            self.declined.remove(page)
            self.declined_count -= 1
        self.rents[page] = 0

    def describe(self, held: Names, remembered: Names) -> str:
        paid = [
            f"{remembered[page]}={self.rents[page] * self.rent:.3g}"
            for page in self.declined.pages()
        ]
        ghosts = {page: name for page, name in remembered.items() if self.known[page]}
        inner = self.inner.describe(held, ghosts) if held else ""
        return f"rent paid: {' '.join(paid)}; {inner}".removesuffix("; ") if paid else inner

    def save(self) -> tuple[list[int], Any]:
        known, inner = self.inner.save()
        listed = self.declined.pages() + self.unwanted.pages()
        pages = known + [page for page in listed if not self.known[page]]
        position = {page: at for at, page in enumerate(pages)}
        return pages, (
            inner,
            [self.rents[page] for page in listed],
            len(known),
            [position[page] for page in listed],
        )

    def restore(self, count: int, saved: Any) -> None:
        inner, rents, *rest = saved
        # Without `rest`, no page is on both policies' books.
        known, listed = rest or (count - len(rents), range(count - len(rents), count))
        expect(0 <= known <= count and 0 not in rents)
        within(rents, -1, MOST_COUNTED)
        distinct_below(listed, count)
        expect(set(listed).issuperset(range(known, count)))
        self.inner.restore(known, inner)
        for page in range(known):
            self.known[page] = True
        for page, paid in zip(listed, rents, strict=True):
            expect(page >= known or (paid > 0 and not self.inner.holds(page)))
            self._list(page, paid)

    def holds(self, page: int) -> bool:
        return bool(self.known[page] and self.inner.holds(page))


class DelayedPolicy(Delayed):
    """As any `policy`, behind the same threshold. `delay-arc` is short for `delay:policy=arc`.

    Paper: Krnetić et al., "The k-server problem with delays on the uniform metric space", 2020
    Guarantee: none
    """

    parameters = ANY_PARAMETERS
    weighs_costs = True
    randomised = True
    bytes_a_held_page = 650

    def __init__(
        self, setting: Setting, policy: str, threshold: float | None, history: float | None
    ) -> None:
        super().__init__(setting, choose_member(policy).build(setting), threshold, history)


class DelayedLRU(Delayed):
    """As lru, but load a page only once its waiting or rent reaches a threshold.

    Paper: Krnetić et al., "The k-server problem with delays on the uniform metric space", 2020
    Guarantee: none
    """

    def __init__(self, setting: Setting, threshold: float | None, history: float | None) -> None:
        super().__init__(setting, lru.LRU(setting), threshold, history)


class DelayedFIFO(Delayed):
    """As fifo, behind the same threshold.

    Paper: Krnetić et al., "The k-server problem with delays on the uniform metric space", 2020
    Guarantee: none
    """

    def __init__(self, setting: Setting, threshold: float | None, history: float | None) -> None:
        super().__init__(setting, fifo.FIFO(setting), threshold, history)


class DelayedClock(Delayed):
    """As clock with set_on_load, behind the same threshold.

    Paper: Krnetić et al., "The k-server problem with delays on the uniform metric space", 2020
    Guarantee: none
    """

    def __init__(self, setting: Setting, threshold: float | None, history: float | None) -> None:
        super().__init__(setting, clock.Clock(setting, True), threshold, history)


class DelayedFWF(Delayed):
    """As fwf, behind the same threshold.

    Paper: Krnetić et al., "The k-server problem with delays on the uniform metric space", 2020
    Guarantee: none
    """

    def __init__(self, setting: Setting, threshold: float | None, history: float | None) -> None:
        super().__init__(setting, fwf.FWF(setting), threshold, history)
