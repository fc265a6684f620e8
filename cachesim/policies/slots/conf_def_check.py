"""Whether a saved state is one that conf and def can be in."""

from typing import Any

from cachesim.policies.saved import (
    MOST_COUNTED,
    distinct_below,
    each_once,
    expect,
    one_each,
    within,
)
from cachesim.policies.slots.marks import C2, COVERED, G1, OWED, PINNED, F


def check_saved(
    saved: Any, count: int, held: list[int | None], defensive: int, capacity: int
) -> None:
    """What holds between any two requests. `held` is each slot's page."""
    pages, marks = one_each(saved["pages"], count), dict(enumerate(saved["slots"]))
    within(one_each(marks, len(held)).values(), 0, F)
    distinct_below([slot for _, _, own in pages for slot in own], min(defensive, len(held)))
    home_of = {slot: page for page, (_, _, own) in enumerate(pages) for slot in own}
    covers, pinned = {}, set()
    for slot, page in enumerate(held):
        expect(page is not None or marks[slot] == 0)
        if marks[slot] == F:
            expect(slot >= defensive or home_of.get(slot) == page)
            pinned.add(page)
        elif marks[slot] >= G1:
            expect(page not in covers)
            covers[page] = slot
    claimed = list(marks.values()).count(F)
    for page, (mark, cover, _) in enumerate(pages):
        expect(0 <= mark <= PINNED and (mark == PINNED) == (page in pinned))
        expect(covers.get(page) == (cover if mark == COVERED else None))
        claimed += mark in (OWED, COVERED)
    expect(saved["claimed"] == claimed <= capacity and 0 <= saved["phases"] <= MOST_COUNTED)
    free, guards, second_choice = saved["queues"]
    taken = {slot for slot, page in enumerate(held) if page is not None}
    guarding = {own[-1] for _, _, own in pages if own}
    each_once(free, taken - guarding)
    each_once(guards, taken & guarding)
    each_once(second_choice, [slot for slot in taken if marks[slot] == C2])
    for queue in (free, guards):
        marked = [marks[slot] != 0 for slot in queue]
        expect(marked == sorted(marked))
