from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models import compatibility
from cachesim.models.base import Column, Precision
from cachesim.models.paging import Paging
from cachesim.options import price
from cachesim.policies.base import Policy, Setting
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task

# All that the optimum takes, and a policy that serves no other model.
UNIT_LOADS = frozenset({"rent", *compatibility.OPTIONS})


class Rent(Paging):
    """A fault may pay rent, and leave its page unloaded."""

    name = "rent"
    what = "faults that pay rent"
    title = "`--rent`"
    way_out = "leave out `--rent`"
    need = "a price for not loading. Pass {}"
    mark = "rent"
    columns = (Column("rent", default=0.0, scales=True),)

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.rent = price(self.title, options.get("rent"))
        self.asked, self.whole_prices = bool(self.rent), not self.rent % 1

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        yield self.rent

    def check(self, workload: Workload) -> None:
        if self.rent * len(workload.trace) > 1e290:
            raise OptionError(f"`--rent {self.rent}` is too large to add up.")

    def default_policies(self, workload: Workload) -> list[str]:
        return ["lru", "delay-lru"]

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        if choice.policy.models == (self.name,) and (
            reason := compatibility.conflict(workload, choice.label, UNIT_LOADS)
        ):
            raise OptionError(reason)
        return super().tasks(workload, choice, capacities, seed)

    def setting(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> Setting:
        return super().setting(workload, choice, capacity, seed)._replace(rent=self.rent)

    def simulate(self, workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
        from cachesim.models.rent import run

        return run.simulate(workload, policy, capacity)

    def why_no_optimum(self, workload: Workload) -> str | None:
        return super().why_no_optimum(workload) or compatibility.conflict(
            workload, "opt with `--rent`", UNIT_LOADS
        )

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.rent import optimum

        return optimum.tasks(workload, self.rent, capacities, precision)
