from cachesim.options import whole_number
from cachesim.policies.admission.base import Filter, FilterSetting
from cachesim.units import byte_count


class Size(Filter):
    """Admits a page of at most so many bytes."""

    example = "size:1MB"

    def __init__(self, setting: FilterSetting, largest: int) -> None:
        super().__init__()
        self.largest = largest

    @staticmethod
    def parse(what: str, text: str) -> tuple[int, bool]:
        return byte_count(what, text) or whole_number(what, text), True

    def admits(self, key: int, size: float) -> bool:
        return size <= self.largest
