"""The replays behind a piece of advice, for one trace under one TTL."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from cachesim.analysis.advice_code import can_slide, code_for, takes_ttl
from cachesim.analysis.advice_report import (
    Advice,
    Target,
    baseline_in_words,
    percent,
    size_in_words,
)
from cachesim.analysis.size_search import SizeSearch, round_sizes
from cachesim.caches.classes import CACHE_CLASSES
from cachesim.options import whole_number
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, choose, choose_all
from cachesim.sweep.capacities import Capacities
from cachesim.sweep.replay import replay
from cachesim.trace.expiry.rules import FROM_TRACE
from cachesim.trace.sizes import page_sizes
from cachesim.trace.stream import stream_made
from cachesim.trace.trace import Trace
from cachesim.units import duration, duration_in_words

# The simplest come first, since ties go to the earliest.
USUAL_POLICIES = "fifo,clock,sieve,slru,lfu,2q,s3fifo,arc,lirs,wtinylfu,gdsf"
USUAL_SIZE = "10%"
EXPIRY_EFFORT = 3  # in plain replays
ROUND_TTLS = [
    duration("a TTL", f"{count}{unit}")
    for unit, counts in {
        "ms": (1, 2, 5, 10, 20, 50, 100, 200, 500),
        "s": (1, 2, 3, 5, 10, 15, 20, 30, 45),
        "m": (1, 2, 3, 5, 10, 15, 20, 30, 45),
        "h": (1, 2, 3, 4, 6, 12),
        "d": (1, 2, 3, 7, 14, 30, 90, 365),
    }.items()
    for count in counts
] + [math.inf]


def baseline_for(trace: Trace, usual: str = "lru") -> str:
    return usual if trace.highest_slot == -1 else "slot-lru"


def usual_choices(trace: Trace) -> list[Choice]:
    weighing = ",greedydual" if "cost" in trace.columns else ""
    return choose_all(USUAL_POLICIES + weighing if trace.highest_slot == -1 else "conf,def")


class Adviser:
    def __init__(
        self,
        trace: Trace,
        choices: list[Choice] | None,
        in_bytes: bool,
        ttl: float,
        options: dict[str, Any],
        baseline: str = "lru",
    ) -> None:
        self.trace, self.in_bytes, self.ttl = trace, in_bytes, ttl
        self.options: dict[str, Any] = options | {"ttl": None if ttl == FROM_TRACE else ttl}
        self.expires = ttl < math.inf and (ttl != FROM_TRACE or "ttl" in trace.columns)
        self.is_plain = ttl == FROM_TRACE and not {"ttl", "op"} & {*trace.columns}
        self.slotted = trace.highest_slot != -1
        self.lru = baseline_for(trace, baseline)
        choices = usual_choices(trace) if choices is None else choices
        self.choices = {each.label: each for each in [choose(self.lru), *choices]}
        self.labels = list(self.choices)
        self.least = max(1, trace.highest_slot + 1)
        self.whole = page_sizes(trace).total if in_bytes else trace.distinct_pages
        self.unlimited = self.row(self.lru, self.room_for_all)
        self.requests = int(self.unlimited["requests"])
        if self.is_plain:  # pages are numbered in order of first request
            warm = int(trace.page_numbers[: len(trace) - self.requests].max(initial=-1)) + 1
            self.first_request_rate = (trace.distinct_pages - warm) / self.requests
        else:
            self.first_request_rate = self.unlimited["faults_first"] / self.requests

    @cached_property
    def room_for_all(self) -> int:
        if not (self.in_bytes and "op" in self.trace.columns):
            return self.least - 1 + self.whole
        largest = np.ones(self.trace.distinct_pages, np.int64)  # since writes change sizes
        np.maximum.at(largest, self.trace.page_numbers, self.trace.column("size"))
        return int(largest.sum())

    @property
    def ttl_in_words(self) -> str:
        return "trace" if self.ttl == FROM_TRACE else duration_in_words(self.ttl)

    def run(
        self,
        policies: Sequence[str],
        sizes: Sequence[int],
        trace: Trace | None = None,
        **changes: Any,
    ) -> pd.DataFrame:
        k = [f"{size}{'B' * self.in_bytes}" for size in sizes]
        chosen = [self.choices.get(label, label) for label in policies]
        options: dict[str, Any] = self.options | {"gap": None} | changes
        return replay(trace or self.trace, chosen, k, **options)

    def row(self, policy: str, size: int, **changes: Any) -> dict[Any, Any]:
        return self.run([policy], [size], **changes).to_dict("records")[0]

    def usual_size(self) -> int:
        return max(self.least, *Capacities(USUAL_SIZE).for_trace(self.whole))

    def floor(self, target: Target) -> float:
        """What a cache with room for every page misses."""
        return self.first_request_rate if self.slotted else float(target.missed(self.unlimited))

    def for_size(self, size: int, limit: Target | None = None) -> Advice:
        """The cheapest policy within the `limit`. There must be one."""
        table = self.run([*self.labels, OPTIMUM], [size], gap=self.options["gap"])
        *rows, optimum = table.to_dict("records")
        within = [row for row in rows if limit is None or limit.missed(row) <= limit.rate]
        best, lru = min(within, key=itemgetter("cost")), rows[0]
        baseline = baseline_in_words(self.lru)
        by_cost = bool((table["cost"] != table["faults"]).any())
        warnings = self._halves([row["cost"] for row in rows], size, by_cost)
        if limit and (cheapest := min(rows, key=itemgetter("cost")))["cost"] < best["cost"]:
            warnings.append(
                f"{cheapest['policy']} costs {percent(1 - cheapest['cost'] / best['cost'])} less "
                f"at this size, but its {limit.in_words} is {limit.shown(limit.missed(cheapest))}."
            )
        if self.in_bytes and best["missed_bytes"] > lru["missed_bytes"]:
            warnings.append(
                f"{best['policy']} misses more bytes than {baseline}: its byte hit rate "
                f"is {percent(best['byte_hit_rate'])}, and {baseline}'s "
                f"{percent(lru['byte_hit_rate'])}."
            )
        code, ttl, doubts = self._code(best, size)
        return Advice(
            trace=self.trace.name,
            policy=best["policy"],
            k=size,
            in_bytes=self.in_bytes,
            by_cost=by_cost,
            fault_rate=best["fault_rate"],
            cost=best["cost"],
            saving=1 - best["cost"] / lru["cost"] if lru["cost"] else 0.0,
            ratio=best["ratio"],
            exact_optimum=optimum["cost"] == optimum["lower_bound"],
            first_request_rate=self.first_request_rate,
            code=code,
            warnings=(*warnings, *doubts),
            table=table.sort_values("cost", kind="stable", ignore_index=True),
            hit_rate=best["hit_rate"],
            byte_hit_rate=best.get("byte_hit_rate"),
            ttl=ttl,
            assumed=self._assumed(),
            fits_in=self._fits_in(size),
            real_hit_rate=best.get("real_hit_rate"),
        )

    def for_target(self, target: Target, given: list[int] | None) -> Advice:
        reach = target._replace(rate=max(target.rate, self.floor(target)))
        sizes = given or self._possible_sizes(reach.rate)
        search = SizeSearch(self.run, len(self.trace), reach.rate, reach.missed, self._effort)
        found = search.smallest(self.labels, sizes)
        warnings = [self._out_of_reach(target)] if target.rate < reach.rate else []
        if found is None:
            advice, lru = self.for_size(sizes[-1]), None
            if target == reach:
                largest = size_in_words(sizes[-1], self.in_bytes, self.trace._has_prompts)
                warnings.append(f"no size tried, up to {largest}, meets {target.shown()}.")
        else:
            advice, lru = self.for_size(found.size, reach), search.smallest([self.lru], sizes)
        return replace(
            advice,
            target=target.rate if target.measure == "fault_rate" else round(1 - target.rate, 15),
            target_measure=target.measure,
            met=bool(target.missed(vars(advice)) <= target.rate),
            lru_k=lru.size if lru else None,
            exhaustive=bool(found and found.exhaustive and not (given or self.in_bytes)),
            warnings=(*warnings, *advice.warnings),
        )

    def _code(self, best: dict[Any, Any], size: int) -> tuple[str, float | None, list[str]]:
        """The line to paste, its TTL, and where that cache would differ from the replay."""
        choice, (ttl, doubts) = self.choices[best["policy"]], self._live_ttl(best)
        seed = whole_number("`--seed`", self.options["seed"], least=0)
        code = code_for(choice, size, self.in_bytes, ttl, self._sliding, seed)
        if choice.policy.weighs_costs and "cost" in self.trace.columns:
            code += "  # add getcost=, or let cachesim.cached time the calls"
        return code, ttl, doubts

    def _effort(self, label: str) -> int:
        return max(self.choices[label].effort, 1 if self.is_plain else EXPIRY_EFFORT)

    def _possible_sizes(self, rate: float) -> Sequence[int]:
        if self.in_bytes:
            return round_sizes(self.room_for_all)
        sizes = range(self.least, self.least + self.whole)
        if self.slotted or not self.is_plain:
            return sizes
        # No policy beats the fewest faults possible, and those only fall as the cache grows.
        plain = self.trace
        if "cost" in plain.columns:
            plain = Trace(plain.name, stream_made(plain.page_numbers, plain.name))
        search = SizeSearch(partial(self.run, trace=plain), len(plain), rate)
        return sizes[search.bisect([OPTIMUM], sizes) :]

    def _out_of_reach(self, target: Target) -> str:
        """Why no size will do."""
        floor = f"a {target.in_words} of {target.shown(self.floor(target))}"

        def meets(ttl: float) -> bool:
            return bool(
                target.missed(self.row(self.lru, self.room_for_all, ttl=ttl)) <= target.rate
            )

        if self.expires and meets(math.inf):
            enough = ROUND_TTLS[bisect_left(ROUND_TTLS, True, key=meets)]
            cure = f"A TTL of {duration_in_words(enough)}" if enough < math.inf else "Only no TTL"
            return (
                f"expiry, not size, puts {target.shown()} out of reach: room for every page gives "
                f"{floor}. {cure} would meet it, given the room."
            )
        if self.is_plain:
            return (
                f"first requests alone give {floor}, so no cache meets {target.shown()} on this "
                "trace. Try a longer trace, or a warm-up."
            )
        causes = "first requests" + " and removals" * ("op" in self.trace.columns)
        return (
            f"room for every page gives {floor}, and no size or TTL meets {target.shown()} on this "
            f"trace, because of {causes}. Try a longer trace, or a warm-up."
        )

    def _fits_in(self, size: int) -> int | None:
        """If nothing is evicted at this size, the least of which that is true."""

        def fits(size: int) -> bool:
            row = self.row(self.lru, size, warmup=0)
            return bool(row["evictions"] == 0 and row["faults"] == all_faults)

        all_faults = self.row(self.lru, self.room_for_all, warmup=0)["faults"]
        if self.slotted or not fits(size):
            return None
        sizes = [x for x in round_sizes(size) if x < size] if self.in_bytes else range(1, size)
        least = bisect_left(sizes, True, key=fits)
        return sizes[least] if least < len(sizes) else size

    def _live_ttl(self, best: dict[Any, Any]) -> tuple[float | None, list[str]]:
        """The TTL for the line to paste, and where that cache would differ from the replay."""
        ttl, choice, doubts = self.ttl if self.expires else None, self.choices[best["policy"]], []
        if ttl == FROM_TRACE:
            ttls, counts = np.unique(self.trace.column("ttl"), return_counts=True)
            ttl = float(ttls[np.argmax(counts * (ttls > 0))]) or None
            if (
                ttl
                and (one := self.row(choice.label, best["k"], ttl=ttl))["faults"] != best["faults"]
            ):
                doubts.append(
                    "the trace's TTLs differ. With the commonest, as in the line below, the fault "
                    f"rate is {percent(one['fault_rate'])}. To give each entry its own, use "
                    "set(key, value, ttl=), or make ttl a function of key and value."
                )
        if ttl is not None and not takes_ttl(choice):
            doubts.append(f"the line below has no TTL, since {choice.label} cannot be given one.")
        if ttl is not None and self._sliding and not can_slide(choice):
            doubts.append(
                "this cache's TTL does not slide by itself. Store the value again at each hit."
            )
        requeues = getattr(CACHE_CLASSES.get(choice.label), "_cachesim_requeues", False)
        if requeues and best.get("writes") and self._writes != "invalidate":
            doubts.append("in this cache, unlike in replay, a store sends a held key to the back.")
        return ttl, doubts

    @property
    def _sliding(self) -> bool:
        return bool(self.options["sliding"] or self.trace._rules.sliding)

    @property
    def _writes(self) -> str | None:
        mode = self.options["writes"] or self.trace._rules.writes or "store"
        return mode if "op" in self.trace.columns else None

    def _assumed(self) -> str:
        parts = []
        if self.expires:
            kind = "sliding " * self._sliding
            own = self.ttl == FROM_TRACE
            parts.append(
                f"the trace's {kind}TTLs" if own else f"a {kind}TTL of {self.ttl_in_words}"
            )
        if kinds := [kind for kind in ("writes", "deletes") if self.unlimited.get(kind)]:
            mode = f"; a write {self._writes}s its page" * ("writes" in kinds)
            parts.append(f"the trace's {' and '.join(kinds)}{mode}")
        return ", and ".join(parts)

    def _halves(self, costs: list[float], size: int, by_cost: bool) -> list[str]:
        """A warning, if the winner on the first half of the counted requests loses on the rest."""
        if self.requests < 2:
            return []
        middle = self.trace._requests - self.requests // 2
        second = self.run(self.labels, [size], warmup=middle)["cost"].to_numpy()
        first = ((costs - second) / (max(costs) or 1)).round(12)  # so that ties stay ties
        early, late = np.lexsort((second, first))[0], second.argmin()
        if math.isclose(second[early], second[late]):
            return []
        return [
            f"{self.labels[early]} wins on the first half of the trace, but on the second "
            f"{self.labels[late]} saves {percent(1 - second[late] / second[early])} of its "
            f"{'cost' if by_cost else 'faults'}."
        ]
