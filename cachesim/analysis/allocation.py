"""Allocation-C (Bansal, Buchbinder and Naor, 2010, section 3): divide slots by convex costs."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cachesim.analysis.slot_ages import SlotAges
from cachesim.errors import OptionError, unknown
from cachesim.options import real_number, whole_number
from cachesim.policies.primal_dual.rent_or_load import checked_epsilon

T = TypeVar("T", bound=Hashable)

MOST_POINTS = 1 << 25  # tenants times slots
NOISE = 1e-12  # of a vector's highest cost: a bend this small is taken for rounding


class Allocation(Generic[T]):
    """Divides `k` slots among `tenants`, online, as they say what each number of slots would cost.

    It starts with no slot given out, and giving a tenant a slot costs `move_cost`. At all times

        service_cost <= lower_bound <= the least total cost of any schedule
        movement_cost <= (1 + epsilon) * ln(1 + (1 + k) / epsilon) * lower_bound

    Both costs are those of the fractional `shares`. A step takes time in the length of its
    vectors, and in the number of bends of earlier ones that still count.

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
        most = whole_number("k", k)
        if len(names) * most > MOST_POINTS:
            raise OptionError(
                f"{len(names):,} tenants times {most:,} slots is over {MOST_POINTS:,}. "
                "Divide larger blocks, or among fewer tenants."
            )
        self._state = SlotAges(
            len(names),
            most,
            checked_epsilon(real_number("epsilon", epsilon)),
            real_number("move_cost", move_cost, positive=True),
            whole_number("seed", seed, least=0),
        )
        self.service_cost = self.movement_cost = self.lower_bound = 0.0

    @property
    def k(self) -> int:
        return self._state.k

    @property
    def shares(self) -> dict[T, float]:
        """Each tenant's slots, as fractions. Slots that nobody has needed are not given out."""
        return dict(zip(self._rows, self._state.shares.tolist(), strict=True))

    @property
    def slots(self) -> dict[T, int]:
        """The shares, each rounded up or down at random so that on average it is unchanged.

        So whole slots have the same expected `service_cost`. Their expected movement is at most
        2 * tenants times `movement_cost`.
        """
        return dict(zip(self._rows, self._state.whole_slots().tolist(), strict=True))

    def serve(self, costs: Mapping[T, ArrayLike], *, hull: bool = False) -> dict[T, int]:
        """Move slots, pay what these tenants' costs then come to, and return `slots`.

        `costs[tenant][j]` is its cost with j slots; the last entry holds for any more. Costs must
        not rise with j, and must be convex unless `hull` replaces them by their convex hull.
        """
        if not isinstance(costs, Mapping):
            raise OptionError("give costs by tenant, as in {'a': [4, 1, 0]}.")
        for tenant in costs:
            if tenant not in self._rows:
                raise unknown("tenant", str(tenant), list(map(str, self._rows)))
        slots, gains, unavoidable = [np.zeros(0, np.int64)], [np.zeros(0)], 0.0
        for tenant in sorted(costs, key=self._rows.__getitem__):
            own, least = self._gains_of(tenant, costs[tenant], hull)
            saving = np.flatnonzero(own > 0)
            slots.append(self._rows[tenant] * self._state.most + saving)
            gains.append(own[saving])
            unavoidable += least
        paid = self._state.serve(np.concatenate(slots), np.concatenate(gains))
        self.service_cost += unavoidable + paid.service
        self.movement_cost += paid.movement
        self.lower_bound += unavoidable + paid.proven
        return self.slots

    def resize(self, k: int) -> dict[T, int]:
        """Change the number of slots, up to the `k` it was made with, and return `slots`."""
        slots = whole_number("k", k, least=0)
        if slots > (most := self._state.most):
            raise OptionError(f"k may not pass {most}, which this Allocation was made with.")
        self._state.k = slots
        return self.serve({})

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "_ages" in saved:  # release 0.1.0 kept every slot's age
            ages = saved.pop("_ages")
            state = saved["_state"] = SlotAges(len(ages), saved.pop("_most"), 1, 1, 0)
            for name in "k", "offset", "growth", "move_cost", "cut", "shares":
                setattr(state, name, saved.pop(f"_{name}"))
            state.firsts, state.ages = np.arange(ages.size, dtype=np.int64), ages.ravel()
        vars(self).update(saved)

    def _gains_of(
        self, tenant: T, vector: ArrayLike, hull: bool
    ) -> tuple[NDArray[np.float64], float]:
        """What each further slot saves, and the cost that none does."""
        subject = f"the costs of tenant {tenant!r}"
        try:
            costs = np.asarray(vector, np.float64)
        except (TypeError, ValueError) as error:
            raise OptionError(f"{subject} must be numbers: {error}") from None
        if costs.ndim != 1 or not 1 <= len(costs) <= self._state.most + 1:
            raise OptionError(f"{subject} must be a list of 1 to {self._state.most + 1} numbers.")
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
        return gains, float(costs[-1])
