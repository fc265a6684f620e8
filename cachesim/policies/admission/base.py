"""What a cache asks of an admission filter."""

from typing import Any, NamedTuple


class FilterSetting(NamedTuple):
    capacity: int
    seed: int
    distinct: int | None = None  # in replay, where keys are the pages below this; else hashes
    in_pages: bool = False  # the capacity counts pages, though the filter is told their bytes


class Filter:
    """It is asked about each page that is absent, and would be loaded or written.

    A subclass is made from a `FilterSetting` and the value that its `parse` returned.
    """

    example = ""  # how it is written, for errors
    timed = False  # whether it needs `time`

    def __init__(self) -> None:
        self.time = 0.0  # in seconds, from any origin

    @staticmethod
    def parse(what: str, text: str) -> tuple[Any, bool]:
        """Of what follows the colon: its value, and whether that needs pages' sizes."""
        raise NotImplementedError

    def admits(self, key: int, size: float) -> bool:
        return True

    def wrote(self, size: float) -> None:
        """The cache has loaded a page, or written one that it held."""

    def resize(self, capacity: int) -> None:
        """The cache's capacity has changed."""

    def arrays_by_page(self) -> list[Any]:
        """In replay, those that `admits` reads."""
        return []


class Both(Filter):
    """The second hears only of pages that the first admits."""

    def __init__(self, first: Filter, second: Filter) -> None:
        super().__init__()
        self.first, self.second = first, second

    def admits(self, key: int, size: float) -> bool:
        self.first.time = self.second.time = self.time
        return self.first.admits(key, size) and self.second.admits(key, size)

    def wrote(self, size: float) -> None:
        self.first.wrote(size)
        self.second.wrote(size)

    def resize(self, capacity: int) -> None:
        self.first.resize(capacity)
        self.second.resize(capacity)

    def arrays_by_page(self) -> list[Any]:
        return self.first.arrays_by_page() + self.second.arrays_by_page()
