"""About how much memory a task needs."""

from collections.abc import Sequence

from cachesim.engine.workload import Workload
from cachesim.models.base import Model
from cachesim.policies.spec import Choice


def estimate(model: Model, workload: Workload, choice: Choice, capacities: Sequence[int]) -> int:
    """For one task. The trace's own columns are not included."""
    trace = workload.trace
    capacity = max([max(capacities), *(size for _, size in workload.resizes)])
    held = min(int(capacity / workload.mean_size), trace.distinct_pages)
    policy, a_request = choice.policy, model.bytes_a_request(workload, choice)
    if choice.is_optimum and not workload.models:  # it only counts
        held = 0
    by_page = policy.bytes_a_page * trace.distinct_pages + policy.bytes_a_held_page * held
    return by_page + a_request * len(trace) + model.bytes_besides(workload, choice)[0]
