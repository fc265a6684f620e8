"""One policy's cache of blocks."""

from typing import Any

from cachesim.engine.simulation import Simulation
from cachesim.policies.base import Policy
from cachesim.structures.arrays import flags, ints, longs
from cachesim.structures.heap import Heap

# After the second, the policy has given the block up. It is then a parent, a leaf in line to be
# evicted, or a leaf of the present prompt.
ABSENT, HELD, PARENT, IN_LINE, PINNED = 0, 1, 2, 3, 4


class TreeCache(Simulation):
    """It evicts only leaves, and none of the present prompt. A block is its own number.

    No policy knows of that. If one chooses a block that must stay, the block is marked, and the
    policy is asked again. Marked blocks go first as soon as they may, in the order chosen. If one
    is requested before that, the policy has it back as a load.
    """

    def __init__(self, policy: Policy, capacity: int, slots: int, prompts: Any) -> None:
        distinct = prompts.trace.distinct_pages
        super().__init__(policy, capacity, distinct)
        self.pages, self.depths = prompts.trace.page_numbers.data, prompts.depths.data
        self.depth_of, self.parent_of = prompts.depth_of.data, prompts.parent_of.data
        self.state, self.children = flags(distinct), ints(distinct)
        self.slots, self.count, self.with_policy = slots, 0, 0
        self.line, self.marked_at, self.marks = Heap(), longs(distinct), 0
        self.line.grow(distinct)
        self.pinned, self.pinned_count = ints(2 * int(prompts.lengths.max())), 0
        self.first_row = 0  # of the present prompt

    def number_of(self, page: int) -> int:
        return page if self.state[page] else -1

    def fits(self, page: int, now: int, size: int) -> bool:
        """Of a prompt that is too long it takes the start. It takes any victim of another tier."""
        return self.depth_of[page] < self.slots or (self.slots > 0 and self.pages[now] != page)

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        is_held = self.state[page] != ABSENT
        self.store(page, now, cost, size)
        return is_held

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        self._describe(now, cost)
        self.policy.size, self.served = size, page
        if self.state[page] == HELD:
            self.policy.hit(self.loan[page] - 1)
            return
        if self.state[page] == ABSENT and not self.fits(page, now, size):
            self.served = -1
            return
        if now - self.depths[now] != self.first_row:
            self._begin_prompt(now - self.depths[now])
        self.policy.faulting = page
        self.policy.miss(-self.loan[page] - 1)
        if self.state[page] == IN_LINE:
            self.line.remove(page)
        if self.state[page] != ABSENT or self._make_room_for(page):
            number = self._lend(page)
            self.loan[page], self.state[page] = number + 1, HELD
            self.policy.admit(number)
            self.with_policy += 1
        else:
            self.served = -1
        self._forget()
        self.is_stuck = self.spare == -1

    def remove(self, number: int) -> int:
        if self.state[number] == HELD:
            Simulation.remove(self, self.loan[number] - 1)
            self.with_policy -= 1
        elif self.state[number] == IN_LINE:
            self.line.remove(number)
        self._leave(number)
        return number

    def _begin_prompt(self, first_row: int) -> None:
        self.first_row = first_row
        for at in range(self.pinned_count):
            if self.state[self.pinned[at]] == PINNED:
                self._line_up(self.pinned[at])
        self.pinned_count = 0

    def _make_room_for(self, page: int) -> bool:
        while (self.count >= self.slots or self.policy.flushing) and self._evict_leaf():
            pass
        if self.count >= self.slots:
            return False
        self.count += 1
        self.loads += 1
        if self.parent_of[page] != -1:
            self.children[self.parent_of[page]] += 1
        return True

    def _evict_leaf(self) -> bool:
        while self.line.count or self.with_policy:
            page = self.line.pop() if self.line.count else self._marked()
            if self.children[page]:
                self.state[page] = PARENT
            elif self._is_of_the_prompt(page):
                self.state[page], self.pinned[self.pinned_count] = PINNED, page
                self.pinned_count += 1
            else:
                self._count_victim(page)
                self._leave(page)
                return True
        return False

    def _marked(self) -> int:
        number = self.policy.evict()
        page = self.owner[number]
        self._let_go(page, number)
        self.with_policy -= 1
        self.marks += 1
        self.marked_at[page] = self.marks
        return page

    def _is_of_the_prompt(self, page: int) -> bool:
        row = self.first_row + self.depth_of[page]
        is_there: bool = row < len(self.pages) and self.pages[row] == page
        return is_there

    def _leave(self, page: int) -> None:
        self.state[page], parent = ABSENT, self.parent_of[page]
        self.count -= 1
        if parent != -1:
            self.children[parent] -= 1
            if self.state[parent] == PARENT and not self.children[parent]:
                self._line_up(parent)

    def _line_up(self, page: int) -> None:
        self.state[page] = IN_LINE
        self.line.push(page, 0, self.marked_at[page])
