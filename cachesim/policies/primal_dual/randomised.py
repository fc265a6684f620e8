import math

from cachesim.policies.base import USUAL_MODELS, Setting
from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.policies.primal_dual.rounding import Rounding

MODELS = tuple(name for name in USUAL_MODELS if name != "sizes")
ENDLESS = math.inf


class PrimalDualRandom(Rounding):
    """Evict at random, so as to follow primal-dual with whole pages.

    It rounds `primal-dual:steps=1`. The paper only cites a rounding, which keeps a distribution
    over all cache states. This one keeps a single state, and docs/rounding.md has its proof.

    Paper: Bansal, Buchbinder and Naor, "Towards the randomized k-server conjecture", 2010
    Guarantee: in weighted paging, 72 ln(1+k) in expectation, which beats k only from k = 439
    """

    models = MODELS
    weighs_costs = True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting, FractionalCache(setting.capacity), False)
        self.capacity = setting.capacity
        self.page_size = 1  # replay may count bytes, if all pages have the same number

    def worst_ratio_in(self, model: str, k: int, h: int) -> float:
        return self.worst_ratio(k, h) if model == "costs" else math.nan

    def worst_ratio(self, k: int, h: int) -> float:
        return 72 * math.log1p(k)

    def resize(self, capacity: int) -> None:
        self.capacity = capacity
        self._fit(capacity // self.page_size)

    def hit(self, page: int) -> None:
        self._request(page, self.cost, ENDLESS)

    def miss(self, page: int) -> None:
        if self.size > self.page_size:
            self.page_size = self.size
            self._fit(self.capacity // self.page_size)
        self.incoming = True
        if page != -1:
            self._unlist(page)
            self.fractions.drop(page)
            self._list(page)
        self.fractions.make_room(self.fractions.capacity - 1, ENDLESS)
        self._note_losses()

    def admit(self, page: int) -> None:
        self._take_in(page)
        self._request(page, self.cost, ENDLESS)
