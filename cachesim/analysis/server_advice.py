"""Advice for a real server: among its own policies, and as the lines of its configuration."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cachesim.analysis.advice_report import Advice, Target, percent, with_code
from cachesim.analysis.adviser import Adviser
from cachesim.models.servers import kinds
from cachesim.models.servers.emulation import Emulation
from cachesim.policies.registry import is_emulated
from cachesim.policies.spec import Choice, choose, choose_all
from cachesim.sweep.measures import fact
from cachesim.trace.trace import Trace
from cachesim.units import bytes_in_words, rough_bytes, rounded_bytes

CLOSE = 0.005  # of a hit rate: a smaller difference is well within the emulation's error


def emulation_to_advise(trace: Trace, choices: list[Choice] | None) -> Emulation | None:
    """If the policies are a server's, or are left to a trace that was taken at one."""
    if choices is None:
        return kinds.emulation_of(trace)
    server = kinds.server_of(trace)
    return next((kinds.emulation_for(x, server) for x in choices if x.policy.emulates), None)


def server_policies(emulation: Emulation, trace: Trace, ttl: float) -> list[str]:
    """The one that it runs comes first."""
    return emulation.policies(has_ttls=kinds.has_ttls(trace) or 0 < ttl < np.inf)


class ServerAdviser(Adviser):
    """Its sizes are in bytes, and its baseline is the policy that the server runs."""

    def __init__(
        self,
        emulation: Emulation,
        trace: Trace,
        choices: list[Choice] | None,
        ttl: float,
        options: dict[str, Any],
    ) -> None:
        self.emulation, self.server = emulation, emulation.server
        own = server_policies(emulation, trace, ttl)
        super().__init__(trace, choices or choose_all(own), True, ttl, options, baseline=own[0])

    @cached_property
    def room_for_all(self) -> int:
        """With room for the tables, and for a page that each slab class hardly uses."""
        largest = np.ones(self.trace.distinct_pages, np.int64)
        np.maximum.at(largest, self.trace.page_numbers, self.trace.column("size"))
        weights = self.emulation.weights(self.trace._key_sizes, largest, np.array(True))
        step = self.emulation.least_step
        spare = 0.2 * weights.sum() + 50 * len(weights) + step * len(np.unique(weights))
        return rounded_bytes(self.emulation.base + weights.sum() + spare, step)

    def usual_size(self) -> int:
        base, step = self.emulation.base, self.emulation.least_step
        return self.server.max_bytes or rounded_bytes(base + (self.room_for_all - base) / 10, step)

    def for_size(self, size: int, limit: Target | None = None) -> Advice:
        advice = super().for_size(size, limit)
        rows, warnings = advice.table, list(advice.warnings)
        if "covered_k" in rows and size > (covered := rows["covered_k"].iloc[0]):
            warnings.append(
                f"the capture is too short to speak for more than {rough_bytes(covered)}, so a "
                "smaller cache may do."
            )
        if self.server.max_bytes and advice.real_hit_rate is not None:
            ours = self.row(self.lru, self.server.max_bytes)["hit_rate"]
            warnings += filter(None, [disagreement(ours, advice.real_hit_rate)])
        return replace(
            advice,
            baseline=self.lru,
            warnings=tuple(warnings),
            real_k=self.server.max_bytes or None,
        )

    def _possible_sizes(self, rate: float) -> Sequence[int]:
        base, step = self.emulation.base, self.emulation.least_step
        rooms = np.geomspace(max(1000, step), self.room_for_all - base, 1000)
        return sorted({rounded_bytes(base + room, step) for room in rooms})

    def _fits_in(self, size: int) -> int | None:
        return None

    def _code(self, best: dict[Any, Any], size: int) -> tuple[str, float | None, list[str]]:
        choice = self.choices[best["policy"]]
        if not choice.policy.emulates:
            return super()._code(best, size)
        return kinds.configuration(choice, size), None, []


def disagreement(ours: float, real: float) -> str:
    if abs(ours - real) <= 0.03:
        return ""
    return (
        f"at today's size the emulation's hit rate is {percent(ours)}, but the real one was "
        f"{percent(real)}. Expect other sizes to be as far off."
    )


def conclusion(rows: pd.DataFrame) -> str:
    """For one trace's curve: the least memory that keeps today's hit rate, or else the best one."""
    rows = rows[rows["policy"].map(is_emulated)]
    if rows.empty or "missed_bytes" not in rows:
        return ""
    size, real, covered = (fact(rows, name) for name in ("real_k", "real_hit_rate", "covered_k"))
    today, wanted = rows[rows["k"] == size], rows["hit_rate"].max()
    lines, aim = (
        [],
        f"These lines come near the best hit rate, {percent(wanted)}, in the least memory",
    )
    if size is not None and len(today):
        policy, wanted = today["policy"].iloc[0], today["hit_rate"].iloc[0]
        lines.append(
            f"At today's {bytes_in_words(int(size))}, {policy} has a hit rate of {percent(wanted)}."
        )
        if real is not None and (doubt := disagreement(wanted, real)):
            lines.append(f"Warning: {doubt}")
        aim = "These lines keep that in the least memory"
        if covered is not None and covered < size:  # the curve is flat there only for want of keys
            lines.append("The capture is too short to say whether less memory would do.")
            rows, aim = today, "These lines are the best at that size"
    enough = rows[rows["hit_rate"] >= wanted - CLOSE]
    least = enough[enough["k"] == enough["k"].min()]
    best = least[least["hit_rate"] >= least["hit_rate"].max() - CLOSE].iloc[0]
    settings = kinds.configuration(choose(best["policy"]), int(best["k"]))
    lines.append(f"{aim}, with {percent(best['hit_rate'])}:")
    return with_code(lines, settings)
