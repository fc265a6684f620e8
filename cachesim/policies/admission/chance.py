from cachesim.options import share_of
from cachesim.policies.admission.base import Filter, FilterSetting
from cachesim.structures.rng import Rng

STREAM = 0x5DEECE66D  # so that its draws are not those of a policy with the same seed


class Chance(Filter):
    """Admits each page with a fixed chance."""

    example = "chance:0.1"

    def __init__(self, setting: FilterSetting, chance: float) -> None:
        super().__init__()
        self.chance, self.rng = chance, Rng(setting.seed ^ STREAM)

    @staticmethod
    def parse(what: str, text: str) -> tuple[object, bool]:
        return share_of(what, text), False

    def admits(self, key: int, size: float) -> bool:
        return self.rng.below(1 << 30) < self.chance * (1 << 30)
