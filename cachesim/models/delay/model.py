from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models.base import Column, Precision
from cachesim.models.delay.waits import WAIT_COLUMNS
from cachesim.models.paging import Paging
from cachesim.options import price
from cachesim.policies.base import Policy
from cachesim.policies.delayed import Delayed
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task

A_REQUEST_WAITING = 20  # bytes


class Delay(Paging):
    """A request may wait for its page, at a cost for each second."""

    name = "delay"
    what = "requests that wait"
    title = "`--delay`"
    way_out = "leave out `--delay`"
    need = "a price for not loading. Pass {}"
    combines_with = frozenset({"window"})
    mark = WAIT_COLUMNS[0]
    columns = (
        Column(WAIT_COLUMNS[0], heading="", default=0.0),
        *(Column(name, format="{:.3g}s", default=0.0) for name in WAIT_COLUMNS[1:]),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.rate = price(self.title, options.get("delay"))
        self.asked, self.whole_prices = bool(self.rate), False
        self.roles = ("time",) * self.asked

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        yield self.rate

    def check(self, workload: Workload) -> None:
        rate, requests = self.rate, len(workload.trace)
        if not (workload.seconds[-1] + 1 / rate) * max(1, rate) * requests < 1e290:
            raise OptionError(f"{workload.name}: `--delay {rate}` is too extreme for these times.")

    def default_policies(self, workload: Workload) -> list[str]:
        return ["lru", "delay-lru"]

    def bytes_a_request(self, workload: Workload, choice: Choice) -> int:
        waits = issubclass(choice.policy, Delayed)
        return A_REQUEST_WAITING if waits else super().bytes_a_request(workload, choice)

    def simulate(self, workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
        from cachesim.models.delay import run

        if isinstance(policy, Delayed):
            return run.simulate(workload, self.rate, policy.inner, capacity, policy.threshold)
        return super().simulate(workload, policy, capacity)

    def why_no_optimum(self, workload: Workload) -> str | None:
        if workload.window_ends:
            return "with `--delay`, opt has no windows. Leave opt out of `-p`."
        return None

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.delay import optimum

        return optimum.tasks(workload, self.rate, capacities, precision)
