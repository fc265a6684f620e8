"""Worst cases when requests may wait, at a delay rate of 1."""

from cachesim.analysis.adversaries.paging import absent_pages
from cachesim.analysis.adversaries.slots import Columns
from cachesim.errors import OptionError
from cachesim.policies.base import Setting
from cachesim.policies.delayed import Delayed, usual_threshold
from cachesim.policies.spec import choose

GROWTH = 4


def lower_bound(policy: str, k: int, requests: int) -> Columns:
    """Theorem 1 of Krnetić et al. (2020): as each load ends, ask for the page that is absent.

    A policy at the usual threshold or above loses 2k + 1 to one that loads at once. A hastier one
    loses to one that lets a page wait for ever, for which each burst must dwarf all before it. So
    few bursts fit, and the ratio nears 2k + 1 only slowly.
    """
    chosen = choose(policy).build(Setting(k))
    if not isinstance(chosen, Delayed):
        raise OptionError(
            f"this adversary needs a policy that waits, such as delay-lru, not {policy}."
        )
    growth = GROWTH if 0 < chosen.threshold < usual_threshold(k) else 1
    columns: Columns = {"page": [], "time": []}
    now, burst = 0.0, 1
    for turn, page in enumerate(absent_pages(policy, k, threshold=0)):
        if columns["page"] and len(columns["page"]) + burst > requests:
            break
        columns["page"] += [page] * burst
        columns["time"] += [now] * burst
        now += chosen.threshold / burst * (1 + 1e-6)  # just after, whatever the rounding
        burst *= growth if turn >= k else 1
    return columns


def counterexample(policy: str, k: int, requests: int) -> Columns:
    """Three one-off requests, each of which evicts a busy page long after the optimum served it."""
    if k != 1:
        raise OptionError("the counter-example is for k=1.")
    bursts = [time for time in (1.25, 2.1, 2.6, 3.1) for _ in range(8)]
    return {"page": ["a", "b", "c"] + ["h"] * len(bursts), "time": [0, 0.5, 1, *bursts]}
