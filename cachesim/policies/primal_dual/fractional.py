"""The fractional cache of Bansal, Buchbinder and Naor (2010), sections 2.1 and 3.2.

A page has an age from 0 to 1, the paper's b/w or β. The part of it that is missing from the cache
is offset * ((1 + 1/offset)^age - 1). While the cache is too full a price rises, the paper's a or
alpha, and each page ages by that rise over its cost. At age 1 a page is gone.

Pages of one cost age together, so a class of them needs only a clock and the sum of what is
missing. A request takes amortised time O(classes + log pages).
"""

from typing import Any

from cachesim.policies.primal_dual.tournament import Tournament
from cachesim.policies.saved import MOST_COUNTED, expect, one_each, within
from cachesim.structures.arrays import floats, grown, ints
from cachesim.structures.compensated_sum import CompensatedSum
from cachesim.structures.queue import Queue

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from math import exp2, expm1, floor, log1p, log2

ENDLESS = float("inf")
SLACK = 1e-9  # in pages: an overflow this small is taken for rounding
LIFE = 1 - 1e-12  # the age that counts as 1
LEEWAY, LATEST = 1e-3, 2.0**48  # for a saved sum and clock, before they count as damaged
DOUBLINGS = 2100  # between the least float and the greatest, with one to spare for cost 0


class Births(Tournament):
    """Each class's pages, by what its clock showed when they had age 0. The oldest wins."""

    def __init__(self) -> None:
        super().__init__()
        self.birth = floats()

    def grow(self, pages: int, groups: int) -> None:
        Tournament.grow(self, pages, groups)
        self.birth = grown(self.birth, pages)

    def rank(self, page: int) -> float:
        return -self.birth[page]


class FractionalCache:
    """With `epsilon` 0 the offset is 1/k, as in section 2.1; else it is epsilon/(1 + k).

    Costs are rounded down to `steps` classes a doubling, counted from the first cost above 0, or
    not at all if `steps` is 0. They must make no more than `most_classes`.
    """

    def __init__(
        self, capacity: int, epsilon: float = 0.0, steps: int = 1, most_classes: int = DOUBLINGS
    ) -> None:
        self.capacity, self.epsilon = capacity, epsilon
        self.steps, self.most_classes = steps, most_classes
        self._tune(capacity)
        self.price = 0.0
        self.count = self.class_count = self.requests = 0
        self.first_level = -ENDLESS
        self.births = Births()
        self.gone = Queue()  # pages that have reached age 1, for the owner to take
        self.classes = ints()  # those in use, the dearest first; then the spare ones
        # By class.
        self.level = floats()  # log2 of the cost
        self.clock = floats()
        self.absent = floats()  # the sum of its pages' missing parts
        self.summed_at = floats()
        self.earliest = floats()  # no birth is before this
        self.pace = floats()  # how fast it ages, if the cheapest class has pace 1
        self.lost_up_to = floats()  # the latest birth of a page that must go
        self.scratch, self.slope = CompensatedSum(), 0.0

    def grow(self, pages: int) -> None:
        old, classes = len(self.classes), min(pages, self.most_classes)
        self.births.grow(pages, classes)
        self.gone.grow(pages)
        self.classes = grown(self.classes, classes)
        for index in range(old, classes):
            self.classes[index] = index
        self.level = grown(self.level, classes)
        self.clock = grown(self.clock, classes)
        self.absent = grown(self.absent, classes)
        self.summed_at = grown(self.summed_at, classes)
        self.earliest = grown(self.earliest, classes)
        self.pace = grown(self.pace, classes)
        self.lost_up_to = grown(self.lost_up_to, classes)

    def has(self, page: int) -> bool:
        return self.births.group_of(page) != -1

    def missing(self, page: int) -> float:
        return self.offset * expm1(self.growth * self._age(page)) if self.has(page) else 1.0

    def filled(self, group: int) -> float:
        """The slots that a class takes."""
        return self.births.size[group] - self.absent[group]

    def used(self) -> float:
        used = 0.0
        for index in range(self.class_count):
            used += self.filled(self.classes[index])
        return used

    def request(self, page: int, cost: float, rent: float) -> None:
        """Load the page as far as `rent` pays for: wholly if it is infinite. Else `cost` is 1."""
        age = (self._age(page) if self.has(page) else 1.0) - rent
        self.drop(page)
        self.requests += 1
        if age < 0:  # the page stays whole until the price has used up the rest of the rent
            self.make_room(self.capacity - 1, -age)
        if age >= LIFE:
            self.gone.push(page)
            return
        group = self._class_of(self._level_of(cost))
        self._add(page, group, self._birth(page, group, max(age, 0.0)), self.requests)
        self._tally(page, group, 1.0)
        self.earliest[group] = min(self.earliest[group], self.births.birth[page])
        self.make_room(self.capacity, ENDLESS)

    def drop(self, page: int) -> None:
        """Give up what is left of a page, without a word in `gone`."""
        group = self.births.group_of(page)
        if group == -1:
            return
        self._tally(page, group, -1.0)
        self.births.remove(page)
        self.count -= 1
        if not self.births.size[group]:
            self._close(group)

    def make_room(self, room: int, most_rise: float) -> None:
        """Raise the price until the pages fit. Rises are in costs of the cheapest class."""
        while self.count and most_rise > 0 and (excess := self.used() - room) > SLACK:
            rise = min(self._rise_to_next_loss(), most_rise)
            if self._shed_by(rise) > excess + SLACK:
                self._raise_price(self._rise_that_sheds(excess, rise))
                return
            self._raise_price(rise)
            most_rise -= rise

    def thin_out(self, most: int) -> None:
        """Raise the price until no more than `most` pages have a part in the cache."""
        while self.count > most:
            self._raise_price(self._rise_to_next_loss())

    def resize(self, capacity: int) -> bool:
        """Whether ages were rescaled, as they are when the paper's bound on k(t) must change."""
        rescaled = capacity > self.bound or (self.price == 0 and capacity != self.bound)
        if rescaled:
            self._rescale(capacity)
        self.capacity = capacity
        self.make_room(capacity, ENDLESS)
        return rescaled

    def save(self) -> tuple[list[int], Any]:
        pages, classes = [], []
        for index in range(self.class_count):
            group, members = self.classes[index], []
            page = self.births.first(group)
            while page != -1:
                pages.append(page)
                members.append((self.births.birth[page], self.births.stamp[page]))
                page = self.births.after(page)
            sums = self.clock[group], self.absent[group], self.summed_at[group]
            classes.append((self.level[group], sums, self.earliest[group], members))
        return pages, (self.bound, self.price, self.requests, self.first_level, classes)

    def restore(self, count: int, saved: Any) -> None:
        """Its pages are numbered from 0, and may take up to `count` numbers."""
        bound, self.price, self.requests, self.first_level, classes = saved
        expect(self.capacity <= bound and self.price >= 0 and len(classes) <= self.most_classes)
        within([self.requests], 0, MOST_COUNTED)
        expect(self.first_level == -ENDLESS or abs(self.first_level) < DOUBLINGS)
        one_each({level for level, _, _, _ in classes}, len(classes))
        self._tune(bound)
        for level, sums, earliest, members in classes:
            expect(0 < len(members) <= count - self.count and self._is_a_level(level))
            group = self._class_of(level)
            self.clock[group], self.absent[group], self.summed_at[group] = sums
            self.earliest[group] = earliest
            within([self.summed_at[group], self.clock[group]], 0, LATEST)
            absent = 0.0
            for birth, stamp in members:
                expect(
                    -2 <= earliest <= birth and -LEEWAY <= self.clock[group] - birth <= 1 + LEEWAY
                )
                self._add(self.count, group, birth, stamp)
                absent += self.missing(self.count - 1)
            expect(abs(absent - self.absent[group]) <= LEEWAY * (1 + len(members)))

    def _is_a_level(self, level: float) -> bool:
        """There is room only for the classes that `_level_of` can give."""
        if not self.steps:
            return level == 0  # a cache that is saved has cost 1 or rounds its costs
        steps = (level - self.first_level) * self.steps
        return level == -ENDLESS or (abs(level) < DOUBLINGS and abs(steps - round(steps)) < LEEWAY)

    def _tune(self, bound: int) -> None:
        self.bound = bound
        self.offset = self.epsilon / (1.0 + bound) if self.epsilon else 1.0 / max(1, bound)
        self.growth = log1p(1 / self.offset)
        self.sum_lasts = 4 / max(self.growth, 4.0)  # by the clock

    def _rescale(self, bound: int) -> None:
        """Every page keeps its missing part."""
        offset, growth = self.offset, self.growth
        self._tune(bound)
        for index in range(self.class_count):
            group = self.classes[index]
            page = self.births.first(group)
            while page != -1:
                missing = offset * expm1(growth * self._age(page))
                age = log1p(missing / self.offset) / self.growth
                self.births.birth[page] = self._birth(page, group, age)
                self.earliest[group] = min(self.earliest[group], self.births.birth[page])
                page = self.births.after(page)
        self.births.annul()

    def _age(self, page: int) -> float:
        return self.clock[self.births.group_of(page)] - self.births.birth[page]

    def _birth(self, page: int, group: int, age: float) -> float:
        return self.clock[group] - age

    def _tally(self, page: int, group: int, sign: float) -> None:
        """Count a page into its class's sums, or out of them."""
        self.absent[group] = max(0.0, self.absent[group] + sign * self.missing(page))

    def _add(self, page: int, group: int, birth: float, stamp: int) -> None:
        self.births.birth[page] = birth
        self.births.add(page, group, stamp)
        self.count += 1

    def _level_of(self, cost: float) -> float:
        if cost == 0:
            return -ENDLESS
        level = log2(cost)
        if not self.steps:
            return level
        if self.first_level == -ENDLESS:
            self.first_level = level
        # The slack keeps a cost of exactly twice another from falling just short of its class.
        above_first = floor((level - self.first_level) * self.steps + SLACK)
        return self.first_level + above_first / self.steps

    def _class_of(self, level: float) -> int:
        """Opens the class if need be."""
        place = 0
        while place < self.class_count and self.level[self.classes[place]] > level:
            place += 1
        if place < self.class_count and self.level[self.classes[place]] == level:
            return self.classes[place]
        group = self.classes[self.class_count]
        for index in range(self.class_count, place, -1):
            self.classes[index] = self.classes[index - 1]
        self.classes[place] = group
        self.class_count += 1
        self.level[group] = level
        self.clock[group] = self.absent[group] = self.summed_at[group] = self.earliest[group] = 0.0
        self._set_paces()
        return group

    def _close(self, group: int) -> None:
        place = 0
        while self.classes[place] != group:
            place += 1
        self.class_count -= 1
        for index in range(place, self.class_count):
            self.classes[index] = self.classes[index + 1]
        self.classes[self.class_count] = group
        self._set_paces()

    def _cheapest(self) -> int:
        return self.classes[self.class_count - 1]

    def _set_paces(self) -> None:
        for index in range(self.class_count):
            group, cheapest = self.classes[index], self._cheapest()
            same = group == cheapest  # which may have cost 0, and so no finite level
            self.pace[group] = 1.0 if same else exp2(self.level[cheapest] - self.level[group])

    def _rise_to_loss(self, group: int) -> float:
        """No page of the class is gone before the price has risen by this."""
        left = max(0.0, 1 - (self.clock[group] - self.earliest[group]))
        return left / self.pace[group] if self.pace[group] else ENDLESS

    def _rise_to_next_loss(self) -> float:
        rise = ENDLESS
        for index in range(self.class_count):
            rise = min(rise, self._rise_to_loss(self.classes[index]))
        return rise

    def _bulk(self, group: int) -> float:
        """The sum that grows exponentially with the class's clock."""
        return self.absent[group] + self.births.size[group] * self.offset

    def _shed_by(self, rise: float) -> float:
        """Leaves the derivative in `slope`."""
        shed = self.slope = 0.0
        for index in range(self.class_count):
            group = self.classes[index]
            shed += self._gain(group, self.pace[group], rise)
        return shed

    def _gain(self, group: int, pace: float, rise: float) -> float:
        """In a class's missing parts. Adds the derivative to `slope`."""
        rate, bulk = self.growth * pace, self._bulk(group)
        gain = bulk * expm1(rate * rise)
        self.slope += rate * (bulk + gain)
        return gain

    def _has_one_pace(self) -> bool:
        return self.class_count == 1

    def _rise_that_sheds(self, excess: float, most: float) -> float:
        """Newton's method, which falls to the root of a convex function from above."""
        rise = min(most, log1p(excess / self._bulk(self._cheapest())) / self.growth)
        while not self._has_one_pace() and (surplus := self._shed_by(rise) - excess) > SLACK / 1000:
            lower = rise - surplus / self.slope
            if lower >= rise:
                break
            rise = lower
        return rise

    def _raise_price(self, rise: float) -> None:
        self.price += rise * exp2(self.level[self._cheapest()])
        for index in range(self.class_count):
            group = self.classes[index]
            # Judged before the clock is rounded, so that a rise to a loss always brings it.
            due = self._rise_to_loss(group) <= rise
            later = self.clock[group] + rise * self.pace[group]
            self.absent[group] += self._gain(group, 1.0, later - self.clock[group])
            self.clock[group] = later
            self.lost_up_to[group] = max(
                self.clock[group] - LIFE, self.earliest[group] if due else -ENDLESS
            )
        for index in range(self.class_count - 1, -1, -1):  # backwards, as a class may close
            self._tidy(self.classes[index])

    def _tidy(self, group: int) -> None:
        while self.earliest[group] <= self.lost_up_to[group]:
            page = self.births.winner(group, 0.0)
            self.earliest[group] = self.births.birth[page]
            if self.earliest[group] <= self.lost_up_to[group]:
                self.drop(page)
                self.gone.push(page)
                if not self.births.size[group]:
                    return
        # An error in the sum grows with it, and no page takes it away on leaving.
        if self.clock[group] - self.summed_at[group] > self.sum_lasts:
            self._sum_afresh(group)

    def _sum_afresh(self, group: int) -> None:
        self.scratch.rounded = self.scratch.rest = 0.0
        page = self.births.first(group)
        while page != -1:
            self.scratch.add(self.missing(page))
            page = self.births.after(page)
        self.absent[group] = self.scratch.rounded + self.scratch.rest
        self.summed_at[group] = self.clock[group]
