"""Advice on the prefix cache of a language-model server."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cachesim.analysis.advice_report import Advice, Target
from cachesim.analysis.adviser import Adviser
from cachesim.analysis.size_search import round_sizes
from cachesim.errors import OptionError
from cachesim.trace.trace import Trace
from cachesim.units import rounded_bytes

EFFORT = 40  # in plain replays; a size to the last block is not worth a long wait


def require_prompts(trace: Trace, target: Target | None) -> None:
    if target and target.measure == "token_hit_rate" and not trace._has_prompts:
        raise OptionError(f"{trace.name} has no prompts, and so no tokens. Use `--hit-rate`.")


class PromptAdviser(Adviser):
    def usual_size(self) -> int:
        return rounded_bytes(super().usual_size()) if self.in_bytes else super().usual_size()

    def for_size(self, size: int, limit: Target | None = None) -> Advice:
        advice = super().for_size(size, limit)
        row = advice.table[advice.table["policy"] == advice.policy].to_dict("records")[0]
        return replace(advice, token_hit_rate=row["token_hit_rate"], k_tokens=row["k_tokens"])

    def _code(self, best: dict[Any, Any], size: int) -> tuple[str, float | None, list[str]]:
        return "", None, []

    def _effort(self, label: str) -> int:
        return EFFORT * self.choices[label].effort

    def _possible_sizes(self, rate: float) -> Sequence[int]:
        """In bytes, two or three digits of a binary unit."""
        if not self.in_bytes:
            return range(1, self.whole + 1)
        counts = [count for count in round_sizes(10_240) if 10 <= count < 10_240]
        sizes = sorted({*range(1, 10), *(x * 1024**power for x in counts for power in range(6))})
        block = self.whole // self.trace.distinct_pages
        return sizes[bisect_left(sizes, block) : bisect_left(sizes, self.whole) + 1]
