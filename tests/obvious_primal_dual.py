"""The paper's fractional cache as it is printed, a page at a time, and the dice of its rounding."""

import math
import runpy
from pathlib import Path

import cachesim

# Compiled, its method is out of Python's reach.
Dice = runpy.run_path(str(Path(cachesim.__file__).parent / "structures/rng.py"))["Rng"]


def random_fractions(seed):
    dice = Dice(seed)
    while True:
        yield (dice.below(2**30) + 0.5) / 2**30


def rounded_down(costs, steps):
    first = next((cost for cost in costs if cost), 1)
    return [
        cost and first * 2 ** (math.floor(math.log2(cost / first) * steps + 1e-9) / steps)
        for cost in costs
    ]


class Paper:
    """`b` has the pages of S. `dual` is the sum of (|S| - k) a, and `price` the sum of a."""

    def __init__(self, k, epsilon=None):
        self.k = k
        self.offset = 1 / k if epsilon is None else epsilon / (1 + k)
        self.growth = math.log1p(1 / self.offset)
        self.b, self.w = {}, {}
        self.dual = self.price = 0.0

    def y(self, page, a=0.0):
        if page not in self.b:
            return 1.0
        age = min(1, max(0, self.b[page] + a) / self.w[page])
        return self.offset * math.expm1(self.growth * age)

    def fits(self, a):
        return sum(1 - self.y(page, a) for page in self.b) <= self.k + 1e-12

    def request(self, page, cost=1.0, rent=math.inf):
        self.b[page], self.w[page] = self.b.get(page, cost) - rent, cost
        self.resize(self.k)

    def resize(self, k):
        self.k, low, high = k, 0.0, 0.0
        if not self.fits(0):
            high = max(self.w.values())
            for _ in range(48):
                middle = (low + high) / 2
                low, high = (low, middle) if self.fits(middle) else (middle, high)
        self.price += high
        self.dual += sum(min(high, self.w[page] - b) for page, b in self.b.items()) - k * high
        raised = {page: max(0, b + high) for page, b in self.b.items()}
        self.b = {page: b for page, b in raised.items() if b < self.w[page] * (1 - 1e-9)}
