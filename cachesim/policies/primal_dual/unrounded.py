"""A fractional cache for many different costs, none of them rounded. It is for replay alone.

With a class for each cost, a request would take time in the number of pages. Here a class is a
doubling of cost, and each page ages at a speed of its own, from 1 to 2 times the class's clock. The
sum of their exponentials is kept as one Taylor series in the clock, which is exact to rounding for
a short way and is then made afresh. That befalls a page O(log k) times in its life.
"""

from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.structures.arrays import floats, grown

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from math import ceil, exp, exp2, log2

ENDLESS = float("inf")
TERMS = 18  # with an exponent of at most 1, the next is below 1e-17
RENEWED_AT = 0.9  # of a series' reach, so that the price always has room to rise


class UnroundedCache(FractionalCache):
    """Its `births` are those of pages of speed 1 that would be gone at the same moments."""

    def __init__(self, capacity: int) -> None:
        super().__init__(capacity)
        self.speed, self.whole_at = floats(), floats()  # by page
        self.series = floats()  # by class: the coefficients of the powers from 1 to TERMS

    def grow(self, pages: int) -> None:
        FractionalCache.grow(self, pages)
        self.speed = grown(self.speed, pages)
        self.whole_at = grown(self.whole_at, pages)
        self.series = grown(self.series, TERMS * len(self.classes))

    def request(self, page: int, cost: float, rent: float) -> None:
        """`rent` must be infinite."""
        self.drop(page)
        self.speed[page] = exp2(self._level_of(cost) - log2(cost)) if cost else 1.0
        FractionalCache.request(self, page, cost, rent)

    def _tune(self, bound: int) -> None:
        FractionalCache._tune(self, bound)
        self.reach = 0.5 / self.growth
        self.sum_lasts = RENEWED_AT * self.reach

    def _rescale(self, bound: int) -> None:
        FractionalCache._rescale(self, bound)
        for index in range(self.class_count):
            self._sum_afresh(self.classes[index])

    def _level_of(self, cost: float) -> float:
        return ceil(log2(cost)) if cost else -ENDLESS

    def _age(self, page: int) -> float:
        return (self.clock[self.births.group_of(page)] - self.whole_at[page]) * self.speed[page]

    def _birth(self, page: int, group: int, age: float) -> float:
        self.whole_at[page] = self.clock[group] - age / self.speed[page]
        return self.whole_at[page] + 1 / self.speed[page] - 1

    def _tally(self, page: int, group: int, sign: float) -> None:
        FractionalCache._tally(self, page, group, sign)
        if self.births.size[group] == 1:  # the class opens or closes, so no error need stay
            self._clear_series(group)
        self._expand(page, group, sign)

    def _sum_afresh(self, group: int) -> None:
        FractionalCache._sum_afresh(self, group)
        self._clear_series(group)
        page = self.births.first(group)
        while page != -1:
            self._expand(page, group, 1.0)
            page = self.births.after(page)

    def _clear_series(self, group: int) -> None:
        for index in range(TERMS * group, TERMS * (group + 1)):
            self.series[index] = 0.0

    def _expand(self, page: int, group: int, sign: float) -> None:
        rate = self.growth * self.speed[page]
        term = sign * self.offset * exp(rate * (self.summed_at[group] - self.whole_at[page]))
        for power in range(TERMS):
            term *= rate / (power + 1)
            self.series[TERMS * group + power] += term

    def _gain(self, group: int, pace: float, rise: float) -> float:
        """Horner's rule gives the chord's gradient, so that two large sums need not cancel."""
        start = self.clock[group] - self.summed_at[group]
        end = start + pace * rise
        at_start = chord = tangent = 0.0
        for power in range(TERMS, 0, -1):
            coefficient = self.series[TERMS * group + power - 1]
            at_start = at_start * start + coefficient
            chord = chord * end + at_start
            tangent = tangent * end + power * coefficient
        self.slope += pace * tangent
        return pace * rise * chord

    def _has_one_pace(self) -> bool:
        return False

    def _rise_to_next_loss(self) -> float:
        """Or to the end of a series' reach, if that is sooner."""
        rise = FractionalCache._rise_to_next_loss(self)
        for index in range(self.class_count):
            group = self.classes[index]
            left = self.summed_at[group] + self.reach - self.clock[group]
            if left < rise * self.pace[group]:
                rise = left / self.pace[group]
        return rise
