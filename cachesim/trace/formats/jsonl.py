"""JSON Lines: one object a line. A nested field is named like `request.url`."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial, reduce
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json as arrow_json

from cachesim.trace.input.batch import Batch, converted, matching, refuse
from cachesim.trace.input.columns import USUAL_NAMES
from cachesim.trace.input.lines import Lines, joined_bytes, read_lines
from cachesim.trace.input.source import SAMPLE_LINES, Source
from cachesim.trace.keys import BINARY, TEXT

_Path: TypeAlias = tuple[str, ...]

_DEEPEST = 8
_STRING, _NUMBER = r'"(?:[^"\\]|\\.)*"', r"-?\d[-+.\deE]*|-Infinity"
_UP_TO_A_NUMBER = rf'((?:{_STRING}|[^"\d-])*)({_NUMBER})'
_TOKENS = rf"(?:[][{{}},:\s]|{_STRING}|{_NUMBER}|true|false|null|NaN|Infinity)*"
_PROBLEM = "is not a JSON object with text or numbers in the fields that are used. Correct it."


def recognises(source: Source) -> bool:
    if source.has_extension("jsonl?|ndjson"):
        return True
    return any(_fields(line) for line in source.first_lines[:1])


def read(source: Source) -> Iterator[Batch]:
    if "".join(source.first_lines[:1]).lstrip().startswith("["):
        raise source.error("this is a JSON array. Write one object a line, as jq -c '.[]' does.")
    examples: dict[_Path, object] = {}
    for lines in read_lines(source):
        if not examples:
            for line in lines.text[:SAMPLE_LINES].view(BINARY).to_pylist():
                for path, value in _fields(line.decode(errors="replace")).items():
                    if examples.get(path) is None:
                        examples[path] = value
            # A TTL may be on writes alone, and the first write may come late.
            has_ttl = any(path[-1].lower() == "ttl" for path in examples)
            if examples and not has_ttl and b'"ttl"' in source.head:
                examples["ttl",] = None
        yield from source.sift(lines, partial(_batch, source, examples))


def _fields(line: str) -> dict[_Path, object]:
    def flat(record: object, path: _Path) -> Iterator[tuple[_Path, object]]:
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


def _batch(source: Source, examples: Mapping[_Path, object], lines: Lines) -> Batch:
    refuse(~matching(lines.text, r"\{.*\}" if examples else ""), lines.text, _PROBLEM)
    choice, paths = source.settings.choice, list(examples)
    names = [".".join(path) for path in paths]
    roles = choice.resolve(names) | choice.use(names).fields
    keys = {at for role in ("page", "tenant", "op") for at in roles.get(role, ())}
    types = {paths[at]: _likely_type(examples[paths[at]], at in keys) for at in choice.used(names)}
    # Only the first lines name the columns, so one that starts later would be lost in silence.
    late = USUAL_NAMES.keys() - roles.keys() - choice.ignored - {path[0] for path in paths}
    types |= {(role,): TEXT for role in sorted(late)}
    idle = {paths[at] for at in choice.idle(names)}
    if "ttl" in roles:  # often on writes alone, and whole in some lines only
        types[paths[roles["ttl"][0]]] = pa.float64()
    needed = {path: kind for path, kind in types.items() if path not in idle}

    def parse(raw: pa.Array) -> dict[_Path, pa.Array]:
        with suppress(*[pa.ArrowInvalid] * bool(idle)):
            return _parse(types, raw)
        return _parse(needed, raw)

    columns = converted(lines.raw, parse, _PROBLEM, _TOKENS)
    for role in sorted(late):
        problem = f"has a {role}, but the first lines have none. Pass `--ignore {role}`, or add it."
        refuse(columns[role,].is_valid(), lines.text, problem, skippable=False)
    fields = {at: columns[paths[at]] for at in choice.used(names) if paths[at] in columns}
    return Batch(names, fields, "line", lines.places)


def _likely_type(example: object, is_key: bool) -> pa.DataType:
    if isinstance(example, float) and not is_key:
        return pa.float64()
    return pa.int64() if isinstance(example, int) else TEXT


def _parse(types: Mapping[_Path, pa.DataType], raw: pa.Array) -> dict[_Path, pa.Array]:
    """Arrow's own guesses would round long integers, and refuse numbers mixed with text."""
    with suppress(pa.ArrowInvalid):
        return _parse_as(types, raw)
    # Quote each number. One more at the end keeps the search from starting over inside a string.
    marked = pc.binary_join_element_wise(raw.view(BINARY), *pa.array([b"0", b""], BINARY))
    quoted = pc.replace_substring_regex(marked, _UP_TO_A_NUMBER, r'\1"\2"')
    return _parse_as(dict.fromkeys(types, TEXT), pc.binary_replace_slice(quoted, -3, 2**62, ""))


def _parse_as(types: Mapping[_Path, pa.DataType], raw: pa.Array) -> dict[_Path, pa.Array]:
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


def _nested(types: Mapping[_Path, pa.DataType]) -> list[tuple[str, pa.DataType]]:
    inside: dict[str, dict[_Path, Any]] = {}
    for path, kind in types.items():
        inside.setdefault(path[0], {})[path[1:]] = kind
    return [
        (name, own[()] if list(own) == [()] else pa.struct(_nested({p: own[p] for p in own if p})))
        for name, own in inside.items()
    ]
