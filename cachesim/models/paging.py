"""Plain paging, where requests may also differ in cost and size."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from cachesim.engine import cachetools_run, fractional_run, lru_curve
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.models import compatibility
from cachesim.models.base import Column, Model, Precision
from cachesim.optimal import paging, plans, weighted
from cachesim.policies.lru import LRU
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.primal_dual.policy import PrimalDual
from cachesim.policies.spec import Choice
from cachesim.tasks import Task


class Paging(Model):
    """Every fault loads its page at once. Models that only add to that are its subclasses."""

    name = "paging"
    combines_with = compatibility.EVERYTHING
    columns: ClassVar[tuple[Column, ...]] = (Column("dual"),)

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.roles = ("cost",)

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        """A few policies have a run of their own, in place of the ordinary loop."""
        if choice.policy is LRU and lru_curve.is_quicker(workload, capacities):
            return [lru_curve.task(workload, capacities)]
        if choice.policy is PrimalDual:
            return fractional_run.tasks(workload, choice, capacities)
        if issubclass(choice.policy, CachetoolsClass):
            return cachetools_run.tasks(workload, choice, capacities, seed)
        return super().tasks(workload, choice, capacities, seed)

    def why_no_optimum(self, workload: Workload) -> str | None:
        if workload.resizes and (workload.models or workload.sizes is not None):
            return (
                f"{workload.name}: with `--resize`, opt has no meaning yet beyond plain paging. "
                "Leave opt out of `-p`, or give k in pages and pass `--ignore cost`."
            )
        return None

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        if workload.models:
            return plans.tasks(
                workload, weighted.solvers(workload, capacities, precision.exact, precision.effort)
            )
        return paging.tasks(workload, capacities)
