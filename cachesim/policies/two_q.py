from cachesim.options import Share
from cachesim.policies.base import Parameters, Ranges, Setting
from cachesim.policies.segmented import Segmented

SMALL, MAIN, GHOSTS, DROPPED = 1, 2, 4, 6  # the paper's A1in, Am and A1out
PARAMETERS: Parameters = (("small", Share(0.25)), ("history", 0.5))
RANGES: Ranges = {"small": (0.01, 0.9), "history": (0.1, 4.0)}


class TwoQ(Segmented):
    """New pages pass through a FIFO; only one that returns soon after leaving enters the main LRU.

    This is the paper's full version. `small` is its Kin and `history` its Kout, as shares of k.

    Paper: Johnson and Shasha, "2Q: a low overhead high performance buffer management replacement
        algorithm", 1994
    Guarantee: none
    """

    parameters = PARAMETERS
    ranges = RANGES
    titles = ((SMALL, "A1in"), (MAIN, "Am"), (GHOSTS, "A1out"))

    def __init__(self, setting: Setting, small: float, history: float) -> None:
        super().__init__(setting)
        self.small, self.history = small, history
        self.keeps_history = True

    def hit(self, page: int) -> None:
        if self.queues.segment[page] == MAIN:
            self.queues.renew(page, MAIN)
        self.queues.weigh(page, self.size)

    def evict(self) -> int:
        crowded = self.queues.count[SMALL] and self.queues.weight[SMALL] > self.small * self.room
        if crowded or not self.queues.count[MAIN]:
            return self.queues.shift(SMALL, GHOSTS)
        return self.queues.shift(MAIN, DROPPED)

    def admit(self, page: int) -> None:
        self.load(page, MAIN if self.queues.segment[page] else SMALL)
