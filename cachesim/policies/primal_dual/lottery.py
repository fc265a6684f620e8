from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.policies.primal_dual.tournament import Tournament
from cachesim.structures.arrays import floats, grown

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from math import log1p, sqrt

NEVER = float("inf")
ALMOST_ALL = 1 - 2.0**-53


class Lottery(Tournament):
    """Pages of a fractional cache, by class, ranked by how far each has passed its own threshold.

    A page's key is its missing part over its threshold, or with `odds` the ratio of their odds. The
    highest key wins, or with `lowest` the lowest.
    """

    def __init__(self, fractions: FractionalCache, odds: bool, lowest: bool = False) -> None:
        super().__init__()
        self.fractions, self.odds, self.lowest = fractions, odds, lowest
        self.scale = floats()  # by page: what the key is divided by

    def grow(self, pages: int, groups: int) -> None:
        Tournament.grow(self, pages, groups)
        self.scale = grown(self.scale, pages)

    def enter(self, page: int, threshold: float) -> None:
        self.scale[page] = self._measure(threshold)
        self.add(page, self.fractions.births.group_of(page), self.fractions.births.stamp[page])

    def leave(self, page: int) -> None:
        if self.group_of(page) != -1:
            self.remove(page)

    def draw(self, group: int) -> int:
        return self.winner(group, self.fractions.clock[group])

    def key(self, page: int) -> float:
        return self._measure(self.fractions.missing(page)) / self.scale[page]

    def rank(self, page: int) -> float:
        return -self.key(page) if self.lowest else self.key(page)

    def safe_until(self, winner: int, high: float, loser: int, low: float) -> float:
        """Until their keys cross."""
        if self.lowest:
            gain = self._gain_to_cross(loser, -low, winner, -high)
        else:
            gain = self._gain_to_cross(winner, high, loser, low)
        return self.fractions.clock[self.group_of(winner)] + log1p(gain) / self.fractions.growth

    def _gain_to_cross(self, upper: int, upper_key: float, lower: int, lower_key: float) -> float:
        """In a class, each missing part y becomes y + (y + offset) * gain, for one rising gain.

        With denominators cleared, the difference of two keys is a polynomial in the gain.
        """
        y, z = self._part(upper, upper_key), self._part(lower, lower_key)
        dy, dz = y + self.fractions.offset, z + self.fractions.offset
        p, q = self.scale[upper], self.scale[lower]
        constant, linear, square = q * y - p * z, q * dy - p * dz, 0.0
        if self.odds:
            constant += (p - q) * y * z
            linear += (p - q) * (y * dz + z * dy)
            square = (p - q) * dy * dz
        if constant <= 0:
            return 0.0
        discriminant = linear * linear - 4 * square * constant
        if linear < 0 and discriminant >= 0:
            return 2 * constant / (sqrt(discriminant) - linear)
        return (sqrt(discriminant) + linear) / (-2 * square) if square < 0 else NEVER

    def _part(self, page: int, key: float) -> float:
        measure = key * self.scale[page]
        return measure / (1 + measure) if self.odds else measure

    def _measure(self, part: float) -> float:
        return part / (1 - min(part, ALMOST_ALL)) if self.odds else part
