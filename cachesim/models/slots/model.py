from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError, TraceError
from cachesim.models.base import Column, Model, Precision
from cachesim.policies.base import Policy
from cachesim.policies.slots.base import MOST_SLOTS, SlotPolicy
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task

A_REQUEST_SLOTTED = 4  # bytes
A_SLOT, A_SLOT_OPTIMISED = 80, 240


class Slots(Model):
    """A request may name the slot that has to serve it."""

    name = "preferences"
    what = "requests that name a slot"
    title = "a cache with numbered slots"
    way_out = "pass `--ignore slot`"
    combines_with = frozenset({"prices", "window", "sample"})
    columns = (
        Column("specific_share", "s", "{:.3f}"),
        Column("phases", format="{:,.0f}"),
        Column("bound", "worst case", "{:,.1f}"),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.roles = ("slot",)

    def applies(self, workload: Workload) -> bool:
        return workload.trace.highest_slot != -1

    def claims(self, policy: type[Policy]) -> bool:
        return issubclass(policy, SlotPolicy)

    def check(self, workload: Workload) -> None:
        if workload.sampled:  # the slots that are named would not shrink with the cache
            raise OptionError(
                f"{workload.name}: `--sample` has no meaning yet for {self.what}. Leave it out, or "
                f"{self.way_out}."
            )

    def default_policies(self, workload: Workload) -> list[str]:
        return ["conf", "def", "slot-lru"]

    def bytes_a_request(self, workload: Workload, choice: Choice) -> int:
        return super().bytes_a_request(workload, choice) or A_REQUEST_SLOTTED

    def bytes_besides(self, workload: Workload, choice: Choice) -> tuple[int, str]:
        highest = workload.trace.highest_slot
        if highest >= MOST_SLOTS:  # which has an error of its own
            return 0, ""
        each = A_SLOT_OPTIMISED if choice.is_optimum else A_SLOT
        return each * (highest + 1), f"Number the slots from 0, since they go up to {highest:,}"

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        _check_slots(workload, capacities)
        return super().tasks(workload, choice, capacities, seed)

    def simulate(self, workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
        from cachesim.models.slots import run

        assert isinstance(policy, SlotPolicy)
        return run.simulate(workload, policy)

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.slots import optimum

        _check_slots(workload, capacities)
        return optimum.tasks(workload, capacities, precision)


def _check_slots(workload: Workload, capacities: Sequence[int]) -> None:
    trace, limit = workload.trace, min(*capacities, MOST_SLOTS)
    if trace.highest_slot >= limit:
        slots = trace.column("slot")
        row = int(np.argmax(slots >= limit))
        way_out = (
            f"Give k of at least {trace.highest_slot + 1}"
            if limit < MOST_SLOTS
            else "Renumber them"
        )
        raise TraceError(
            f"{workload.name}, row {row + 1}: slot {slots[row]:.0f} is not among the {limit} "
            f"slots, which count from 0. {way_out}, or pass `--ignore slot`."
        )
