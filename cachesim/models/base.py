"""What a sweep asks of a cost model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cachesim.engine import runs
from cachesim.engine.cache import SimulatedCache
from cachesim.engine.cachetools_run import MappingRun
from cachesim.engine.counts import Counts
from cachesim.engine.python_cache import PythonCache
from cachesim.engine.workload import Workload
from cachesim.policies.base import Future, Policy, Setting
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
from cachesim.trace.spooled import spans
from cachesim.trace.trace import Trace

# Peaks in bytes a request, rounded up from measurements.
A_REQUEST_AHEAD = 5  # for Belady's rule
A_REQUEST_OPTIMISED = 160
NARROW = 0.005

Planner = Callable[[Sequence[int]], list[Task[Counts]]]  # from capacities


class Column(NamedTuple):
    """One of a model's own columns in the results."""

    name: str  # or a pattern for several, whose groups `heading` may use
    heading: str | None = None  # in tables for people: by default its name, and "" to leave it out
    format: str | Callable[[float], str] | None = None  # by default, as suits its values
    default: float | None = None  # for a policy that has nothing to say there
    scales: bool = False  # a total, which a sample scales up
    splits_faults: bool = False  # it and its kin add up to the faults
    variant: Callable[[Any], str] | None = None  # if it tells runs apart: its spelling
    unless_like: str = ""  # tables leave it out where it only repeats this column
    leads: bool = False  # curves show it in place of the fault rate
    beside_k: bool = False  # a size that curves show there. Without a `format`, it is in k's unit
    goes_with_cost: bool = False  # it may be the cost in another unit, which the optimum bounds


def as_typed(option: object) -> str:
    """The `variant` of a column that repeats an option. Joined tables may lack it in some rows."""
    return option if isinstance(option, str) else "none"


class Precision(NamedTuple):
    """How hard the optimum is to try."""

    exact: bool = False
    beside_exhaustive: bool = False  # a policy in the run goes through every state anyway
    gap: float | None = None  # how much dearer than the lower bound its schedule may be
    effort: int = 1  # times the usual work, for a range; `narrowing.py` raises it

    def is_met(self, lower_bound: float, cost: float) -> bool:
        """Whether a range is so narrow that more work on it would be wasted."""
        return cost <= lower_bound * (1 + (NARROW if self.gap is None else self.gap))


class Habits(NamedTuple):
    """What a trace implies where the options are silent."""

    in_bytes: bool = False
    warmup: int | str = 0


class Runs(NamedTuple):
    """Of one policy on one workload, at any capacity."""

    workload: Workload
    model: "Model"  # whose loop they take
    choice: Choice
    seed: int
    layers: Sequence["Model"]  # those that were asked for and that `wrap`, innermost first

    def layered(self, cache: SimulatedCache, capacity: int) -> SimulatedCache:
        for layer in self.layers:
            cache = layer.around(self, cache, capacity)
        return cache

    def layered_tasks(self, capacities: Sequence[int]) -> list[Task[Counts]]:
        workload, model, choice, seed, layers = self

        def start(capacity: int) -> Steps[Counts]:
            cache = model.cache(workload, choice, capacity, seed)
            return model.through(workload, self.layered(cache, capacity))

        effort = (1 + len(layers)) * choice.effort * len(workload.trace)
        memory = sum(layer.bytes_besides(workload, choice)[0] for layer in layers)
        return [Task([k], partial(start, k), effort, memory) for k in capacities]


class Model:
    """One way in which a run can differ from plain paging, set up from a sweep's options.

    It is plain Python, called once a task and never once a request. It must pickle. Every
    sweep imports every model, so a model imports its loop and its optimum only to run them.
    """

    name: ClassVar[str]  # as in `Policy.models`
    # For errors: what it is about, what it is called, and the way back to plain paging.
    what: ClassVar[str] = ""
    title = ""
    way_out = ""
    need: ClassVar[str] = ""  # follows "POLICY needs", where {} is the flags that would do
    # Other models, and the features in `compatibility.py`. Anything else is refused by name.
    combines_with: ClassVar[frozenset[str]] = frozenset()
    columns: ClassVar[tuple[Column, ...]] = ()
    hosts: ClassVar[bool] = False  # it never applies, but may bear on the runs of one that does
    wraps: ClassVar[bool] = False  # a host that puts something `around` each run's cache
    mark: ClassVar[str] = ""  # a column that all rows of its runs have, and no others

    def __init__(self, options: Mapping[str, Any]) -> None:
        """Checks its own options, before any trace is read."""
        self.asked = False  # by the options
        self.roles: tuple[str, ...] = ()  # the trace's columns that it needs
        self.whole_prices = True

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        """What rows depend on: plain values, and arrays by row."""
        return iter(())

    def variants(self) -> list[Self]:
        """One for each value of an option that is swept. They share a workload."""
        return [self]

    def applies(self, workload: Workload) -> bool:
        return self.asked

    def claims(self, policy: type[Policy]) -> bool:
        """Whether the policy needs this model's loop even where the model does not apply."""
        return False

    def check(self, workload: Workload) -> None:
        """Refuse a workload that it combines with, but cannot run."""

    def prepared(self, workload: Workload) -> Workload:
        """With what its runs are to share, as `own`."""
        return workload

    def requested_bytes(self, workload: Workload) -> int:
        """Of the counted requests, when the capacity is in bytes."""
        sizes, trace = workload.sizes, workload.trace
        assert sizes is not None
        parts = spans(trace, workload.warmup)
        return sum(int(sizes[trace.page_numbers[low:high]].sum()) for low, high in parts)

    def capacities(self, asked: list[int]) -> list[int]:
        """Those to run, for the ones in `k`."""
        return asked

    def open_for_curve(self) -> int | None:
        """Make `k` free to vary. Returns the most that it should be, if the model says."""
        return None

    def default_policies(self, workload: Workload) -> list[str]:
        return ["lru", "fifo", "clock", "lfu", *["greedydual"] * ("costs" in workload.models)]

    def bytes_a_request(self, workload: Workload, choice: Choice) -> int:
        """Beyond the trace's own columns, and what a task itself declares."""
        if choice.is_optimum and workload.models:
            return A_REQUEST_OPTIMISED
        return A_REQUEST_AHEAD if choice.policy.offline else 0

    def bytes_besides(self, workload: Workload, choice: Choice) -> tuple[int, str]:
        """What goes by neither requests nor pages, and how the user can lessen it."""
        return 0, ""

    def row(self, workload: Workload, capacity: int) -> dict[str, Any]:
        """What its rows have, unless a run's counts say otherwise."""
        return {each.name: each.default for each in self.columns if each.default is not None}

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        """A policy's runs. By default, `simulate` at each capacity."""

        def start(capacity: int) -> Steps[Counts]:
            policy = choice.build(self.setting(workload, choice, capacity, seed))
            return self.simulate(workload, policy, capacity)

        effort = choice.effort * len(workload.trace)
        return [Task([k], partial(start, k), effort) for k in capacities]

    def setting(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> Setting:
        trace, future = workload.trace, None
        if choice.policy.offline:
            future = Future(trace.page_numbers.data, trace.distinct_pages, trace.next_use.data)
        seconds = workload.seconds.data if choice.policy.timed else None
        return Setting(capacity, seed, future, seconds=seconds, distinct=trace.distinct_pages)

    def simulate(self, workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
        """Its request loop. By default, the ordinary one."""
        return runs.simulate(workload, policy, capacity)

    # With the next four, a model can run inside those that wrap.

    def cache(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> SimulatedCache:
        """A policy's, as `through` needs it."""
        if issubclass(choice.policy, CachetoolsClass):
            mapping = MappingRun(workload, choice, capacity, seed)
            return PythonCache(mapping, workload.trace.distinct_pages)

        def new_policy(capacity: int) -> Policy:
            return choice.build(self.setting(workload, choice, capacity, seed))

        cache = runs.simulation(workload, new_policy(capacity), capacity)
        cache.new_policy = new_policy
        return cache

    def through(self, workload: Workload, cache: SimulatedCache) -> Steps[Counts]:
        """Its request loop, on any cache."""
        return runs.through(workload, cache)

    def all_sizes(self, workload: Workload) -> NDArray[np.int64] | None:
        """Every page's bytes, and each other size that it ever has."""
        return workload.weights if workload.sizes is None else workload.sizes

    def always_loads(self, workload: Workload, caches: Sequence[tuple[int, bool]]) -> bool:
        """Whether each fault fits in a cache of any size k, or else in one of these.

        Each is a capacity, and whether that is in bytes.
        """
        sizes = self.all_sizes(workload)
        if workload.sizes is None or sizes is None:
            return True
        return any(not in_bytes or room >= sizes.max() for room, in_bytes in caches)

    def around(self, runs: Runs, cache: SimulatedCache, capacity: int) -> SimulatedCache:
        """For a model that `wraps`."""
        return cache

    # Every model is asked the rest but the last two, and one that `hosts` answers.

    def habits(self, trace: Trace) -> Habits | None:
        return None

    def warmup(self, trace: Trace, requests: int) -> int:
        """Fewer than were asked for, if counting cannot begin just there."""
        return requests

    def hosted(self, workload: Workload, inner: "Model") -> Workload:
        """The workload that `inner` has prepared, as this model would have it run."""
        return workload

    def hosting(self, runs: Runs, tasks: Planner) -> Planner:
        """`tasks` makes them as they would be without this model."""
        return tasks

    def usual_policies(self, workload: Workload) -> list[str] | None:
        """In place of the `default_policies`."""
        return None

    def usual_sizes(self, workload: Workload, points: int | None) -> list[int] | None:
        """In place of the command's. A curve has `points`."""
        return None

    def facts(self, workload: Workload) -> dict[str, Any]:
        """Columns that are the same in all of a trace's rows."""
        return {}

    def remark(
        self, workload: Workload, capacities: Sequence[int], chosen: Sequence[Choice]
    ) -> None:
        """Tell the user what limits these runs' meaning."""

    def why_no_optimum(self, workload: Workload) -> str | None:
        return None

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        raise NotImplementedError
