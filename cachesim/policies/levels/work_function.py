from cachesim.policies.levels.states import LevelStates
from cachesim.policies.saved import FINITE, one_each, within
from cachesim.structures.arrays import floats, grown, longs

ENDLESS = float("inf")


class WorkFunction:
    """For each state of a cache with levels, the least cost to serve the requests and end in it.

    Any change to a level costs its slots times its price, which is the true cost if it has one slot
    (Bansal, Eliáš and Koumoutsos, 2017, section 6.2). An empty slot stands on a page that is never
    requested. `position` is the state that the work function algorithm is in.
    """

    def __init__(self, levels: tuple[tuple[int, float], ...]) -> None:
        self.slots = [slots for slots, _ in levels]
        self.distance = floats(len(levels))
        for level in range(len(levels)):
            self.distance[level] = levels[level][0] * levels[level][1]
        self.position, self.old_width = longs(len(levels)), longs(len(levels))
        self.states = LevelStates(self.slots, 0)
        self.values, self.scratch, self.least = floats(1), floats(1), floats(1)

    def make_room(self, pages: int) -> None:
        if pages > self.states.room:
            states = LevelStates(self.slots, pages)
            states.use(self.states.pages)
            self.values = grown(self.values, states.most_states)
            self.scratch, self.least = floats(states.most_states), floats(states.most_states)
            self.states = states

    def add_page(self) -> int:
        """Number a page that has not been requested. There must be room."""
        page, size = self.states.pages, self.states.size
        for level in range(self.states.levels):
            self.old_width[level] = self.states.width[level]
        self.states.use(page + 1)
        for level in range(self.states.levels - 1, -1, -1):
            old = self.old_width[level] * self.states.stride[level]
            new = self.states.width[level] * self.states.stride[level]
            blocks = size // old
            for block in range(blocks - 1, 0, -1):
                for offset in range(old - 1, -1, -1):
                    self.values[block * new + offset] = self.values[block * old + offset]
            size = blocks * new
        self.renew_page(page)
        return page

    def renew_page(self, page: int) -> None:
        """Let a number stand for a page that has not been requested.

        Beside other pages it is as good as an empty slot, since they could have come in together.
        """
        self.states.mark(page)
        for level in range(self.states.levels):
            stride, width = self.states.stride[level], self.states.width[level]
            for block in range(self.states.size // (stride * width)):
                self._change_from(level, block * stride * width, False)
                for rank in range(width):
                    if self.states.marked(level, rank):
                        start = (block * width + rank) * stride
                        rest = self.states.without(level, rank, page)
                        source = (block * width + rest) * stride
                        for offset in range(stride):
                            self.values[start + offset] = (
                                self.values[source + offset] if rest else self.least[offset]
                            )

    def serve(self, page: int) -> None:
        """A state without the page is reached from one with it, by a change to one level."""
        self.states.mark(page)
        for state in range(self.states.size):
            self.scratch[state] = ENDLESS
        for level in range(self.states.levels):
            stride, width = self.states.stride[level], self.states.width[level]
            for block in range(self.states.size // (stride * width)):
                self._change_from(level, block * stride * width, True)
                for rank in range(width):
                    start = (block * width + rank) * stride
                    if self.states.marks[self.states.first_set[level] + rank]:
                        for state in range(start, start + stride):
                            self.scratch[state] = self.values[state]
                    else:
                        for state in range(start, start + stride):
                            self.scratch[state] = min(
                                self.scratch[state], self.least[state - start]
                            )
        for state in range(self.states.size):
            self.values[state] = self.scratch[state]

    def follow(self, page: int, reluctance: float) -> None:
        """Go to the state with the page that has the least value plus `reluctance` times distance.

        Among equals it takes the nearest, then the lowest. Comes right after `serve`.
        """
        for level in range(self.states.levels):
            if self.states.marked(level, self.position[level]):
                return
        self.best_score = self.best_distance = ENDLESS
        self._search(0, 0, 0.0, False, reluctance)
        for level in range(self.states.levels):
            digits = self.best_state // self.states.stride[level]
            self.position[level] = digits % self.states.width[level]

    def _search(self, level: int, start: int, so_far: float, serves: bool, weight: float) -> None:
        for rank in range(self.states.width[level]):
            state = start + rank * self.states.stride[level]
            distance = so_far if rank == self.position[level] else so_far + self.distance[level]
            holds = serves or self.states.marks[self.states.first_set[level] + rank] != 0
            if level + 1 < self.states.levels:
                self._search(level + 1, state, distance, holds, weight)
            elif holds:
                score = self.values[state] + weight * distance
                if score < self.best_score or (
                    score == self.best_score and distance < self.best_distance
                ):
                    self.best_score, self.best_distance, self.best_state = score, distance, state

    def _change_from(self, level: int, start: int, marked: bool) -> None:
        """Fill `least` with the cost by way of a marked set at this level, or an unmarked one."""
        stride = self.states.stride[level]
        for offset in range(stride):
            self.least[offset] = ENDLESS
        for rank in range(self.states.width[level]):
            if self.states.marks[self.states.first_set[level] + rank] == marked:
                for offset in range(stride):
                    value = self.values[start + rank * stride + offset] + self.distance[level]
                    self.least[offset] = min(self.least[offset], value)

    def save(self) -> tuple[int, list[int], list[float]]:
        return (
            self.states.pages,
            [self.position[level] for level in range(self.states.levels)],
            [self.values[state] for state in range(self.states.size)],
        )

    def restore(self, saved: tuple[int, list[int], list[float]], most_pages: int) -> None:
        pages, position, values = saved
        within([pages], 0, most_pages)
        self.make_room(pages)
        self.states.use(pages)
        within(one_each(values, self.states.size), 0, FINITE)
        for level, rank in enumerate(one_each(position, self.states.levels)):
            within([rank], 0, self.states.width[level] - 1)
            self.position[level] = rank
        for state, value in enumerate(values):
            self.values[state] = value
