"""A trace's prompts, as its runs need them. Arrays are by row, unless they say otherwise."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.trace.trace import Trace


class Prompts:
    def __init__(self, trace: Trace, as_vllm: bool) -> None:
        self.trace, self.as_vllm = trace, as_vllm
        pages, rows = trace.page_numbers, len(trace)
        self.depths = trace.column("block_depth").astype(np.int32)
        self.starts = np.flatnonzero(self.depths == 0)  # by prompt
        self.lengths = np.diff(self.starts, append=rows)
        self.depth_of = np.zeros(trace.distinct_pages, np.int32)  # by page
        self.depth_of[pages] = self.depths
        self.parent_of = np.empty_like(self.depth_of)
        self.parent_of[pages] = np.where(self.depths, np.roll(pages, 1), -1)
        self._check_depths()
        self.block_tokens = self._block_tokens()
        self.totals = self._totals()  # by prompt: its tokens
        lasts, left = (
            self.starts + self.lengths - 1,
            self.totals - (self.lengths - 1) * self.block_tokens,
        )
        self.tokens = np.full(rows, self.block_tokens)  # that a hit saves
        self.tokens[lasts] = np.minimum(left, self.block_tokens)
        self.can_hit = np.ones(rows, np.uint8)
        self.is_cached = np.full(trace.distinct_pages, not as_vllm, np.uint8)  # by page
        if as_vllm:
            self.can_hit[lasts] = left > self.block_tokens
            self.is_cached[pages[self.tokens == self.block_tokens]] = True

    @cached_property
    def prompt_of(self) -> NDArray[np.int32]:
        return np.repeat(np.arange(len(self.starts), dtype=np.int32), self.lengths)

    @cached_property
    def stored(self) -> NDArray[np.int64]:
        """By prompt: how many of its blocks a cache takes, given the room. They are its first."""
        return np.add.reduceat(self.is_cached[self.trace.page_numbers], self.starts, dtype=np.int64)

    def from_row(self, row: int) -> dict[str, int]:
        first = int(self.prompt_of[row])
        return {"prompts": len(self.starts) - first, "tokens": int(self._tokens_to_come[first])}

    def hits(self, tokens: int, row: int) -> dict[str, float]:
        return {"hit_tokens": tokens, "token_hit_rate": tokens / self.from_row(row)["tokens"]}

    @cached_property
    def _tokens_to_come(self) -> NDArray[np.int64]:
        return np.cumsum(self.totals[::-1])[::-1]

    def _check_depths(self) -> None:
        """Reading has, but compiled code trusts them, and a pickle may be damaged."""
        in_order = self.depths[0] == 0 and (np.diff(self.depths)[self.depths[1:] != 0] == 1).all()
        if not (in_order and (self.depth_of[self.trace.page_numbers] == self.depths).all()):
            raise TraceError(f"{self.trace.name}: its blocks' depths do not agree. Read it again.")

    def _block_tokens(self) -> int:
        if "block_tokens" not in self.trace.columns:
            return 1
        sizes = self.trace.column("block_tokens")
        if np.ptp(sizes):
            raise TraceError(
                f"{self.trace.name} has blocks of {sizes.min():,} tokens and of {sizes.max():,}, "
                "which no cache could share. Replay each kind alone."
            )
        return int(sizes[0])

    def _totals(self) -> NDArray[np.int64]:
        whole: NDArray[np.int64] = self.lengths * self.block_tokens
        if "prompt_tokens" not in self.trace.columns:
            return whole
        totals: NDArray[np.int64] = self.trace.column("prompt_tokens")[
            self.starts + self.lengths - 1
        ]
        too_many = totals >= whole + self.block_tokens
        if too_many[:-1].any():
            at = int(too_many.argmax())
            raise TraceError(
                f"{self.trace.name}: prompt {at + 1:,} has {totals[at]:,} tokens, too many for its "
                "blocks. Check `--block-tokens`, or pass `--ignore prompt_tokens`."
            )
        return np.where(too_many, whole, totals)  # `--limit` may have cut the last
