from cachesim.policies.fifo import FIFO


class FWF(FIFO):
    """Flush when full: empty the whole cache when a page does not fit.

    Every flushed page counts as an eviction.

    Paper: Karlin, Manasse, Rudolph and Sleator, "Competitive snoopy caching", 1988
    Guarantee: in plain paging, k/(k-h+1)
    """

    def miss(self, page: int) -> None:
        self.flushing = False

    def evict(self) -> int:
        page = self.order.pop()
        self.flushing = not self.order.is_empty()
        return page
