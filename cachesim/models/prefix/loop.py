"""The request loop for prompts."""

from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.loop import Loop
from cachesim.policies.base import Policy


class PromptLoop(Loop):
    """A prompt hits its leading run of held blocks. The cache then hears of them, deepest first.

    It hears of a hit as a request, and of a block that is computed as a store, held or not. So the
    faults are counted here, in `missed`.
    """

    def __init__(self, cache: SimulatedCache, workload: Any) -> None:
        super().__init__(cache, workload)
        prompts = workload.own
        self.depths, self.tokens = prompts.depths.data, prompts.tokens.data
        self.can_hit, self.is_cached = prompts.can_hit.data, prompts.is_cached.data
        self.missed, self.hit_tokens, self.run_length = SimulatedCache(0), 0, 0

    def reset_counts(self) -> None:
        self.missed.reset_counts()
        self.cache.reset_counts()
        self.hit_tokens = 0

    def run(self, start: int, end: int, policy: Policy | None) -> None:
        for row in range(start, end):
            if not self.depths[row]:
                self._serve_prompt(row)
            if self.depths[row] < self.run_length:
                self.hit_tokens += self.tokens[row]
            else:
                self.missed.count_fault(self.cost_of(row), self.size_of(self.pages[row]))

    def _serve_prompt(self, first: int) -> None:
        end, gap = first + 1, first
        while end < len(self.depths) and self.depths[end]:
            end += 1
        while gap < end and self.can_hit[gap] and self.cache.number_of(self.pages[gap]) != -1:
            gap += 1
        self.run_length = gap - first
        for row in range(end - 1, first - 1, -1):
            page = self.pages[row]
            if not (self.is_cached[page] and self.cache.ready()):
                continue
            if row < gap:
                self.cache.request(page, row, self.cost_of(row), self.size_of(page))
            else:
                self.cache.store(page, row, self.cost_of(row), self.size_of(page))
