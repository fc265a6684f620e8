"""What each policy holds and evicts, request by request."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from cachesim.analysis.single_trace import SingleTrace
from cachesim.engine.counts import Counts
from cachesim.engine.watch import Glimpse, Watch
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models.base import Precision
from cachesim.options import whole_number
from cachesim.policies.levels.spec import LevelsLike
from cachesim.policies.spec import Choice, Policies, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.results import Series, results_table, row_of
from cachesim.sweep.table import frame_of
from cachesim.sweep.threads import run_groups
from cachesim.text import counted
from cachesim.trace.reading import ReadOptions, TraceLike

USUAL_K, MOST_COUNT = 3, 100_000


class Explanation(NamedTuple):
    steps: pd.DataFrame
    totals: pd.DataFrame  # as `replay` gives them, but counted in the same runs


@spelled_out
def explain(
    trace: TraceLike,
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    *,
    start: int | str = 1,
    count: int | str | None = None,
    delay: float | str | None = None,
    rent: float | str | None = None,
    levels: LevelsLike | None = None,
    gap: float | str | None = None,
    seed: int | str = 0,
    **reading: Unpack[ReadOptions],
) -> pd.DataFrame:
    """A row for each policy and request: whether it faults, what it evicts, and what is then held.

    `state` has what the policy goes by, in words. The whole trace is replayed at the one size `k`,
    by default 3. Rows are for `count` requests from number `start`, by default all from the first.
    The other options are `replay`'s.
    """
    rules = {"delay": delay, "rent": rent, "levels": levels, "gap": gap, "seed": seed}
    return explanation(trace, policies, k, start, count, rules, reading).steps


def explanation(
    trace: TraceLike,
    policies: Policies | None,
    k: CapacitiesLike | None,
    start: int | str,
    count: int | str | None,
    rules: dict[str, Any],
    reading: Any,
) -> Explanation:
    first, seed = whole_number("`--start`", start) - 1, whole_number("`--seed`", rules["seed"], 0)
    chosen = None if policies is None else choose_all(policies)
    run = SingleTrace("explain", trace, k, rules, reading)
    workload, requests = run.workload, len(run.workload.trace)
    end = requests if count is None else min(requests, first + whole_number("`--count`", count))
    if first >= requests:
        raise OptionError(
            f"`--start {start}` is beyond the trace's {counted(requests, 'request')}."
        )
    if end - first > MOST_COUNT:
        raise OptionError(f"that is over {MOST_COUNT:,} steps. Pick a stretch with `--count`.")
    capacity, *others = run.capacities(run.asked() or [max(USUAL_K, run.least)])
    if others:
        raise OptionError("explain takes one cache size.")
    chosen = chosen or choose_all(run.models.default_policies(workload))

    _, firsts = np.unique(workload.trace.page_numbers, return_index=True)
    keys = workload.trace.column("page")[firsts].tolist()
    workload = replace(workload, watch=Watch(range(first, end), lambda page: spelled(keys[page])))
    precision = Precision(False, any(each.policy.exhaustive for each in chosen), run.gap)
    work = [run.models.tasks(workload, each, [capacity], seed, precision) for each in chosen]
    steps: list[dict[str, Any]] = []
    series = []
    for choice, results in zip(chosen, run_groups(work, None, None), strict=True):
        counts, model = results[capacity], run.models.of(workload, choice)
        steps += _steps(workload, choice, counts, keys)
        row = row_of(workload, capacity, counts, model, requests, None, None)
        requested = None if workload.sizes is None else model.requested_bytes(workload)
        series.append(Series(workload.name, choice.label, [row], requested))
        if choice.is_optimum:
            run.report_gap({capacity: counts})
    return Explanation(pd.DataFrame(steps), frame_of(results_table(series)))


def spelled(key: object) -> str:
    """So that keys can be told apart in a list with spaces, and none moves the cursor."""
    text = key.hex() if isinstance(key, bytes) else str(key)
    return text if text.isprintable() and text not in ("", "-") and " " not in text else repr(text)


def _steps(
    workload: Workload, choice: Choice, counts: Counts, keys: list[Any]
) -> Iterator[dict[str, Any]]:
    assert workload.watch is not None
    trace, frames = workload.trace, list(counts.glimpses[0].held)
    asked = {role: trace.column(role) for role in _roles_in_play(workload)}
    next_use = _next_uses(workload) if choice.policy.offline else {}
    for now, (before, after) in zip(
        workload.watch.requests, pairwise(counts.glimpses), strict=True
    ):
        page, faults = int(trace.page_numbers[now]), after.faults - before.faults
        frames = list(after.held) if after.by_slot else _in_frames(frames, after.held)
        state = after.state
        if choice.policy.offline:
            next_use[page] = int(trace.next_use[now])
            state = "; ".join(filter(None, [state, _next_in_words(workload, frames, next_use)]))
        yield {
            "policy": choice.label,
            "request": now + 1,
            "page": keys[page],
            "fault": faults if isinstance(faults, float) else bool(faults),
            "evicted": tuple(keys[each] for each in _evicted(workload, before, after, page)),
            "held": tuple(None if each is None else keys[each] for each in frames),
            "state": state,
            **{role: column[now] for role, column in asked.items()},
        }


def _roles_in_play(workload: Workload) -> list[str]:
    used = {"cost": "costs", "size": "sizes", "slot": "preferences", "time": "delay"}
    return [
        role
        for role, model in used.items()
        if model in workload.models and role in workload.trace.columns
    ]


def _evicted(workload: Workload, before: Glimpse, after: Glimpse, page: int) -> list[int]:
    if after.by_slot:
        changed = zip(before.held, after.held, strict=False)
        return [old for old, new in changed if old is not None and old != new]
    # Where requests wait, a page may be loaded and evicted before the next one arrives.
    waited = [*before.waiting, page] if "delay" in workload.models else []
    gone = dict.fromkeys([*before.held, *(each for each in waited if each not in after.waiting)])
    held = set(after.held)
    return [each for each in gone if each is not None and each not in held]


def _in_frames(frames: list[int | None], held: Sequence[int | None]) -> list[int | None]:
    """As in textbooks, a page stays in its place, and a new one takes its victim's."""
    old, new = set(frames), set(held)
    incoming = (page for page in held if page not in old)
    placed = [page if page in new else next(incoming, None) for page in frames]
    return [page for page in [*placed, *incoming] if page is not None]


def _next_uses(workload: Workload) -> dict[int, int]:
    """Of each page, when the watch begins."""
    assert workload.watch is not None
    trace, start = workload.trace, workload.watch.requests.start
    last = np.flatnonzero(trace.next_use[:start] >= start)
    return dict(zip(trace.page_numbers[last].tolist(), trace.next_use[last].tolist(), strict=True))


def _next_in_words(workload: Workload, frames: list[int | None], next_use: dict[int, int]) -> str:
    assert workload.watch is not None
    never = len(workload.trace)
    listed = [
        f"{workload.watch.name(page)}={'never' if next_use[page] == never else next_use[page] + 1}"
        for page in dict.fromkeys(frames)
        if page is not None
    ]
    return "next request: " + " ".join(listed) if listed else ""
