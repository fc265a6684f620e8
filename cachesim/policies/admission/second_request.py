from typing import Any

from cachesim.options import real_number
from cachesim.policies.admission.base import Filter, FilterSetting
from cachesim.structures.arrays import floats

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

UNLIMITED = 2**62  # a live cache's capacity, if it has none
WITHOUT_A_LIMIT = 2**16  # the pages that are then remembered


class SecondRequest(Filter):
    """Admits a page that it has declined lately.

    That is, until those declined since would fill the cache `history` times over. So it notes
    where each page's refusal stood in the running total of their sizes.
    """

    example = "second-request"

    def __init__(self, setting: FilterSetting, history: float) -> None:
        super().__init__()
        self.history, self.in_pages = history, setting.in_pages
        self.is_live, self.total = setting.distinct is None, 0.0
        self.by_page = floats(setting.distinct or 0)
        # In a live cache, by hash. All of the older are out of reach when the newer take over.
        self.newer: dict[int, float] = {}
        self.older: dict[int, float] = {}
        self.taken_over = 0.0
        self.resize(setting.capacity)

    @staticmethod
    def parse(what: str, text: str) -> tuple[float, bool]:
        return real_number(what, text or 1, positive=True), False

    def resize(self, capacity: int) -> None:
        self.counts_pages = self.in_pages or capacity >= UNLIMITED
        self.reach = self.history * (capacity if capacity < UNLIMITED else WITHOUT_A_LIMIT)

    def arrays_by_page(self) -> list[Any]:
        return [self.by_page]

    def admits(self, key: int, size: float) -> bool:
        noted = self._noted_live(key) if self.is_live else self.by_page[key]
        if noted and self.total - noted < self.reach:
            return True
        self.total += 1.0 if self.counts_pages else max(size, 1.0)
        if self.is_live:
            self._note_live(key)
        else:
            self.by_page[key] = self.total
        return False

    def _noted_live(self, key: int) -> float:
        with cython.gil:
            noted: float = self.newer.get(key) or self.older.get(key, 0.0)
        return noted

    def _note_live(self, key: int) -> None:
        with cython.gil:
            self.newer[key] = self.total
            if self.total - self.taken_over >= self.reach:
                self.older.clear()
                self.newer, self.older, self.taken_over = self.older, self.newer, self.total
