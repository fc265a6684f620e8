"""Turn records that list blocks into rows, and complete rows that are blocks already."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import to_arrow, to_numpy
from cachesim.trace.input.batch import BadValueError, Requests, refuse
from cachesim.trace.input.columns import PROMPT_ROLES, ColumnError, Meaning
from cachesim.trace.input.source import Source
from cachesim.trace.parsing.values import checked_keys, is_list, plain
from cachesim.trace.prompts.rules import MOST_TOKENS


class PromptParser:
    """It does nothing for a file of other requests, but refuse the options of prompts."""

    def __init__(self, source: Source, meaning: Meaning, roles: Collection[str]) -> None:
        self._rules, ignored = source.settings.prompts, source.settings.choice.ignored
        self._block_tokens = self._rules.block_tokens
        if "block_tokens" not in roles:
            self._block_tokens = self._block_tokens or meaning.block_tokens
        self.is_on = "block_depth" in roles or (meaning.lists and "block_depth" not in ignored)
        self.columns: list[str] = []  # those that it adds or keeps
        if self._rules.given and not self.is_on:
            raise ColumnError(
                f"{self._rules.given} is for prompts, and its pages are not lists of blocks. "
                "Name such a field with `--column page=NAME`, or leave the option out."
            )
        if meaning.lists and (source.settings.page_size or {"count", "run"} & {*roles}):
            raise ColumnError("its pages are lists, so they are no addresses, runs or repeats.")
        if not self.is_on:
            return
        for role in ("cost", "size"):
            if meaning.lists and role in roles:
                flag = "`--block-cost`" if role == "cost" else "`--token-bytes`"
                raise ColumnError(
                    f"a prompt's {role} does not say what each block's is. Pass `--ignore {role}`, "
                    f"and give those with {flag}."
                )
        self._has_tokens = "prompt_tokens" in roles
        self._is_sized = bool(self._block_tokens or "block_tokens" in roles)
        if self._rules.token_bytes and not self._is_sized:
            raise ColumnError(
                "it does not say how many tokens a block has. Pass `--block-tokens N`."
            )
        self.columns = [*PROMPT_ROLES[: 1 + self._is_sized + (self._is_sized and self._has_tokens)]]
        self.columns += ["cost"] * self._rules.has_costs + ["size"] * bool(self._rules.token_bytes)

    def in_words(self) -> str:
        tokens, size = self._block_tokens, self._rules.token_bytes
        parts = [
            f"blocks of {tokens:,} tokens" if tokens else "",
            f"{size:,} bytes a token" if size else "",
        ]
        return "".join(f"; {part}" for part in parts if part and self.is_on)

    def flattened(self, lists: pa.Array) -> tuple[pa.Array, NDArray[np.int64]]:
        """All the ids, and how many each record has."""
        if not is_list(lists.type):
            raise BadValueError(0, "is not a list of blocks, as those before it are.")
        refuse(lists.is_null() if lists.null_count else np.zeros(0, np.bool_), lists, "is blank.")
        if pa.types.is_fixed_size_list(lists.type):
            lists = lists.cast(pa.large_list(lists.type.value_type))
        starts = to_numpy(lists.offsets).astype(np.int64)
        ids = plain(lists.values[starts[0] : starts[-1]])
        try:
            return checked_keys(ids) if len(ids) else ids, np.diff(starts)
        except BadValueError as bad:
            records, alike = np.repeat(np.arange(len(lists)), np.diff(starts)), bad.alike
            raise BadValueError(
                int(records[bad.index]),
                f"has a block that {bad.problem}"
                if bad.problem.startswith(("is ", "has "))
                else bad.problem,
                alike and (lambda: np.isin(np.arange(len(lists)), records[alike()])),
            ) from None

    def check_tokens(self, columns: Requests, blocks: NDArray[np.int64] | None) -> None:
        """`blocks` are by record, if those are lists. A last part of a block may have no id."""
        if not self.is_on:
            return
        if "block_tokens" in columns:
            own = to_numpy(columns["block_tokens"])
            refuse((own < 1) | (own > MOST_TOKENS), columns["block_tokens"], "tokens are no block.")
        if not self._has_tokens:
            return
        tokens = to_numpy(columns["prompt_tokens"])
        least = to_numpy(columns["block_depth"]) + 1 if blocks is None else blocks
        size = self._block_sizes(columns, len(tokens))
        bad = tokens <= (least - 1.0) * size
        if blocks is not None:
            bad |= tokens >= (blocks + 1.0) * size
        if bad.any():
            at, longest = int(bad.argmax()), int(least.argmax())
            likely = 2 ** int(np.ceil(np.log2(max(tokens[longest] / max(least[longest], 1), 1))))
            flag = (
                f"`--block-tokens {likely if blocks is not None and likely != size[at] else 'N'}`"
            )
            problem = f"has {tokens[at]:,} tokens, which do not make {least[at]:,} blocks"
            problem += f" of {size[at]:,}" * self._is_sized
            raise BadValueError(
                at, f"the prompt {problem}. Pass {flag}, or `--ignore prompt_tokens`.", bad.copy
            )

    def completed(self, columns: Requests) -> Requests:
        """Of rows that have their `block_depth`."""
        if not self.is_on:
            return columns
        depths = to_numpy(columns["block_depth"])
        tokens = block = self._block_sizes(columns, len(depths))
        made = {"block_tokens": block}
        if "prompt_tokens" in self.columns:
            tokens = np.minimum(to_numpy(columns["prompt_tokens"]) - depths * block, block)
        if self._rules.token_bytes:
            made["size"] = block * self._rules.token_bytes
        costs = {"cost": self._rules.costs(depths, block, tokens)} if self._rules.has_costs else {}
        return columns | {role: to_arrow(values) for role, values in (made | costs).items()}

    def _block_sizes(self, columns: Requests, count: int) -> NDArray[np.int64]:
        if self._block_tokens or "block_tokens" not in columns:
            return np.full(count, self._block_tokens or 1)
        return to_numpy(columns["block_tokens"])
