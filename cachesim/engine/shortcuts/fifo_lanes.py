try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.structures.intrinsics import prefetch

LANES = 16


class FifoLanes:
    """Sixteen FIFO caches. In one of k slots, a page stays until k more pages have been loaded.

    So a cache needs no queue, only its count of loads, and for each page the count at which it
    leaves. A page's 16 of those share a cache line, and the compiler does several at once.
    """

    def __init__(self, slots: list[int], leaves_at: memoryview) -> None:
        """`leaves_at` is zeros, 16 for each page."""
        self.slots = slots + [0] * (LANES - len(slots))
        self.loads = [0] * LANES
        self.leaves_at = leaves_at

    def faults(self) -> list[int]:
        return list(self.loads)

    def serve(self, pages: memoryview) -> None:
        # In locals, which the compiler knows that nothing else writes to.
        slots, loads = list(self.slots), list(self.loads)
        with cython.nogil:
            for index in range(len(pages)):
                if index + 16 < len(pages):
                    first = pages[index + 16]
                    prefetch(self.leaves_at[16 * first])
                first = pages[index]
                for lane in range(16):
                    leaves_at = self.leaves_at[16 * first + lane]
                    is_fault = leaves_at <= loads[lane]
                    loads[lane] += is_fault
                    renewed = loads[lane] + slots[lane]
                    self.leaves_at[16 * first + lane] = renewed if is_fault else leaves_at
        self.loads = loads
