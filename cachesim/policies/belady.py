from cachesim.policies.base import ALONE, Policy, Setting
from cachesim.structures.arrays import grown, ints
from cachesim.structures.bitmap import Bitmap


class Belady(Policy):
    """Evict the page whose next request is furthest away (offline).

    It looks at neither costs nor sizes, so with those it is a reference and not an optimum.

    Paper: Belady, "A study of replacement algorithms for a virtual-storage computer", 1966
    Guarantee: in plain paging, the fewest faults over a whole trace
    """

    models = ALONE  # its future is the trace, which a cache behind another does not see
    offline = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        assert setting.future is not None
        self.requested = setting.future.pages
        self.next_use = setting.future.next_use
        self.number = ints(setting.future.distinct)  # ours for each page of the trace
        # The next request of each held page. Past ones stay in, but are never the highest.
        self.awaited = Bitmap(len(self.requested))
        self.finished = ints()  # a stack of the held pages that are not requested again
        self.finished_count = 0
        # Only if pages can be written or removed. By page: its next request, or -1 - its place in
        # the stack.
        self.tracks, self.awaiting = setting.future.has_removals, ints()

    def grow(self, pages: int) -> None:
        self.finished, self.awaiting = grown(self.finished, pages), grown(self.awaiting, pages)

    def hit(self, page: int) -> None:
        if self.tracks and self.awaiting[page] != self.now:  # a write, or a request given up on
            self.remove(page)
        self._await(page)

    def evict(self) -> int:
        if self.finished_count:
            self.finished_count -= 1
            return self.finished[self.finished_count]
        return self.number[self.requested[self.awaited.pop_highest()]]

    def admit(self, page: int) -> None:
        self.number[self.requested[self.now]] = page
        self._await(page)

    def remove(self, page: int) -> None:
        if self.awaiting[page] >= 0:
            self.awaited.discard(self.awaiting[page])
        else:
            self.finished_count -= 1
            last = self.finished[self.finished_count]
            self.finished[-1 - self.awaiting[page]] = last
            self.awaiting[last] = self.awaiting[page]

    def _await(self, page: int) -> None:
        following = self.next_use[self.now]
        if following < len(self.next_use):
            self.awaited.add(following)
        else:
            self.finished[self.finished_count] = page
            self.finished_count += 1
            following = -self.finished_count
        if self.tracks:
            self.awaiting[page] = following
