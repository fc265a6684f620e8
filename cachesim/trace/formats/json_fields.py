"""Fields out of lines of JSON. A nested one is known by its path."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import reduce
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.json as arrow_json

from cachesim.trace.arrays import pc, to_arrow
from cachesim.trace.input.lines import joined_bytes
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY, TEXT
from cachesim.trace.scanning.json_arrays import elements, is_json_array

Path: TypeAlias = tuple[str, ...]
Examples: TypeAlias = dict[Path, object]  # a value of each field

_DEEPEST = 8
_STRING, _NUMBER = r'"(?:[^"\\]|\\.)*"', r"-?\d[-+.\deE]*|-Infinity"
_UP_TO_A_NUMBER = rf'((?:{_STRING}|[^"\d-])*)({_NUMBER})'
TOKENS = rf"(?:[][{{}},:\s]|{_STRING}|{_NUMBER}|true|false|null|NaN|Infinity)*"
PROBLEM = "is not a JSON object with text or numbers in the fields that are used. Correct it."


def as_lines(source: Source) -> Source:
    """The same, unless it is one JSON array."""
    return source.remembered(_as_lines)


def _as_lines(source: Source) -> Source:
    return elements(source) if source.first_lines and is_json_array(source) else source


def examples_in(lines: Iterable[bytes]) -> Examples:
    examples: Examples = {}
    for line in lines:
        for path, value in fields_of(line.decode(errors="replace")).items():
            if examples.get(path) is None:
                examples[path] = value
    return examples


def fields_of(line: str) -> dict[Path, object]:
    def flat(record: object, path: Path) -> Iterator[tuple[Path, object]]:
        if isinstance(record, dict) and len(path) < _DEEPEST:
            for name, value in record.items():
                if name.isprintable():
                    yield from flat(value, (*path, name))
        elif path:
            yield path, record

    try:
        return dict(flat(json.loads(line), ()))
    except (ValueError, RecursionError):
        return {}


def likely_type(example: object, is_key: bool) -> pa.DataType:
    if isinstance(example, list) and is_key:
        return pa.list_(likely_type(example[0] if example else 0, is_key))
    if isinstance(example, float) and not is_key:
        return pa.float64()
    if isinstance(example, bool) and not is_key:
        return pa.bool_()
    return pa.int64() if isinstance(example, int) else TEXT


def parse(types: Mapping[Path, pa.DataType], raw: pa.Array) -> dict[Path, pa.Array]:
    """Arrow's own guesses would round long integers, and refuse numbers mixed with text."""
    with suppress(pa.ArrowInvalid):
        return _parse_as(types, raw)
    # Quote each number. One more at the end keeps the search from starting over inside a string.
    marked = pc.binary_join_element_wise(raw.view(BINARY), *to_arrow([b"0", b""], BINARY))
    quoted = pc.replace_substring_regex(marked, _UP_TO_A_NUMBER, r'\1"\2"')
    as_text = {path: _as_text(kind) for path, kind in types.items()}
    return _parse_as(as_text, pc.binary_replace_slice(quoted, -3, 2**62, ""))


def _as_text(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_list(kind):
        return pa.list_(TEXT)
    return kind if kind == pa.bool_() else TEXT


def _parse_as(types: Mapping[Path, pa.DataType], raw: pa.Array) -> dict[Path, pa.Array]:
    content = joined_bytes(raw)
    table = arrow_json.read_json(
        pa.BufferReader(content),
        arrow_json.ReadOptions(block_size=len(content) + 1, use_threads=False),
        arrow_json.ParseOptions(pa.schema(_nested(types)), unexpected_field_behavior="ignore"),
    )
    if len(table) != len(raw):
        raise pa.ArrowInvalid("a line does not hold one object")
    whole = table.combine_chunks().to_batches()[0].to_struct_array()
    return {path: reduce(pc.struct_field, ([name] for name in path), whole) for path in types}


def _nested(types: Mapping[Path, pa.DataType]) -> list[tuple[str, pa.DataType]]:
    inside: dict[str, dict[Path, Any]] = {}
    for path, kind in types.items():
        inside.setdefault(path[0], {})[path[1:]] = kind
    return [
        (name, own[()] if list(own) == [()] else pa.struct(_nested({p: own[p] for p in own if p})))
        for name, own in inside.items()
    ]
