"""Search a policy's parameters on the first part of a trace, and report the gain on the rest."""

import math
import shlex
from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from cachesim.analysis.advice import is_usable
from cachesim.analysis.advice_code import code_for
from cachesim.analysis.held_trace import HeldTrace, StudyOptions
from cachesim.analysis.tuning.result import Tuning
from cachesim.analysis.tuning.search import search as run_search
from cachesim.analysis.tuning.space import Space
from cachesim.errors import OptionError
from cachesim.models.servers import kinds
from cachesim.notes import each_note_once
from cachesim.options import whole_number
from cachesim.policies.spec import Choice, PolicyLike, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.text import counted
from cachesim.trace.reading import TraceLike
from cachesim.trace.spooled import rows_before
from cachesim.units import position_in

USUAL_SIZE = "10%"
OTHER_SEEDS = 4


@spelled_out
def tune(
    trace: TraceLike,
    policy: PolicyLike,
    k: CapacitiesLike | None = None,
    *,
    ranges: Mapping[str, Any] | None = None,
    search: int | str = "50%",
    trials: int | str = 64,
    **options: Unpack[StudyOptions],
) -> Tuning:
    """Try settings of `policy` on the first `search` requests, and test the best on the rest.

    `k` is one size, by default 10% of the pages. `ranges` adds to those that the policy declares:
    `(low, high)`, or a list of values, by name. A parameter that is given with the policy stays as
    it is, unless it is in `ranges`; its value is then the one to beat. At most `trials` settings
    are tried. The other options are `replay`'s, and `warmup` is for the search.
    """
    untuned, *others = choose_all(policy)
    if others:
        raise OptionError("tune takes one policy. Run it once for each.")
    space, most = Space(untuned, ranges or {}), whole_number("`--trials`", trials)
    position_in("`--search`", search, 100, least=1)
    with each_note_once():
        held = HeldTrace(trace, k, options, "ours")
        requests = held.trace._requests
        searched = position_in("`--search`", search, requests, least=1)
        if not 0 < searched < requests:
            raise OptionError(
                f"`--search {search}` must leave some of the {counted(requests, 'request')} on "
                "each side. Try `--search 50%`."
            )
        size = _one_size(held, untuned, k, searched)
        first = held.trace._head(*rows_before(held.trace, [searched]))

        def costs_of(settings: list[dict[str, Any]]) -> list[float]:
            choices = [space.choose(values) for values in settings]
            return _costs(held.replay(choices, trace=first, **size), choices)

        tried = run_search(space, most, held.spec.seed, costs_of)
        (to_beat,) = _costs(held.replay([untuned], trace=first, **size), [untuned])
        best = min(tried, key=lambda trial: trial.cost)
        tuned = space.choose(best.values) if best.cost < to_beat else untuned
        table = held.replay(both := [untuned, tuned], warmup=searched, **size)
        gain, noise = _saving(*_costs(table, both)), 0.0
        if untuned.policy.randomised and gain > 0:
            seeds = range(held.spec.seed + 1, held.spec.seed + 1 + OTHER_SEEDS)
            again = (held.replay(both, warmup=searched, seed=x, **size) for x in seeds)
            noise = max(abs(_saving(*_costs(rows, both)) - gain) for rows in again)
    advised, row = tuned if gain > noise else untuned, table.to_dict("records")[0]
    return Tuning(
        trace=held.trace.name,
        policy=advised.label,
        parameters=best.values if advised is not untuned else {},
        tuned=tuned.label,
        untuned=untuned.label,
        k=row["k"],
        in_bytes="missed_bytes" in row,
        by_cost=bool((table["cost"] != table["faults"]).any()),
        searched=searched,
        held_out=row["requests"],
        gain=gain,
        noise=noise,
        code=_code(held, advised, row),
        table=table,
        trials=pd.DataFrame(each.values | {"search_cost": each.cost} for each in tried),
    )


def _one_size(
    held: HeldTrace, untuned: Choice, k: CapacitiesLike | None, searched: int
) -> dict[str, Any]:
    """A share is of the whole trace, so that both parts have the same cache."""
    asked = held.spec.asked
    if asked and not asked.is_single:
        raise OptionError("the best parameters depend on the size, so give one in `-k`.")
    server = kinds.server_of(held.trace)
    if k is None and server and server.max_bytes:
        k = f"{server.max_bytes}B"
    elif k is None and held.options.get("levels") is None and held.trace.highest_slot == -1:
        k = USUAL_SIZE
    rows = held.replay([untuned], k, warmup=searched).to_dict("records")
    if len(rows) > 1:
        raise OptionError("the best parameters depend on the size, so give one in `-k`.")
    return held.size_of(rows[0])


def _costs(table: pd.DataFrame, choices: list[Choice]) -> list[float]:
    by_label = dict(zip(table["policy"], table["cost"].tolist(), strict=True))
    return [by_label[choice.label] for choice in choices]


def _saving(before: float, after: float) -> float:
    return 0.0 if after == before else 1 - after / before if before else -math.inf


def _code(held: HeldTrace, choice: Choice, row: Mapping[Any, Any]) -> str:
    in_bytes = "missed_bytes" in row
    if choice.policy.emulates and in_bytes:
        return kinds.configuration(choice, row["k"])
    lines = [shlex.join(["-p", choice.spec])] if isinstance(choice.spec, str) else []
    is_live = held.has_live_cache and not (held.trace._has_prompts or choice.policy.emulates)
    if not lines or (is_live and is_usable(choice)):
        sliding, seed = held.rules.sliding or held.trace._rules.sliding, held.spec.seed
        lines.append(code_for(choice, row["k"], in_bytes, held.live_ttl, sliding, seed))
        lacks = ["getcost="] * (choice.policy.weighs_costs and "cost" in held.trace.columns)
        lacks += ["the trace's ttl="] * (held.ttl is None and kinds.has_ttls(held.trace))
        lines[-1] += f"  # add {' and '.join(lacks)}" * bool(lacks)
    return "\n".join(lines)
