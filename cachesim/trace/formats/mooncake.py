"""The prompts that Mooncake and Qwen have published: JSON Lines, with each one's `hash_ids`."""

from collections.abc import Iterator

from cachesim.trace.formats import json_fields, jsonl
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import Meaning, is_of_qwen
from cachesim.trace.input.source import Source


def recognises(source: Source) -> bool:
    firsts = map(json_fields.fields_of, json_fields.as_lines(source).first_lines[:1])
    return any({("hash_ids",), ("input_length",)} <= fields.keys() for fields in firsts)


def read(source: Source) -> Iterator[Batch]:
    return jsonl.read(source, _meaning_of)


def _meaning_of(names: list[str]) -> Meaning:
    return Meaning({"page": "hash_ids"}, time_format="s" if is_of_qwen(names) else "ms")
