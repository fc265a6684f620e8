"""Allocation-C (Bansal, Buchbinder and Naor, 2010, section 3): divide slots by convex costs."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cachesim.analysis.hull import level_gains
from cachesim.errors import OptionError, unknown
from cachesim.options import real_number, whole_number
from cachesim.policies.primal_dual.rent_or_load import checked_epsilon

T = TypeVar("T", bound=Hashable)

MOST_POINTS = 1 << 25  # tenants times slots
NOISE = 1e-12  # of a vector's highest cost: a bend this small is taken for rounding
HALVINGS = 52


class Allocation(Generic[T]):
    """Divides `k` slots among `tenants`, online, as they say what each number of slots would cost.

    It starts with no slot given out, and giving a tenant a slot costs `move_cost`. At all times

        service_cost <= lower_bound <= the least total cost of any schedule
        movement_cost <= (1 + epsilon) * ln(1 + (1 + k) / epsilon) * lower_bound

    Both costs are those of the fractional `shares`. A step takes time O(tenants * k).

    The paper cuts a cost vector into infinitely many small ones. This takes the vector in one step,
    which is the same for a vector with one gain, and keeps the bounds without its 1 + epsilon.
    """

    def __init__(
        self,
        tenants: Iterable[T],
        k: int,
        *,
        epsilon: float = 1.0,
        move_cost: float = 1.0,
        seed: int = 0,
    ) -> None:
        if isinstance(tenants, str) or not isinstance(tenants, Iterable):
            raise OptionError(f"list the tenants, as in ['a', 'b'] or range(3), not {tenants!r}.")
        names = list(tenants)
        self._rows = {tenant: row for row, tenant in enumerate(names)}
        if not names or len(self._rows) < len(names):
            raise OptionError("name at least one tenant, and each only once.")
        self._k = self._most = whole_number("k", k)
        if len(names) * self._most > MOST_POINTS:
            raise OptionError(
                f"{len(names):,} tenants times {self._most:,} slots is over {MOST_POINTS:,}. "
                "Divide larger blocks, or among fewer tenants."
            )
        self._offset = checked_epsilon(real_number("epsilon", epsilon)) / (1 + self._most)
        self._growth = math.log1p(1 / self._offset)
        self._move_cost = real_number("move_cost", move_cost, positive=True)
        self._cut = np.random.default_rng(whole_number("seed", seed, least=0)).random()
        # The paper's beta for each tenant's first slot, second slot...: 0 if held, 1 if not.
        self._ages = np.ones((len(names), self._most))
        self._shares = np.zeros(len(names))
        self.service_cost = self.movement_cost = self.lower_bound = 0.0

    @property
    def k(self) -> int:
        return self._k

    @property
    def shares(self) -> dict[T, float]:
        """Each tenant's slots, as fractions. Slots that nobody has needed are not given out."""
        return dict(zip(self._rows, self._shares.tolist(), strict=True))

    @property
    def slots(self) -> dict[T, int]:
        """The shares, each rounded up or down at random so that on average it is unchanged.

        So whole slots have the same expected `service_cost`. Their expected movement is at most
        2 * tenants times `movement_cost`.
        """
        ends = np.minimum(np.floor(np.cumsum(self._shares) + self._cut), self._k).astype(int)
        return dict(zip(self._rows, np.diff(ends, prepend=0).tolist(), strict=True))

    def serve(self, costs: Mapping[T, ArrayLike], *, hull: bool = False) -> dict[T, int]:
        """Move slots, pay what these tenants' costs then come to, and return `slots`.

        `costs[tenant][j]` is its cost with j slots; the last entry holds for any more. Costs must
        not rise with j, and must be convex unless `hull` replaces them by their convex hull.
        """
        if not isinstance(costs, Mapping):
            raise OptionError("give costs by tenant, as in {'a': [4, 1, 0]}.")
        gains, unavoidable = np.zeros_like(self._ages), 0.0
        for tenant, vector in costs.items():
            if tenant not in self._rows:
                raise unknown("tenant", str(tenant), list(map(str, self._rows)))
            own, least = self._gains_of(tenant, vector, hull)
            gains[self._rows[tenant], : len(own)] = own
            unavoidable += least
        if not float(gains.max()) / self._move_cost * gains.size < 1e300:
            raise OptionError("the costs are too large beside move_cost. Scale them down.")
        self._step(gains / self._move_cost)
        parts_lacking = np.clip(np.arange(1, self._most + 1) - self._shares[:, None], 0, 1)
        self.service_cost += unavoidable + float((gains * parts_lacking).sum())
        self.lower_bound += unavoidable
        return self.slots

    def resize(self, k: int) -> dict[T, int]:
        """Change the number of slots, up to the `k` it was made with, and return `slots`."""
        slots = whole_number("k", k, least=0)
        if slots > self._most:
            raise OptionError(f"k may not pass {self._most}, which this Allocation was made with.")
        self._k = slots
        self._step(np.zeros_like(self._ages))
        return self.slots

    def _gains_of(
        self, tenant: T, vector: ArrayLike, hull: bool
    ) -> tuple[NDArray[np.float64], float]:
        """What each further slot saves, and the cost that none does."""
        subject = f"the costs of tenant {tenant!r}"
        try:
            costs = np.asarray(vector, np.float64)
        except (TypeError, ValueError) as error:
            raise OptionError(f"{subject} must be numbers: {error}") from None
        if costs.ndim != 1 or not 1 <= len(costs) <= self._most + 1:
            raise OptionError(f"{subject} must be a list of 1 to {self._most + 1} numbers.")
        if not ((costs >= 0) & (costs < np.inf)).all():
            raise OptionError(f"{subject} must be finite and at least 0.")
        gains, noise = costs[:-1] - costs[1:], NOISE * costs.max()
        if len(rises := np.flatnonzero(gains < -noise)):
            raise OptionError(f"{subject} rise from {rises[0]} to {rises[0] + 1} slots.")
        if not hull and len(bends := np.flatnonzero(np.diff(gains) > noise)):
            raise OptionError(
                f"{subject} are not convex: slot {bends[0] + 2} saves more than slot "
                f"{bends[0] + 1}. Pass hull=True to take their convex hull."
            )
        gains = np.maximum(gains, 0)
        level_gains(gains.data)
        return gains, float(costs[-1])

    def _step(self, gains: NDArray[np.float64]) -> None:
        """Gains make slots younger. Then a price ages them all, until what is held fits."""
        ages = self._ages - gains
        price = 0.0
        if self._held(ages).sum() > self._k:
            # Measured from the first slot too many, the ages that matter keep their precision.
            pivot = float(np.partition(ages, self._k, axis=None)[self._k])
            ages -= pivot
            ages += (rise := self._rise_to_fit(ages, max(0.0, pivot)))
            price = rise - pivot
        proven = np.minimum(gains, self._ages + price).sum() - self._k * price
        self.lower_bound += self._move_cost * float(proven)
        self._ages = np.clip(ages, 0, 1)
        shares = self._held(self._ages).sum(axis=1)
        self.movement_cost += self._move_cost * float(np.maximum(shares - self._shares, 0).sum())
        self._shares = shares

    def _rise_to_fit(self, ages: NDArray[np.float64], low: float) -> float:
        room = self._k - np.count_nonzero(ages <= -1)
        ages, high = ages[np.abs(ages) < 1], 1.0
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            if self._held(ages + middle).sum() > room:
                low = middle
            else:
                high = middle
        return high

    def _held(self, ages: NDArray[np.float64]) -> NDArray[np.float64]:
        missing = np.expm1(self._growth * np.clip(ages, 0, 1)) * self._offset
        return np.where(ages < 1, np.maximum(1 - missing, 0), 0.0)
