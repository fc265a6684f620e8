"""Which policy to use, and how large a cache."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from operator import itemgetter
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cachesim.analysis.advice_report import Advice, percent, size_in_words
from cachesim.analysis.size_search import SizeSearch, round_sizes
from cachesim.caches.classes import CACHE_CLASSES
from cachesim.caches.factory import make_cache
from cachesim.errors import OptionError
from cachesim.notes import log
from cachesim.options import share_of, whole_number
from cachesim.policies.plugin.adapter import PluginAdapter
from cachesim.policies.plugin.cachetools_class import CachetoolsClass
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, Policies, choose, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import Capacities, CapacitiesLike
from cachesim.sweep.replay import replay
from cachesim.sweep.threads import Progress
from cachesim.trace.reading import ReadOptions, TraceLike, read_trace
from cachesim.trace.sizes import page_sizes
from cachesim.trace.trace import Trace

# The simplest come first, since ties go to the earliest.
USUAL_POLICIES = "fifo,clock,sieve,slru,lfu,2q,s3fifo,arc,lirs,wtinylfu,gdsf"
USUAL_SIZE = "10%"


@spelled_out
def advise(
    trace: TraceLike,
    k: CapacitiesLike | None = None,
    *,
    fault_rate: float | str | None = None,
    policies: Policies | None = None,
    in_bytes: bool = False,
    warmup: int | str = 0,
    seed: int | str = 0,
    jobs: int | str | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> Advice:
    """The cheapest policy at size `k`, or the smallest cache that meets a target `fault_rate`.

    With both, the size is one of those in `k`. With neither, it is 10% of the trace's pages. With
    `in_bytes` it picks a size in bytes. LRU always competes. The other options are `replay`'s.
    """
    target = None if fault_rate is None else share_of("`--fault-rate`", fault_rate)
    asked = None if k is None else Capacities(k)
    if asked and in_bytes and not asked.in_bytes:
        raise OptionError("with `--bytes`, k needs a unit, as in `-k 64MiB`.")
    choices = None if policies is None else _with_caches(choose_all(policies))
    options = {"warmup": warmup, "seed": seed, "jobs": jobs, "progress": progress}
    trace = read_trace(trace, **reading)
    sizes = None if asked is None else sorted(asked.for_trace(trace.distinct_pages))
    if target is None and sizes and len(sizes) > 1:
        raise OptionError("give one size, or a fault rate by which to choose among several.")
    with _each_note_once():
        adviser = _Adviser(trace, choices, asked.in_bytes if asked else in_bytes, options)
        if target is not None:
            return adviser.for_target(target, sizes)
        return adviser.for_size(sizes[0] if sizes else adviser.usual_size())


class _Adviser:
    def __init__(
        self, trace: Trace, choices: list[Choice] | None, in_bytes: bool, options: dict[str, Any]
    ) -> None:
        self.trace, self.in_bytes, self.options = trace, in_bytes, options
        self.slotted = trace.highest_slot != -1
        self.lru = "slot-lru" if self.slotted else "lru"
        if choices is None:
            weighing = ",greedydual" if "cost" in trace.columns else ""
            choices = choose_all("conf,def" if self.slotted else USUAL_POLICIES + weighing)
        self.choices = {each.label: each for each in [choose(self.lru), *choices]}
        self.labels = list(self.choices)
        self.least = max(1, trace.highest_slot + 1)
        self.whole = page_sizes(trace).total if in_bytes else trace.distinct_pages
        self.requests = int(self.run([self.lru], [self.least])["requests"].iloc[0])
        # Pages are numbered in order of first request.
        warm = int(trace.page_numbers[: len(trace) - self.requests].max(initial=-1)) + 1
        self.first_request_rate = (trace.distinct_pages - warm) / self.requests

    def run(
        self,
        policies: Sequence[str],
        sizes: Sequence[int],
        trace: Trace | None = None,
        **changes: Any,
    ) -> pd.DataFrame:
        k = [f"{size}{'B' * self.in_bytes}" for size in sizes]
        chosen = [self.choices.get(label, label) for label in policies]
        return replay(trace or self.trace, chosen, k, **(self.options | changes))

    def usual_size(self) -> int:
        return max(self.least, *Capacities(USUAL_SIZE).for_trace(self.whole))

    def for_size(self, size: int, rate: float = 1.0) -> Advice:
        """The cheapest policy whose fault rate is at most `rate`. There must be one."""
        table = self.run([*self.labels, OPTIMUM], [size])
        *rows, optimum = table.to_dict("records")
        best = min((row for row in rows if row["fault_rate"] <= rate), key=itemgetter("cost"))
        cheapest, lru_cost = min(rows, key=itemgetter("cost")), rows[0]["cost"]
        by_cost = bool((table["cost"] != table["faults"]).any())
        warnings = self._halves([row["cost"] for row in rows], size, by_cost)
        if cheapest["cost"] < best["cost"]:
            warnings.append(
                f"{cheapest['policy']} costs {percent(1 - cheapest['cost'] / best['cost'])} less "
                f"at this size, but its fault rate is {percent(cheapest['fault_rate'])}."
            )
        return Advice(
            trace=self.trace.name,
            policy=best["policy"],
            k=size,
            in_bytes=self.in_bytes,
            by_cost=by_cost,
            fault_rate=best["fault_rate"],
            cost=best["cost"],
            saving=1 - best["cost"] / lru_cost if lru_cost else 0.0,
            ratio=best["ratio"],
            exact_optimum=optimum["cost"] == optimum["lower_bound"],
            first_request_rate=self.first_request_rate,
            code=self._code(best["policy"], size),
            warnings=tuple(warnings),
            table=table.sort_values("cost", kind="stable", ignore_index=True),
        )

    def for_target(self, target: float, given: list[int] | None) -> Advice:
        rate = max(target, self.first_request_rate)
        sizes = given or self._possible_sizes(rate)
        search = SizeSearch(self.run, len(self.trace), rate)
        found = search.smallest(self.labels, sizes)
        warnings = []
        if target < rate:
            warnings.append(
                f"first requests alone give a fault rate of {percent(rate)}, so no cache meets "
                f"{percent(target)} on this trace. Try a longer trace, or `--warmup`."
            )
        if found is None:
            advice, lru = self.for_size(sizes[-1]), None
            if target == rate:
                largest = size_in_words(sizes[-1], self.in_bytes)
                warnings.append(f"no size tried, up to {largest}, meets {percent(target)}.")
        else:
            advice, lru = self.for_size(found.size, rate), search.smallest([self.lru], sizes)
        return replace(
            advice,
            target=target,
            met=advice.fault_rate <= target,
            lru_k=lru.size if lru else None,
            exhaustive=bool(found and found.exhaustive and not (given or self.in_bytes)),
            warnings=(*warnings, *advice.warnings),
        )

    def _possible_sizes(self, rate: float) -> Sequence[int]:
        if self.in_bytes:
            return round_sizes(self.whole)
        sizes = range(self.least, self.least + self.whole)
        if self.slotted:
            return sizes
        # No policy beats the fewest faults possible, and those only fall as the cache grows.
        plain = self.trace
        if "cost" in plain.columns:
            plain = read_trace(plain.page_numbers)
        search = SizeSearch(partial(self.run, trace=plain), len(plain), rate)
        return sizes[search.bisect([OPTIMUM], sizes) :]

    def _halves(self, costs: list[float], size: int, by_cost: bool) -> list[str]:
        """A warning, if the winner on the first half of the counted requests loses on the rest."""
        if self.requests < 2:
            return []
        middle = len(self.trace) - self.requests // 2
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

    def _code(self, label: str, size: int) -> str:
        _, policy, parameters, spec = self.choices[label]
        arguments = f"maxsize={size}" + ", getsizeof=len" * self.in_bytes
        if policy.randomised and (seed := whole_number("`--seed`", self.options["seed"], least=0)):
            arguments += f", seed={seed}"
        if label in CACHE_CLASSES:
            code = f"cache = cachesim.{CACHE_CLASSES[label].__name__}({arguments})"
        elif issubclass(policy, CachetoolsClass):
            keywords = "".join(f", {name}={value!r}" for name, value in parameters.items())
            code = f"cache = {label.partition(':')[0]}({arguments}{keywords})"
        else:
            name = f'"{spec if issubclass(policy, PluginAdapter) else label}"'
            if not isinstance(spec, str):
                name = policy.__name__
                arguments += "".join(f", {key}={value!r}" for key, value in parameters.items())
            code = f"cache = cachesim.make_cache({name}, {arguments})"
        if policy.weighs_costs and "cost" in self.trace.columns:
            code += "  # add getcost=, or let cachesim.cached time the calls"
        return code


def _with_caches(choices: list[Choice]) -> list[Choice]:
    """Advice is for a policy that can be used. `make_cache` says why one cannot."""
    choices = [choice for choice in choices if choice.label != OPTIMUM]
    for choice in choices:
        if not issubclass(choice.policy, CachetoolsClass):
            make_cache(choice.spec, 1)
    return choices


@contextmanager
def _each_note_once() -> Iterator[None]:
    """Every replay would repeat its notes about the trace."""
    said = set[str]()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
