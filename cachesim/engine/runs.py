"""A policy's replay in the ordinary loop."""

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.driver import drive
from cachesim.engine.loop import Loop
from cachesim.engine.simulation import Simulation
from cachesim.engine.watch import Glimpse
from cachesim.engine.workload import Workload
from cachesim.policies.base import Policy
from cachesim.tasks import Steps


def simulation(workload: Workload, policy: Policy, capacity: int) -> Simulation:
    sizes = None if workload.sizes is None else workload.sizes.data
    return Simulation(policy, capacity, workload.trace.distinct_pages, sizes)


def through(workload: Workload, cache: SimulatedCache) -> Steps[Counts]:
    serve = cache.quick_loop(workload) or Loop(cache, workload).serve
    by_window = yield from drive(
        workload, serve, cache.reset_counts, lambda: cache.counts().faults, cache.resize
    )
    return [cache.counts()._replace(by_window=by_window)]


def simulate(workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
    pages, costs = workload.trace.page_numbers, workload.costs
    run = simulation(workload, policy, capacity)

    def serve(low: int, high: int) -> None:
        run.serve(pages[low:high].data, None if costs is None else costs[low:high].data)

    glimpses: list[Glimpse] = []
    by_window = yield from drive(
        workload,
        serve,
        run.reset_counts,
        lambda: run.faults,
        run.resize,
        lambda _: glimpses.append(glimpse(workload, run, policy)),
    )
    return [run.counts()._replace(by_window=by_window, glimpses=glimpses)]


def glimpse(workload: Workload, run: Simulation, policy: Policy) -> Glimpse:
    assert workload.watch is not None
    held, remembered = run.pages_by_number()
    names = (
        {number: workload.watch.name(page) for number, page in each.items()}
        for each in (held, remembered)
    )
    return Glimpse(
        run.faults, list(held.values()), policy.describe(*names) if held or remembered else ""
    )
