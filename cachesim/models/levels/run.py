"""Replay with levels: the ordinary loop, whose loads cost their level's price."""

from fractions import Fraction

from cachesim.engine import runs
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.policies.base import Policy
from cachesim.policies.levels.base import LevelPolicy
from cachesim.policies.levels.spec import Levels, total_slots
from cachesim.tasks import Steps


def simulate(workload: Workload, levels: Levels, policy: Policy) -> Steps[Counts]:
    assert isinstance(policy, LevelPolicy)
    policy.counted_from = workload.warmup
    (counts,) = yield from runs.simulate(workload, policy, total_slots(levels))
    own: dict[str, float] = {}
    cost = Fraction()
    for level, (loads, hits) in enumerate(policy.counts()):
        own |= {f"level{level}_loads": loads, f"level{level}_hits": hits}
        cost += loads * Fraction(levels[level][1])
    return [counts._replace(cost=float(cost), own=own)]
