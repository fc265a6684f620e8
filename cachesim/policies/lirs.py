from typing import Any

from cachesim.options import Share
from cachesim.policies.base import Parameters, Ranges, Setting
from cachesim.policies.saved import one_each
from cachesim.policies.segmented import Segmented
from cachesim.structures.arrays import grown, longs

LIR, HIR, GHOSTS, DROPPED = 1, 2, 4, 6
PARAMETERS: Parameters = (("hir", Share(0.01)), ("history", 1.0))
RANGES: Ranges = {"hir": (0.005, 0.9), "history": (0.1, 4.0)}


class LIRS(Segmented):
    """Keep the pages whose last two requests were closest; the rest pass through a small queue.

    The kept pages are the paper's LIR set, and `hir` is the share left for the others, at least one
    page. The paper's stack is implicit: a page is in it if it was requested after the least
    recently used LIR page. That stack has no bound; here the oldest evicted pages leave it once
    there are `history` for each page held.

    Paper: Jiang and Zhang, "LIRS: an efficient low inter-reference recency set replacement policy
        to improve buffer cache performance", 2002
    Guarantee: none
    """

    parameters = PARAMETERS
    ranges = RANGES
    titles = ((LIR, "LIR"), (HIR, "HIR"), (GHOSTS, "ghosts"))

    def __init__(self, setting: Setting, hir: float, history: float) -> None:
        super().__init__(setting)
        self.hir, self.history = hir, history
        self.keeps_history = True
        self.used = longs()  # when each page was last requested

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)
        self.used = grown(self.used, pages)

    def arrays_hit(self) -> list[Any]:
        return [self.queues.links, self.queues.segment, self.used]

    def hit(self, page: int) -> None:
        if self.queues.segment[page] == LIR:
            self.queues.place(page, LIR, self.size)
            self.used[page] = self.now
        else:
            self.queues.place(page, HIR, self.size)
            self._classify(page, self._is_stacked(page))

    def evict(self) -> int:
        if self.queues.weight[LIR] > self._lir_limit():  # the cache has shrunk, or a page grown
            self.queues.spill(LIR, self._lir_limit(), HIR)
        page = self.queues.first(HIR if self.queues.count[HIR] else LIR)
        self.queues.move(page, GHOSTS if self._is_stacked(page) else DROPPED)
        return page

    def admit(self, page: int) -> None:
        reused = self.queues.segment[page] != 0 and self._is_stacked(page)
        self.load(page, HIR)
        self._classify(page, reused)

    def surplus(self) -> int:
        if self.queues.count[GHOSTS] > self.history * self.held_count():
            return GHOSTS
        deepest = self.queues.first(GHOSTS)  # since ghosts are in order of use
        return 0 if deepest < 0 or self._is_stacked(deepest) else GHOSTS

    def _classify(self, page: int, reused: bool) -> None:
        """A requested HIR page becomes LIR if it was still in the stack, or if there is room."""
        self.used[page] = self.now
        limit = self._lir_limit()
        if reused or self.queues.weight[LIR] + self.queues.weight_of(page) <= limit:
            self.queues.move(page, LIR)
            self.queues.spill(LIR, limit, HIR)

    def _is_stacked(self, page: int) -> bool:
        bottom = self.queues.first(LIR)
        return bottom >= 0 and self.used[page] > self.used[bottom]

    def _lir_limit(self) -> float:
        return self.room - max(self.hir * self.room, 1.0)

    def save(self) -> tuple[list[int], Any]:
        pages, queues = super().save()
        return pages, (queues, [self.used[page] for page in pages])

    def restore(self, count: int, saved: Any) -> None:
        queues, used = saved
        super().restore(count, queues)
        for page, time in enumerate(one_each(used, count)):
            self.used[page] = time
