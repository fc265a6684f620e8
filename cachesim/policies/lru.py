from typing import Any

from cachesim.policies.fifo import FIFO


class LRU(FIFO):
    """Evict the page whose last request is oldest.

    Paper: Sleator and Tarjan, "Amortized efficiency of list update and paging rules", 1985
    Guarantee: in plain paging, k/(k-h+1)
    """

    def arrays_hit(self) -> list[Any]:
        return [self.order.links]

    def hit(self, page: int) -> None:
        self.order.renew(page)
