import math

from cachesim.errors import OptionError
from cachesim.options import whole_number
from cachesim.policies.admission.base import FilterSetting
from cachesim.policies.admission.chance import Chance
from cachesim.units import byte_count, duration

PERIODS = {"day": "1d", "hour": "1h", "minute": "1m", "second": "1s"}
HEAD_START = 1.0  # seconds


class Budget(Chance):
    """Admits by a chance that is steered to write so many bytes in a period.

    Credit comes in at that rate, and each write spends it. At most one period's is saved up. The
    chance is the credit's share of a small reserve, so it settles where writes match the budget,
    and is the same for large pages as for small. It admits nothing while it is in debt.
    """

    example = "budget:100GB/day"
    timed = True

    def __init__(self, setting: FilterSetting, budget: tuple[int, float]) -> None:
        super().__init__(setting, 1.0)
        self.period = budget[1]
        self.rate = budget[0] / self.period
        self.credit = self.rate * min(HEAD_START, self.period)
        self.has_begun, self.began, self.last = False, 0.0, 0.0

    @staticmethod
    def parse(what: str, text: str) -> tuple[object, bool]:
        amount, _, period = (part.strip() for part in text.partition("/"))
        if not period:
            raise OptionError(f"{what} needs bytes and a period, as in {Budget.example}.")
        period = PERIODS.get(period.lower(), "1" * period.isalpha() + period)
        seconds, count = duration(f"{what}'s period", period), byte_count(what, amount)
        if math.isinf(seconds):
            raise OptionError(f"{what} needs a period that ends, as in {Budget.example}.")
        return (count or whole_number(what, amount), seconds), count is not None

    def admits(self, key: int, size: float) -> bool:
        if not self.has_begun:
            self.has_begun, self.began, self.last = True, self.time, self.time
        if self.time > self.last:
            earned = self.rate * (self.time - self.last)
            self.credit, self.last = min(self.credit + earned, self.rate * self.period), self.time
        # It grows with the run, so that even a short one spends nearly all that it may.
        reserve = min(max((self.last - self.began) / 20, HEAD_START / 2), self.period / 24)
        self.chance = self.credit / (self.rate * reserve)
        return Chance.admits(self, key, size)

    def wrote(self, size: float) -> None:
        self.credit -= size
