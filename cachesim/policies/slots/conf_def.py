from typing import Any

from cachesim.policies.base import Names, Parameters, Ranges, Setting
from cachesim.policies.slots.base import SlotPolicy
from cachesim.policies.slots.chains import Chains
from cachesim.policies.slots.conf_def_check import check_saved
from cachesim.policies.slots.marks import C2, COVERED, G1, G2, MARK_NAMES, MARKS, OWED, PINNED, D, F
from cachesim.structures.arrays import flags, grown, ints, longs
from cachesim.structures.queue import Queue

PARAMETERS: Parameters = (("defensive", 1),)
RANGES: Ranges = {"defensive": (0, 64)}


class ConfDef(SlotPolicy):
    """As def in the first `defensive` slots, and as conf in the rest.

    Castenow, Feldkord, Knollmann, Malatyali and Meyer auf der Heide, 2022. A phase lasts while one
    layout could have served all its requests. A specific request freezes its slot for the phase; a
    general one marks a slot. A defensive slot takes back the page last asked of it, if that page is
    requested and not covered.

    As printed, the algorithms can leave a request unserved. So here every specific request that
    freezes a slot first checks for room and takes its page out of L, even if nothing is loaded, and
    a candidate that holds a requested page serves it. Candidates are used in the order that they
    were last marked; empty slots and spare copies go first.

    Paper: Castenow et al., "The k-server with preferences problem", 2022
    Guarantee: in paging with slots, the paper states 2k + l + 14 for l confident ones, with h = k
    """

    parameters = PARAMETERS
    ranges = RANGES

    def __init__(self, setting: Setting, defensive: int) -> None:
        super().__init__(setting)
        self.defensive = min(defensive, setting.capacity)
        self.phases = 0
        self.base = MARKS
        self.claimed = 0  # |L| + |F|
        self.page_marks, self.slot_marks = longs(), longs()
        self.cover = ints()  # by page: its slot, while COVERED
        self.homes = Chains()  # the page last asked of each defensive slot; the first defends it
        # Slots that hold a page, C1 in front: those that defend no page, and those that do.
        self.free, self.guards = Queue(), Queue()
        self.guarding = flags()  # by slot: it is the first of those for its page
        self.second_choice = Queue()  # C2

    def bound_at(self, specific_share: float) -> float:
        return 3 * self.layout.capacity - self.defensive + 14

    def worst_ratio_in(self, model: str, k: int, h: int) -> float:
        return self.bound_at(0.0)

    def describe(self, held: Names, remembered: Names) -> str:
        marks = []
        for slot in range(self.layout.reach):
            mark = self.slot_marks[slot] - self.base
            marks.append(MARK_NAMES[mark] if 0 < mark < len(MARK_NAMES) else "-")
        return f"phase {self.phases}; slots: {' '.join(marks)}"

    def grow(self, pages: int) -> None:
        self.layout.holders.grow(pages)
        self.homes.grow(pages)
        self.page_marks = grown(self.page_marks, pages)
        self.cover = grown(self.cover, pages)

    def widen(self, slots: int) -> None:
        self.homes.widen(slots)
        self.slot_marks = grown(self.slot_marks, slots)
        self.guarding = grown(self.guarding, slots)
        self.free.grow(slots)
        self.guards.grow(slots)
        self.second_choice.grow(slots)
        self.layout.widen(slots)

    def arrays_hit(self) -> list[Any]:
        return [self.layout.holders.heads, self.page_marks]

    def arrays_by_slot(self) -> list[Any]:
        return [self.layout.holders.links, self.slot_marks, self.homes.links]

    def serve(self, page: int, slot: int) -> None:
        if slot != -1:
            self._specific(page, slot)
        elif self.page_marks[page] < self.base + COVERED:
            if self.page_marks[page] < self.base + OWED:
                if self.claimed == self.layout.capacity or not self.phases:
                    self._start_phase()
                self.claimed += 1
            self._cover(page)

    def _specific(self, page: int, slot: int) -> None:
        frozen = self.slot_marks[slot] == self.base + F
        if not (frozen and self.layout.holders.page_of(slot) == page):
            full = self.claimed - self._in_l(page) == self.layout.capacity
            if frozen or full or not self.phases:
                self._start_phase()
            self.claimed += not self._in_l(page)
            if self.page_marks[page] == self.base + COVERED and self.cover[page] != slot:
                self._unmark(self.cover[page])
            displaced = self._take(slot, page, F)
            self.page_marks[page] = self.base + PINNED
        else:
            displaced = -1
        if slot < self.defensive:
            self._set_home(slot, page)
            self._cover(displaced)

    def _cover(self, page: int) -> None:
        """Give a page of L a slot. A defender may leave another such page, covered next."""
        while page != -1:
            slot = self.homes.first(page) if self.defensive else -1
            mark = D
            if slot == -1:
                slot = self.layout.holders.first(page)
                if slot == -1:
                    slot = self._select()
                mark = G2 if self.slot_marks[slot] == self.base + C2 else G1
            self.page_marks[page] = self.base + COVERED
            self.cover[page] = slot
            page = self._take(slot, page, mark)

    def _select(self) -> int:
        slot = self.layout.vacant()
        return self.next_victim() if slot == -1 else slot

    def next_victim(self) -> int:
        free = self.free.after(-1)
        if free != -1 and self.slot_marks[free] < self.base:
            return free
        guard = self.guards.after(-1)
        if guard != -1 and self.slot_marks[guard] < self.base:
            return guard
        if not self.second_choice.is_empty():
            return self.second_choice.after(-1)
        return guard if free == -1 else free  # no candidate is left: this is for `popitem`

    def _take(self, slot: int, page: int, mark: int) -> int:
        """Put a page in a slot and mark it. Returns the page of L that this uncovers, or -1."""
        old, was = self.layout.holders.page_of(slot), self.slot_marks[slot] - self.base
        if was == C2:
            self.second_choice.remove(slot)
        self.slot_marks[slot] = self.base + mark
        if old != -1:
            self._dequeue(slot)
        self._enqueue(slot)
        if old == page:
            return -1
        self.layout.load(slot, page)
        if was < G1:
            return -1
        self.page_marks[old] = self.base + OWED
        return old

    def _unmark(self, slot: int) -> None:
        if self.slot_marks[slot] == self.base + G1:
            self.slot_marks[slot] = 0
            self._dequeue(slot)
            self._enqueue(slot)
        else:
            self.slot_marks[slot] = self.base + C2
            self.second_choice.push(slot)

    def _set_home(self, slot: int, page: int) -> None:
        """Make a slot its page's defender, or with -1 nobody's."""
        rival = -1 if page == -1 else self.homes.first(page)
        if rival == slot:
            return
        old = self.homes.tie(slot, page)
        if self.guarding[slot]:
            self._appoint(self.homes.first(old), True)
        self._appoint(rival, False)
        self._appoint(slot, page != -1)

    def _appoint(self, slot: int, guarding: bool) -> None:
        if slot == -1 or self.guarding[slot] == guarding:
            return
        queued = self.layout.holders.page_of(slot) != -1
        if queued:
            self._dequeue(slot)
        self.guarding[slot] = guarding
        if queued:
            self._enqueue(slot)

    def _enqueue(self, slot: int) -> None:
        in_front = self.slot_marks[slot] < self.base
        if self.guarding[slot]:
            self.guards.add(slot, in_front)
        else:
            self.free.add(slot, in_front)

    def _dequeue(self, slot: int) -> None:
        if self.guarding[slot]:
            self.guards.remove(slot)
        else:
            self.free.remove(slot)

    def _in_l(self, page: int) -> bool:
        return self.base + OWED <= self.page_marks[page] <= self.base + COVERED

    def _start_phase(self) -> None:
        self.phases += 1
        self.base += MARKS
        self.claimed = 0
        self.second_choice.clear()

    def remove(self, page: int) -> None:
        self.claimed -= self._in_l(page)
        self.page_marks[page] = 0
        while (slot := self.homes.first(page)) != -1:
            self._set_home(slot, -1)
        while (slot := self.layout.holders.first(page)) != -1:
            self.claimed -= self.slot_marks[slot] == self.base + F
            if self.slot_marks[slot] == self.base + C2:
                self.second_choice.remove(slot)
            self.slot_marks[slot] = 0
            self._dequeue(slot)
            self.layout.empty(slot)

    def remembers(self, page: int) -> bool:
        return self.page_marks[page] > self.base or self.homes.first(page) != -1

    def save_slots(self, pages: list[int]) -> Any:
        return {
            "phases": self.phases,
            "claimed": self.claimed,
            "pages": [
                (
                    max(0, self.page_marks[page] - self.base),
                    self.cover[page],
                    self.homes.slots_of(page),
                )
                for page in pages
            ],
            "slots": [
                max(0, self.slot_marks[slot] - self.base) for slot in range(self.layout.reach)
            ],
            "queues": [self.free.pages(), self.guards.pages(), self.second_choice.pages()],
        }

    def restore_slots(self, count: int, saved: Any) -> None:
        check_saved(saved, count, self.layout.pages(), self.defensive, self.layout.capacity)
        self.phases, self.claimed = saved["phases"], saved["claimed"]
        for page, (mark, cover, homes) in enumerate(saved["pages"]):
            self.page_marks[page], self.cover[page] = mark and self.base + mark, cover
            for slot in homes:
                self.homes.tie(slot, page)
                self.guarding[slot] = slot == homes[len(homes) - 1]
        for slot, mark in enumerate(saved["slots"]):
            self.slot_marks[slot] = mark and self.base + mark
        free, guards, second_choice = saved["queues"]
        for slot in free:
            self.free.push(slot)
        for slot in guards:
            self.guards.push(slot)
        for slot in second_choice:
            self.second_choice.push(slot)
