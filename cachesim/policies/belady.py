from cachesim.policies.base import Policy, Setting
from cachesim.structures.arrays import grown, ints
from cachesim.structures.bitmap import Bitmap
from cachesim.structures.queue import Queue


class Belady(Policy):
    """Evict the page whose next request is furthest away (offline).

    It looks at neither costs nor sizes, so with those it is a reference and not an optimum.

    Paper: Belady, "A study of replacement algorithms for a virtual-storage computer", 1966
    Guarantee: the fewest faults over a whole trace
    """

    offline = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert setting.future is not None
        self.requested = setting.future.pages
        self.next_use = setting.future.next_use
        self.number = ints(setting.future.distinct)  # ours for each page of the trace
        # The next request of each held page. Past ones stay in, but are never the highest.
        self.awaited = Bitmap(len(self.requested))
        self.awaiting = ints()  # by page: its next request
        self.finished = Queue()  # the held pages that are not requested again, latest first

    def grow(self, pages: int) -> None:
        self.awaiting = grown(self.awaiting, pages)
        self.finished.grow(pages)

    def hit(self, page: int) -> None:
        if self.awaiting[page] != self.now:  # a write, not the request that it was waiting for
            self.remove(page)
        self._await(page)

    def evict(self) -> int:
        if self.finished.is_empty():
            return self.number[self.requested[self.awaited.pop_highest()]]
        return self.finished.pop()

    def admit(self, page: int) -> None:
        self.number[self.requested[self.now]] = page
        self._await(page)

    def remove(self, page: int) -> None:
        if self.awaiting[page] == len(self.next_use):
            self.finished.remove(page)
        else:
            self.awaited.discard(self.awaiting[page])

    def _await(self, page: int) -> None:
        self.awaiting[page] = self.next_use[self.now]
        if self.awaiting[page] == len(self.next_use):
            self.finished.add(page, True)
        else:
            self.awaited.add(self.awaiting[page])
