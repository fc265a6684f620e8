"""What a language model's `config.json` says of the memory and the compute that a token takes."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cachesim.errors import OptionError
from cachesim.files import FilePath

_NAMES = {
    "layers": ("num_hidden_layers", "n_layer", "n_layers", "num_layers"),
    "heads": ("num_attention_heads", "n_head", "n_heads"),
    "hidden": ("hidden_size", "n_embd", "d_model"),
    "head_size": ("head_dim", "kv_channels"),
    "key_value_heads": ("num_key_value_heads",),
    "feed_forward": ("intermediate_size", "n_inner", "ffn_dim", "ffn_hidden_size"),
}
_BYTES = {"float32": 4, "float16": 2, "bfloat16": 2}
# Settings that, if they are on, mean that not every layer keeps one key and value for each token.
_OTHER_KINDS = {
    r"kv_lora_rank": "latent attention",
    r"sliding_window|window_size|attention_chunk_size": "sliding-window attention",
    r"(mamba|ssm|linear)_.*|state_size|hybrid_.*|attn_layer_.*|attn_type_list": "recurrent layers",
    r"is_encoder_decoder|cross_attention_layers|add_cross_attention": "cross-attention",
    r"multi_query.*|.*kv_(heads?|shared).*|n_head_kv": "its own way of sharing keys",
    r"attn_config|block_configs|use_cla|v_head_dim": "its own layout of keys and values",
}


class ModelConfig:
    """Only of ordinary attention, with or without grouped queries."""

    def __init__(self, source: FilePath | Mapping[str, Any]) -> None:
        self._name = "`--model-config`" if isinstance(source, Mapping) else str(source)
        whole = dict(source) if isinstance(source, Mapping) else _read(source)
        inner = whole.get("text_config")
        self._values: dict[str, Any] = whole | inner if isinstance(inner, dict) else whole
        self._refuse_other_kinds()
        self.layers, self.heads, self.hidden = map(self._number, ("layers", "heads", "hidden"))
        self.head_size = self._number("head_size", self.hidden // self.heads)
        self.key_value_heads = self._number("key_value_heads", self.heads)

    @property
    def token_bytes(self) -> int:
        """Two bytes a number, unless it names another type."""
        kind = self._values.get("dtype") or self._values.get("torch_dtype") or "float16"
        if str(kind) not in _BYTES:
            raise self._error(f"its numbers are {kind}, whose size in the cache is not known")
        return 2 * self.layers * self.key_value_heads * self.head_size * _BYTES[kind]

    def operations(self) -> tuple[int, int]:
        """An estimate, for one token: of its own, and for each token that it attends to."""
        values, width = self._values, self.heads * self.head_size
        inner = self._number("feed_forward", 4 * self.hidden)
        if experts := values.get("num_experts_per_tok"):
            inner = experts * values.get("moe_intermediate_size", inner)
            inner += values.get("shared_expert_intermediate_size") or 0
        is_gated = values.get("hidden_act") in ("silu", "swiglu") or "gemma" in str(
            values.get("model_type")
        )
        attention = 2 * width + 2 * self.key_value_heads * self.head_size
        weights = self.layers * self.hidden * (attention + (2 + is_gated) * inner)
        return 2 * weights, 4 * self.layers * width

    def _refuse_other_kinds(self) -> None:
        values = dict(self._values)
        window, longest = values.get("sliding_window"), values.get("max_position_embeddings")
        covers_all = isinstance(window, int) and isinstance(longest, int) and window >= longest
        if values.get("use_sliding_window") is False or covers_all:
            values["sliding_window"] = None
        for pattern, kind in _OTHER_KINDS.items():
            for name in (x for x, value in values.items() if value and re.fullmatch(pattern, x)):
                raise self._error(f"by its {name} it has {kind}, which cachesim does not model")
        for kind in sorted(set(map(str, values.get("layer_types") or ())) - {"full_attention"}):
            raise self._error(f"it has layers of {kind}, which cachesim does not model")

    def _number(self, what: str, default: int = 0) -> int:
        given = (self._values.get(name) for name in _NAMES[what])
        value = next((each for each in given if each is not None), default)
        if type(value) is not int or value < 1:
            raise self._error(f"it has no {_NAMES[what][0]} that is a whole number")
        return value

    def _error(self, problem: str) -> OptionError:
        return OptionError(f"{self._name}: {problem}. Give `--token-bytes N` in its place.")


def _read(path: FilePath) -> dict[str, Any]:
    try:
        file = Path(path) / "config.json" if Path(path).is_dir() else Path(path)
        values = json.loads(file.read_bytes())
    except (OSError, ValueError, TypeError) as error:
        values = getattr(error, "strerror", None) or "it is not JSON"
    if not isinstance(values, dict):
        reason = values if isinstance(values, str) else "it is not a JSON object"
        raise OptionError(f"{path}: {reason}. `--model-config` takes a model's config.json.")
    return values
