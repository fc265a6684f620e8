"""Plain paging, where requests may also differ in cost and size."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from cachesim.engine import cachetools_run
from cachesim.engine.counts import Counts
from cachesim.engine.shortcuts import registry as shortcuts
from cachesim.engine.workload import Workload
from cachesim.models import compatibility
from cachesim.models.base import Column, Model, Precision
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
        if choice.policy is PrimalDual:
            from cachesim.engine import fractional_run

            return fractional_run.tasks(workload, choice, capacities)
        if issubclass(choice.policy, CachetoolsClass):
            return cachetools_run.tasks(workload, choice, capacities, seed)
        quick, left = shortcuts.tasks(workload, choice.policy, capacities)
        if not left:  # to refuse bad parameters all the same
            choice.build(self.setting(workload, choice, capacities[0], seed))
        return quick + super().tasks(workload, choice, left, seed)

    def why_no_optimum(self, workload: Workload) -> str | None:
        if workload.resizes and workload.may_decline:
            return "with `--resize`, opt cannot yet decline pages. Leave opt out of `-p`."
        if workload.resizes and (workload.models or workload.sizes is not None):
            return (
                f"{workload.name}: with `--resize`, opt has no meaning yet beyond plain paging. "
                "Leave opt out of `-p`, or give k in pages and pass `--ignore cost`."
            )
        return None

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.optimal import paging, plans

        if workload.models or workload.may_decline:
            return plans.tasks(
                workload, paging.solvers(workload, capacities, precision.exact, precision.effort)
            )
        return paging.tasks(workload, capacities)
