"""Policies that run beside a real cache, on page numbers alone."""

from typing import Any

from cachesim.policies.base import Policy
from cachesim.policies.combine.experts import Experts
from cachesim.policies.saved import distinct_below, each_once, restore_checked
from cachesim.structures.arrays import grown, ints
from cachesim.structures.queue import Queue
from cachesim.structures.segments import Segments

# Where the real cache keeps a page: held, known only to ghost caches, or free to be forgotten.
HELD, GHOSTS, DROPPED = 1, 4, 6


class GhostCache:
    """The cache that one policy would have, and the head of a chain of such.

    Compiled code cannot go through a list without the GIL, so each call is passed along the chain.
    Like the engine, a ghost cache lends its policy numbers of its own.
    """

    def __init__(self, policy: Policy, pages: Segments, rest: "GhostCache | None") -> None:
        self.policy, self.pages, self.rest = policy, pages, rest
        self.count, self.weight = 0, 0.0
        self.awaiting = False  # the policy has had a miss, but not yet its admit
        self.faulted = False
        self.strays = Queue()  # really held but not held here, in the order that they became so
        self.loan = ints()  # by page: number + 1 while held, -(number + 1) if remembered, else 0
        self.owner = ints()  # by number: its page; for a spare one, the next spare
        self.spare, self.lent = -1, 0
        self.users = ints()  # by page: how many ghost caches know it; they share this array

    def grow(self, pages: int, users: Any) -> None:
        self.policy.grow(pages)
        self.strays.grow(pages)
        self.loan, self.owner = grown(self.loan, pages), grown(self.owner, pages)
        self.users = users
        if self.rest is not None:
            self.rest.grow(pages, users)

    def resize(self, capacity: int) -> None:
        self.policy.resize(capacity)
        self._shrink(capacity)
        self._forget()
        if self.rest is not None:
            self.rest.resize(capacity)

    def describe(self, now: int, size: int, cost: float) -> None:
        self.policy.now, self.policy.size, self.policy.cost = now, size, cost
        if self.rest is not None:
            self.rest.describe(now, size, cost)

    def prepare(self, page: int, limit: float) -> None:
        """Evict for a page that the real cache lacks, and may have no number for yet."""
        if page == -1 or self.loan[page] <= 0:
            self._miss(page, limit)
        if self.rest is not None:
            self.rest.prepare(page, limit)

    def serve(self, page: int, room: float, growth: float, was_held: bool) -> int:
        """A request for a page now really held, and `growth` heavier. Returns how many faulted."""
        self.faulted = self.loan[page] <= 0
        if self.faulted:
            if was_held:
                self.strays.remove(page)
            self._admit(page, room - self.pages.weight_of(page))
        else:
            self.policy.hit(self.loan[page] - 1)
            self.weight += growth
            if self.weight > room:
                self._shrink(room)
                self._forget()
        if self.rest is None:
            return self.faulted
        return self.faulted + self.rest.serve(page, room, growth, was_held)

    def report(self, experts: Experts, index: int, loss: float) -> None:
        experts.charge(index, loss if self.faulted else 0.0)
        if self.rest is not None:
            self.rest.report(experts, index + 1, loss)

    def victim(self, index: int) -> int:
        """A page that is really held, and that the ghost cache at `index` does without."""
        if index and self.rest is not None:
            return self.rest.victim(index - 1)
        while self.strays.is_empty():
            self._evict()
        return self.strays.after(-1)

    def release(self, page: int, erase: bool) -> None:
        """A page leaves the real cache. With `erase`, the ghost caches lose all trace of it too."""
        if self.loan[page] <= 0:
            self.strays.remove(page)
        if erase and self.loan[page]:
            self._erase(page)
        if self.rest is not None:
            self.rest.release(page, erase)

    def _miss(self, page: int, limit: float) -> None:
        self.awaiting = True
        self.policy.miss(-1 if page == -1 else -self.loan[page] - 1)
        self._shrink(limit)
        while self.count and self.policy.flushing:
            self._evict()

    def _admit(self, page: int, limit: float) -> None:
        if self.awaiting:
            self._shrink(limit)  # in a live cache, that miss may have been another request's
        else:
            self._miss(page, limit)
        self.awaiting = False
        number = -self.loan[page] - 1 if self.loan[page] else self._lend(page)
        self._hold(page, number)
        self.policy.admit(number)
        self._forget()

    def _shrink(self, limit: float) -> None:
        while self.count and self.weight > limit:
            self._evict()

    def _evict(self) -> None:
        number = self.policy.evict()
        page = self.owner[number]
        self._drop(page)
        if self.pages.segment[page] == HELD:
            self.strays.push(page)
        if self.policy.keeps_history:
            self.loan[page] = -number - 1
        else:
            self._take_back(number)

    def _erase(self, page: int) -> None:
        number = self.loan[page] - 1
        if number >= 0:
            self._drop(page)
        else:  # a policy can only be told to remove a page that it holds
            number = -self.loan[page] - 1
            self.policy.size, self.policy.cost = int(self.pages.weight_of(page)), 1.0
            self.policy.miss(number)
            self.policy.admit(number)
        self.policy.remove(number)
        self._take_back(number)

    def _forget(self) -> None:
        if self.policy.keeps_history:
            while (number := self.policy.forget()) != -1:
                self._take_back(number)

    def _hold(self, page: int, number: int) -> None:
        self.loan[page] = number + 1
        self.count += 1
        self.weight += self.pages.weight_of(page)

    def _drop(self, page: int) -> None:
        self.count -= 1
        self.weight = self.weight - self.pages.weight_of(page) if self.count else 0.0

    def _lend(self, page: int) -> int:
        number = self.spare
        if number == -1:
            number = self.lent
            self.lent += 1
        else:
            self.spare = self.owner[number]
        self.owner[number] = page
        self.users[page] += 1
        return number

    def _take_back(self, number: int) -> None:
        page = self.owner[number]
        self.loan[page] = 0
        self.owner[number] = self.spare
        self.spare = number
        self.users[page] -= 1
        if not self.users[page] and self.pages.segment[page] == GHOSTS:
            self.pages.move(page, DROPPED)

    def save(self, position: dict[int, int]) -> list[Any]:
        """Plain data for each ghost cache, with pages given by their `position`."""
        numbers, policy = self.policy.save()
        known = [self.owner[number] for number in numbers]
        own = (
            [(position[page], self.loan[page] > 0) for page in known],
            [position[page] for page in self.strays.pages()],
            policy,
        )
        return [own] if self.rest is None else [own, *self.rest.save(position)]

    def restore(self, count: int, saved: list[Any]) -> None:
        """The real cache has `count` pages, and has been restored already."""
        (known, strays, policy), *others = saved
        distinct_below([page for page, _ in known], count)
        for page, held in known:
            number = self._lend(page)
            self.loan[page] = -number - 1
            if held:
                self._hold(page, number)
        really_held = self.pages.pages(HELD)
        each_once(strays, [page for page in really_held if self.loan[page] <= 0])
        for page in strays:
            self.strays.push(page)
        restore_checked(self.policy, [held for _, held in known], policy)
        if self.rest is not None:
            self.rest.restore(count, others)
