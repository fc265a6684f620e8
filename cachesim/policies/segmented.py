"""What the policies that keep their pages in several queues have in common."""

from typing import Any

from cachesim.policies.base import Names, Policy, Setting
from cachesim.policies.saved import FINITE, expect, one_each, within
from cachesim.structures.segments import Segments

# Pages are held in segments 1 to 3 and remembered in 4 and 5. Those in 6 are about to be forgotten.
GHOSTS, DROPPED = 4, 6
Titles = tuple[tuple[int, str], ...]
NO_TITLES: Titles = ()


class Segmented(Policy):
    """A queue's share of the cache goes by size. History goes by the number of pages now held.

    So history stays in proportion to a live cache's entries, whatever their sizes and `maxsize`.
    """

    titles = NO_TITLES  # pairs of a segment and its name

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.queues = Segments()
        self.capacity = float(setting.capacity)
        # What shares are taken of. Sizes below 1 weigh 1, so pages can outweigh the capacity.
        self.room = self.capacity
        self.history = 0.0  # the most ghosts for each held page
        self.incoming = 0.0  # from a miss to its admit, the page's weight

    def grow(self, pages: int) -> None:
        self.queues.grow(pages)

    def arrays_hit(self) -> list[Any]:
        return [self.queues.links, self.queues.segment]

    def fetch_for_victims(self, array: Any) -> None:
        self.queues.fetched = array

    def resize(self, capacity: int) -> None:
        self.room = self.capacity = float(capacity)

    def miss(self, page: int) -> None:
        self.incoming = self.size if self.size else 1

    def remove(self, page: int) -> None:
        self.queues.move(page, 0)

    def forget(self) -> int:
        # A live cache may ask in the middle of a fault, where replay does not.
        if self.incoming:
            return -1
        segment = DROPPED if self.queues.count[DROPPED] else self.surplus()
        return self.queues.shift(segment, 0) if segment else -1

    def surplus(self) -> int:
        """The queue whose oldest ghost should go, or 0."""
        return GHOSTS if self.queues.count[GHOSTS] > self.history * self.held_count() else 0

    def load(self, page: int, segment: int) -> None:
        self.queues.place(page, segment, self.size)
        self.room = max(self.capacity, self.held_weight())
        self.incoming = 0.0

    def held_count(self) -> int:
        return self.queues.count[1] + self.queues.count[2] + self.queues.count[3]

    def held_weight(self) -> float:
        return self.queues.weight[1] + self.queues.weight[2] + self.queues.weight[3]

    def describe(self, held: Names, remembered: Names) -> str:
        names = held | remembered
        queues = [
            f"{title}: " + " ".join([names[page] for page in self.queues.pages(segment)])
            for segment, title in self.titles
            if self.queues.count[segment]
        ]
        return "; ".join(queues)

    def save(self) -> tuple[list[int], Any]:
        pages = [page for segment in range(1, DROPPED + 1) for page in self.queues.pages(segment)]
        places = [(self.queues.segment[page], self.queues.weight_of(page)) for page in pages]
        return pages, (self.room, places)

    def restore(self, count: int, saved: Any) -> None:
        self.room, places = saved
        within([self.room], 0, FINITE)
        usable = {1, GHOSTS, DROPPED} if self.keeps_history else {1}
        usable.update(dict(self.titles))
        for page, (segment, weight) in enumerate(one_each(places, count)):
            expect(segment in usable and weight >= 1)
            self.queues.place(page, segment, int(weight))

    def holds(self, page: int) -> bool:
        return self.queues.segment[page] < GHOSTS
