import math

from cachesim.errors import OptionError
from cachesim.policies.base import Parameters, Policy, Setting

MODELS: tuple[str, ...] = ("paging", "costs")
PARAMETERS: Parameters = (("steps", None),)
ONLY_REPLAYED = (
    "primal-dual holds fractions of pages, so it can be replayed but cannot run a cache. "
    "Use its rounding, primal-dual-random."
)


class PrimalDual(Policy):
    """Hold fractions of pages, and give up the oldest and cheapest fastest; replay only.

    `engine/fractional_run.py` replays it. Costs are rounded down to `steps` classes a doubling,
    or not at all with 0. By default they are rounded only if they take more than 64 values.

    Paper: Bansal, Buchbinder and Naor, "Towards the randomized k-server conjecture", 2010
    Guarantee: in weighted paging, 2 ln(1+k); times 2^(1/steps) where costs are rounded
    """

    models = MODELS
    parameters = PARAMETERS
    weighs_costs = True
    bytes_a_page = 48

    def __init__(self, setting: Setting, steps: float | None) -> None:
        super().__init__(setting)

    def worst_ratio_in(self, model: str, k: int, h: int) -> float:
        """Rounding costs, as it may, at most doubles its ratio."""
        return 2 * self.worst_ratio(k, h) if model == "costs" else math.nan

    def worst_ratio(self, k: int, h: int) -> float:
        """With equal costs, which are never rounded."""
        return 2 * math.log1p(k)

    def grow(self, pages: int) -> None:
        """Whatever would use it on whole pages calls this first."""
        raise OptionError(ONLY_REPLAYED)
