"""The optimum's hits at many cache sizes at once, in O(log sizes) steps a request.

Belady's rule keeps more gaps in a larger cache, and never fewer (Mattson, Gecsei, Slutz and
Traiger, 1970). So run it at the middle size. The gaps that it keeps settle the smaller sizes among
themselves. Those that it drops settle the larger sizes, with the kept ones as a fixed load. Each
gap is in one half only, so every level of this bisection is one pass over the trace.
"""

from cachesim.structures.arrays import Ints, flags, ints
from cachesim.structures.bitmap import Bitmap

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class Timeline:
    """The openings and closings of gaps, in order."""

    def __init__(self, events: int) -> None:
        self.partner = ints(events)  # the gap's other event
        self.fixed_load = ints(events)  # the most slots taken by other pages, until the next event


class Bisection:
    """A part is a range of events in one of two timelines; splitting it writes to the other."""

    def __init__(self, next_use: memoryview, warmup: int, gaps: int) -> None:
        self.timelines = (Timeline(2 * gaps), Timeline(2 * gaps))
        self.dropped = flags(2 * gaps)  # by a gap's closing event
        self.moved_to = ints(2 * gaps)
        self.open = Bitmap(2 * gaps)
        self._lay_out(next_use, warmup, self.timelines[0], ints(len(next_use)))

    def _lay_out(self, next_use: memoryview, warmup: int, line: Timeline, opened: Ints) -> None:
        event = 0
        for now in range(len(next_use)):
            if opened[now]:
                line.partner[event] = opened[now] - 1
                line.partner[opened[now] - 1] = event
                event += 1
            if event:
                line.fixed_load[event - 1] = 1  # the requested page
            if warmup <= next_use[now] < len(next_use):
                event += 1
                opened[next_use[now]] = event

    def split(self, depth: int, start: int, end: int, slots: int) -> int:
        """Put the gaps that `slots` keeps first, and return where the others start."""
        source, target = self.timelines[depth % 2], self.timelines[1 - depth % 2]
        with cython.nogil:
            middle = end - 2 * self._drop_furthest(source, start, end, slots)
            self._separate(source, target, start, middle, end)
        return middle

    def _drop_furthest(self, line: Timeline, start: int, end: int, slots: int) -> int:
        held = drops = 0
        for event in range(start, end):
            if line.partner[event] > event:
                self.open.add(line.partner[event])
                self.dropped[line.partner[event]] = False
                held += 1
            elif not self.dropped[event]:
                self.open.discard(event)
                held -= 1
            while held + line.fixed_load[event] > slots:
                self.dropped[self.open.pop_highest()] = True
                held -= 1
                drops += 1
        return drops

    def _separate(
        self, source: Timeline, target: Timeline, start: int, middle: int, end: int
    ) -> None:
        last_kept, last_dropped, held = start - 1, middle - 1, 0
        for event in range(start, end):
            partner = source.partner[event]
            if self.dropped[max(event, partner)]:
                last_dropped += 1
                place = last_dropped
            else:
                last_kept += 1
                place = last_kept
                held += 1 if partner > event else -1
            self.moved_to[event] = place
            target.fixed_load[place] = 0
            if partner < event:
                target.partner[place] = self.moved_to[partner]
                target.partner[self.moved_to[partner]] = place
            load = source.fixed_load[event]
            if last_kept >= start:
                target.fixed_load[last_kept] = max(target.fixed_load[last_kept], load)
            if last_dropped >= middle:
                target.fixed_load[last_dropped] = max(target.fixed_load[last_dropped], load + held)
