"""Replay when a policy may decline a page. The ordinary loop asks it, and charges the rent."""

from cachesim.engine import runs
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.policies.base import Policy
from cachesim.tasks import Steps


def simulate(workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
    (counts,) = yield from runs.simulate(workload, policy, capacity)
    return [counts._replace(own={"rent": (counts.faults - counts.loads) * policy.rent})]
