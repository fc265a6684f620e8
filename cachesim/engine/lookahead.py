"""Fetches a page's state into the processor's nearest cache, a few requests before it is needed."""

from typing import Any

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.structures.intrinsics import prefetch

FEWEST_PAGES = 1000  # fewer stay there anyway


class Lookahead:
    """For up to three arrays. Each ends in a few entries for each of so many pages."""

    def __init__(self, arrays: list[Any], pages: int) -> None:
        self.pays = bool(cython.compiled and arrays and pages >= FEWEST_PAGES)
        if self.pays:
            views = [memoryview(each).cast("B") for each in (arrays * 3)[:3]]
            self.first, self.second, self.third = [view[len(view) % pages :] for view in views]
            self.first_step, self.second_step, self.third_step = [len(x) // pages for x in views]

    def fetch(self, number: int) -> None:
        prefetch(self.first[number * self.first_step])
        prefetch(self.second[number * self.second_step])
        prefetch(self.third[number * self.third_step])
