"""The options that say how large a prompt's blocks are, and what they cost."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from cachesim.errors import OptionError
from cachesim.files import FilePath
from cachesim.options import DECIMAL, whole_number
from cachesim.units import byte_count

MOST_TOKENS, MOST_TOKEN_BYTES = 2**24, 2**36  # in a block; so that its bytes fit in 63 bits


class PromptOptions(TypedDict, total=False):
    block_tokens: int | str | None
    token_bytes: int | str | None
    model_config: FilePath | Mapping[str, Any] | None
    block_cost: str | None


class PromptRules(NamedTuple):
    block_tokens: int | None = None
    token_bytes: int | None = None
    by_depth: tuple[float, float] | None = None  # a full block's cost at depth 0, and its rise
    operations: tuple[int, int] | None = None  # as `ModelConfig` has them
    given: str = ""  # one of the flags, for errors

    @property
    def has_costs(self) -> bool:
        return bool(self.by_depth or self.operations)

    def costs(
        self, depths: NDArray[np.int64], block: NDArray[np.int64], tokens: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """Of blocks with room for so many tokens, that hold so many. From a model, in GFLOP."""
        if self.operations:
            own, attending = self.operations
            return np.asarray(
                tokens * (own + attending * (depths * block + (tokens + 1) / 2)) / 1e9
            )
        assert self.by_depth is not None
        return np.asarray((self.by_depth[0] + self.by_depth[1] * depths) * tokens / block)


def checked_prompt_rules(options: Mapping[str, Any]) -> PromptRules:
    given = [name for name in PromptOptions.__annotations__ if options.get(name) is not None]
    if not given:
        return PromptRules()
    rules, config = PromptRules(given=f"`--{given[0].replace('_', '-')}`"), None
    if "model_config" in given:
        from cachesim.trace.prompts.model_config import ModelConfig

        config = ModelConfig(options["model_config"])
    if "block_tokens" in given:
        rules = rules._replace(
            block_tokens=whole_number("`--block-tokens`", options["block_tokens"])
        )
    if "token_bytes" in given:
        what, value = "`--token-bytes`", options["token_bytes"]
        rules = rules._replace(token_bytes=byte_count(what, value) or whole_number(what, value))
    elif config:
        rules = rules._replace(token_bytes=config.token_bytes)
    if (rules.block_tokens or 0) > MOST_TOKENS or (rules.token_bytes or 0) > MOST_TOKEN_BYTES:
        raise OptionError(
            "that is too large for a block. Check `--block-tokens` and `--token-bytes`."
        )
    if "block_cost" not in given:
        return rules
    text = str(options["block_cost"]).replace(" ", "").lower()
    if text == "model" and config:
        return rules._replace(operations=config.operations())
    if match := re.fullmatch(rf"({DECIMAL})(?:\+({DECIMAL})?\*?d)?", text):
        rise = float(match[2] or 1) * text.endswith("d")
        return rules._replace(by_depth=(float(match[1]), rise))
    raise OptionError(
        f"`--block-cost` is a sum such as 865+2d, where d is the block's depth, not {text!r}. Or "
        "it is model, with `--model-config`."
    )
