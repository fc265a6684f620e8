"""The one list of models, and the choice of one for a workload and a policy."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import product
from typing import Any

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models import compatibility, narrowing
from cachesim.models.admission.model import Admission
from cachesim.models.base import Habits, Model, Planner, Precision, Runs
from cachesim.models.delay.model import Delay
from cachesim.models.expiry.model import Expiry
from cachesim.models.latency.model import Latency
from cachesim.models.levels.model import MultiLevel
from cachesim.models.paging import Paging
from cachesim.models.prefix.model import Prefix
from cachesim.models.rent.model import Rent
from cachesim.models.servers.model import Servers
from cachesim.models.slots.model import Slots
from cachesim.models.tiers.model import Tiers
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, choose
from cachesim.tasks import Task
from cachesim.trace.trace import Trace

# Of those that apply, the last runs the loop. Resume files depend on the order, so add at the end.
MODELS: tuple[type[Model], ...] = (
    Paging,
    Slots,
    Delay,
    Rent,
    MultiLevel,
    Expiry,
    Servers,
    Latency,
    Prefix,
    Admission,
    Tiers,
)
COLUMNS = tuple(column for model in MODELS for column in model.columns)


class Models:
    """Every model, set up from one sweep's options."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.all = [model(options) for model in MODELS]
        compatibility.check_options(self.all, options)

    @property
    def layers(self) -> list[Model]:
        return [model for model in self.all if model.wraps and model.asked]

    @property
    def roles(self) -> set[str]:
        return {role for model in self.all for role in model.roles}

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        for model in self.all:
            if model.name in workload.models or model.hosts:
                yield from model.resume_parts(workload)

    def variants(self) -> list["Models"]:
        """One for each combination of the values that are swept."""
        variants = []
        for models in product(*(model.variants() for model in self.all)):
            variants.append(copy(self))
            variants[-1].all = list(models)
        return variants

    def all_take(self, role: str) -> bool:
        """Whether those that were asked for combine with the model that needs this column."""
        needing = [model for model in self.all if role in model.roles]
        asked = (model for model in self.all if model.asked)
        return all(compatibility.combine(one, other) for one in asked for other in needing)

    def open_for_curve(self) -> int | None:
        return min(filter(None, [model.open_for_curve() for model in self.all]), default=None)

    def prepare(self, plain: Workload) -> Workload:
        """As `apply`, if that has a meaning."""
        workload = self.apply(plain)
        for model in (self.of(workload), *self.layers):
            compatibility.check_workload(model, workload)
        self.of(workload).check(workload)
        workload = self.of(workload).prepared(workload)
        for model in self.all:
            workload = model.hosted(workload, self.of(workload))
        return workload

    def habits(self, trace: Trace) -> Habits:
        is_alone = not any(model.asked and "bytes" not in model.combines_with for model in self.all)
        return next(filter(None, (model.habits(trace) for model in self.all if is_alone)), Habits())

    def warmup(self, trace: Trace, requests: int) -> int:
        return min(model.warmup(trace, requests) for model in self.all)

    def usual_sizes(self, workload: Workload, points: int | None) -> list[int] | None:
        return next(
            filter(None, (model.usual_sizes(workload, points) for model in self.all[::-1])), None
        )

    def facts(self, workload: Workload) -> dict[str, Any]:
        real = workload.trace._real
        facts = {"real_hit_rate": real.hit_rate} if real and real.requests else {}
        return facts | {name: x for model in self.all for name, x in model.facts(workload).items()}

    def remark(
        self, workload: Workload, capacities: Sequence[int], chosen: Sequence[Choice]
    ) -> None:
        for model in self.all:
            model.remark(workload, capacities, chosen)

    def apply(self, plain: Workload) -> Workload:
        """The workload under the models that apply to it."""
        applying = [model for model in self.all if model.applies(plain)]
        return replace(
            plain,
            models=(*plain.models, *(model.name for model in applying)),
            whole_prices=all(model.whole_prices for model in applying),
        )

    def of(self, workload: Workload, choice: Choice | None = None) -> Model:
        """The one that runs the workload."""
        for model in reversed(self.all):
            if model.name in workload.models or (choice and model.claims(choice.policy)):
                return model
        return self.all[0]

    def default_policies(self, workload: Workload) -> list[str]:
        """With the optimum, where there is one."""
        model = self.of(workload)
        usual = next(filter(None, (each.usual_policies(workload) for each in self.all)), None)
        layers = {layer.name for layer in self.layers}
        policies = usual or model.default_policies(workload)
        policies = [name for name in policies if layers <= {*choose(name).policy.models}]
        return policies if model.why_no_optimum(workload) else [*policies, OPTIMUM]

    def require(self, workload: Workload, label: str, served: Sequence[str]) -> None:
        compatibility.check_policy(self.all, workload, label, served)

    def tasks(
        self,
        workload: Workload,
        choice: Choice,
        capacities: Sequence[int],
        seed: int = 0,
        precision: Precision | None = None,
    ) -> list[Task[Counts]]:
        self.require(workload, choice.label, choice.policy.models)
        model = self.of(workload, choice)
        compatibility.check_workload(model, workload)
        runs = Runs(workload, model, choice, seed, self.layers)

        def own(capacities: Sequence[int]) -> list[Task[Counts]]:
            if runs.layers and not choice.is_optimum:
                return runs.layered_tasks(capacities)
            if not choice.is_optimum:
                return model.tasks(workload, choice, capacities, seed)
            if reason := model.why_no_optimum(workload):
                raise OptionError(reason)
            if precision is not None and precision.gap is not None:
                return narrowing.tasks(model, workload, capacities, precision)
            return model.optimum(workload, capacities, precision or Precision())

        tasks: Planner = own
        for host in self.all:
            tasks = host.hosting(runs, tasks)
        return tasks(capacities)
