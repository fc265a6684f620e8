"""The request loop for policies that choose slots."""

from cachesim.engine.lookahead import Lookahead
from cachesim.policies.slots.base import SlotPolicy

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class SlotLoop:
    """One policy in one cache, which starts empty. The policy sees the trace's own page numbers."""

    def __init__(self, policy: SlotPolicy, distinct: int) -> None:
        policy.grow(distinct)
        self.policy = policy
        self.layout = policy.layout
        self.by_page = Lookahead(policy.arrays_hit(), distinct)
        self.faults = 0
        self.loading = self.specific_loading = 0  # requests that caused a load

    def serve(self, pages: memoryview, slots: memoryview, start: int) -> None:
        """Serve the requests from position `start`. The layout must be wide enough for them."""
        self.by_slot = Lookahead(self.policy.arrays_by_slot(), self.layout.width)
        with cython.nogil:
            served = self._serve(pages, slots, start)
        if not served:
            raise RuntimeError(f"{type(self.policy).__name__} left a request unserved")

    def _serve(self, pages: memoryview, slots: memoryview, start: int) -> bool:
        for index in range(len(pages)):
            if index + 12 < len(pages) and self.by_slot.pays and self.by_page.pays:
                self.by_page.fetch(pages[index + 12])
                self.by_slot.fetch(slots[index + 12])
            page, slot = pages[index], slots[index]
            fault, loads = not self.layout.serves(page, slot), self.layout.loads
            self.policy.now = start + index
            self.policy.serve(page, slot)
            if fault or self.layout.loads != loads:
                if not self.layout.serves(page, slot):
                    return False
                self.faults += fault
                self.loading += 1
                self.specific_loading += slot != -1
        return True
