"""The best gaps to keep in 1, 2, 3... slots, by successive shortest paths."""

from cachesim.structures.arrays import flags, ints, longs
from cachesim.structures.heap import Heap

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

FAR = 2**62
ALONG, BACK = -1, -2  # how a node was reached, if not by a gap
UNSEEN, DEFERRED, QUEUED, SETTLED = 0, 1, 2, 3


class Flow:
    """Each slot is a unit of flow along the timeline, which earns a gap's saving by taking its arc.

    Node t lies just before point t. `first` must be sorted, `by_end` must sort `end`, and the
    savings must add up to less than 2^61. They are integers, so that comparisons are exact.
    """

    def __init__(
        self,
        points: int,
        first: memoryview,
        end: memoryview,
        by_end: memoryview,
        saving: memoryview,
        kept: memoryview,
        stride: int = 1,
    ) -> None:
        """With a `stride`, only its multiples are on the timeline; arcs alone reach the rest."""
        self.stride = stride
        self.nodes = points + 1
        self.first, self.end, self.by_end, self.saving, self.kept = first, end, by_end, saving, kept
        self.leaving, self.arriving = ints(self.nodes + 1), ints(self.nodes + 1)
        self.idle = ints(self.nodes)  # slots that hold nothing at each point
        self.potential, self.distance = longs(self.nodes), longs(self.nodes)
        self.via, self.state = ints(self.nodes), flags(self.nodes)
        self.tight, self.deferred = ints(self.nodes), ints(self.nodes)
        self.queue = Heap()
        self.queue.grow(self.nodes)
        self._index_gaps()

    def _index_gaps(self) -> None:
        """Find each node's gaps, and the first distances while all arcs still point forward."""
        for gap in range(len(self.first)):
            self.leaving[self.first[gap] + 1] += 1
            self.arriving[self.end[gap] + 1] += 1
            self.potential[self.end[gap]] = FAR
        for node in range(self.nodes):
            self.leaving[node + 1] += self.leaving[node]
            self.arriving[node + 1] += self.arriving[node]
            self.distance[node] = FAR
            if node and node % self.stride == 0:
                self.potential[node] = min(self.potential[node], self.potential[node - self.stride])
            for gap in range(self.leaving[node], self.leaving[node + 1]):
                through = self.potential[node] - self.saving[gap]
                self.potential[self.end[gap]] = min(self.potential[self.end[gap]], through)

    def add_slot(self) -> bool:
        """Make `kept` the best for one more slot. False once more slots save nothing."""
        with cython.nogil:
            self._search()
            self._augment()
        return self.potential[self.nodes - 1] < 0

    def _search(self) -> None:
        """Dijkstra on reduced costs. Most arcs cost nothing, and those bypass the heap."""
        self.level = self.tight_count = self.deferred_count = self.queue.count = 0
        self._offer(0, 0, ALONG)
        for _ in range(self.nodes):
            node = self._nearest()
            here = self.distance[node]
            if self.stride == 1 or node % self.stride == 0:
                if node + 1 < self.nodes:
                    self._offer(node + self.stride, here, ALONG)
                if node and self.idle[node - self.stride]:
                    self._offer(node - self.stride, here, BACK)
            for gap in range(self.leaving[node], self.leaving[node + 1]):
                if not self.kept[gap]:
                    self._offer(self.end[gap], here - self.saving[gap], gap)
            for position in range(self.arriving[node], self.arriving[node + 1]):
                gap = self.by_end[position]
                if self.kept[gap]:
                    self._offer(self.first[gap], here + self.saving[gap], gap)
        for node in range(self.nodes):
            self.potential[node] = self.distance[node]
            self.distance[node] = FAR
            self.state[node] = UNSEEN

    def _offer(self, node: int, distance: int, via: int) -> None:
        if distance >= self.distance[node]:
            return
        self.distance[node] = distance
        self.via[node] = via
        reduced = distance - self.potential[node]
        if reduced == self.level:
            self.state[node] = SETTLED
            self.tight[self.tight_count] = node
            self.tight_count += 1
        elif self.state[node] == QUEUED:
            self.queue.update(node, 0, reduced)
        elif self.state[node] == UNSEEN:  # it may yet be reached for nothing
            self.state[node] = DEFERRED
            self.deferred[self.deferred_count] = node
            self.deferred_count += 1

    def _nearest(self) -> int:
        if self.tight_count:
            self.tight_count -= 1
            return self.tight[self.tight_count]
        for index in range(self.deferred_count):
            node = self.deferred[index]
            if self.state[node] == DEFERRED:
                self.state[node] = QUEUED
                # The heap's times are integers, so they serve as its exact keys.
                self.queue.push(node, 0, self.distance[node] - self.potential[node])
        self.deferred_count = 0
        node = self.queue.pop()
        while self.state[node] == SETTLED:
            node = self.queue.pop()
        self.state[node] = SETTLED
        self.level = self.distance[node] - self.potential[node]
        return node

    def _augment(self) -> None:
        node = self.nodes - 1
        while node:
            via = self.via[node]
            if via == ALONG:
                node -= self.stride
                self.idle[node] += 1
            elif via == BACK:
                self.idle[node] -= 1
                node += self.stride
            else:
                node = self.end[via] if self.kept[via] else self.first[via]
                self.kept[via] = not self.kept[via]
