"""JSON Lines, or one JSON array. A nested field is named like `request.url`."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import pyarrow as pa

from cachesim.trace.arrays import pc, to_arrow
from cachesim.trace.formats import json_fields
from cachesim.trace.formats.json_fields import PROBLEM, TOKENS, Examples, Path
from cachesim.trace.input.batch import BadValueError, Batch, as_mask, converted, matching, refuse
from cachesim.trace.input.columns import BY_NAMES, USUAL_NAMES, Meaning
from cachesim.trace.input.lines import Lines, read_lines
from cachesim.trace.input.source import SAMPLE_LINES, Source
from cachesim.trace.keys import BINARY, TEXT


def recognises(source: Source) -> bool:
    if source.has_extension("jsonl?|ndjson") or json_fields.as_lines(source) is not source:
        return True
    return _is_indented(source) or any(map(json_fields.fields_of, source.first_lines[:1]))


def read(
    source: Source, meaning_of: Callable[[list[str]], Meaning] = lambda names: BY_NAMES
) -> Iterator[Batch]:
    is_array = json_fields.as_lines(source) is not source
    if _is_indented(source):
        raise source.error(
            "its JSON objects span several lines. Write one a line, as jq -c . does."
        )
    source = json_fields.as_lines(source)
    are_keys = is_array and not source.text.lstrip().startswith("{")
    examples: Examples = {}
    for lines in read_lines(source):
        lines = _as_objects(lines) if are_keys else lines
        if not examples:
            examples = json_fields.examples_in(lines.text[:SAMPLE_LINES].view(BINARY).to_pylist())
            # A TTL may be on writes alone, and the first write may come late.
            has_ttl = any(path[-1].lower() == "ttl" for path in examples)
            if examples and not has_ttl and b'"ttl"' in source.head:
                examples["ttl",] = None
        yield from source.sift(lines, partial(_batch, source, examples, meaning_of))


def _is_indented(source: Source) -> bool:
    return re.match(r'\s*\{ *\r?\n\s*"', source.text) is not None


def _as_objects(lines: Lines) -> Lines:
    def within(end: str) -> pa.Array:
        start, ending, between = to_arrow(['{"page":', end, ""], TEXT)
        return pc.binary_join_element_wise(start, lines.text, ending, between)

    return lines._replace(raw=within("}\n"), text=within("}"))


def _batch(
    source: Source, examples: Examples, meaning_of: Callable[[list[str]], Meaning], lines: Lines
) -> Batch:
    refuse(~matching(lines.text, r"\{.*\}" if examples else ""), lines.text, PROBLEM)
    choice, paths = source.settings.choice, list(examples)
    names = [".".join(path) for path in paths]
    meaning = choice.with_lists(
        names, meaning_of(names), lambda at: isinstance(examples[paths[at]], list)
    )
    roles, used = (
        choice.resolve(names, meaning) | choice.use(names, meaning).fields,
        choice.used(names, meaning),
    )
    keys = {at for role in ("page", "tenant", "op") for at in roles.get(role, ())}
    types = {paths[at]: json_fields.likely_type(examples[paths[at]], at in keys) for at in used}
    # Only the first lines name the columns, so one that starts later would be lost in silence.
    late = {
        name: role
        for role in sorted(USUAL_NAMES.keys() - roles.keys() - choice.ignored)
        for name in USUAL_NAMES[role]
        if all(name != path[0] for path in paths)
    }
    types |= {(name,): TEXT for name in late}
    idle = {paths[at] for at in choice.idle(names, meaning)}
    if "ttl" in roles:  # often on writes alone, and whole in some lines only
        types[paths[roles["ttl"][0]]] = pa.float64()
    needed = {path: kind for path, kind in types.items() if path not in idle}

    def parse(raw: pa.Array) -> dict[Path, pa.Array]:
        with suppress(*[pa.ArrowInvalid] * bool(idle)):
            return json_fields.parse(types, raw)
        return json_fields.parse(needed, raw)

    def peek() -> dict[int, list[object]]:
        texts = lines.text[:SAMPLE_LINES].view(BINARY).to_pylist()
        records = [json_fields.fields_of(text.decode(errors="replace")) for text in texts]
        return {at: [record.get(path) for record in records] for at, path in enumerate(paths)}

    columns = converted(lines.raw, parse, PROBLEM, TOKENS)
    for at in roles["page"]:
        if (lacking := as_mask(columns[paths[at]].is_null())).any():
            problem = f"page is blank: the {lines.unit} has no page, as it lacks {names[at]!r}."
            raise BadValueError(int(lacking.argmax()), problem, lacking.copy)
    for name, role in late.items():
        problem = f"has a {role}, but the first lines have none. Pass `--ignore {role}`, or add it."
        refuse(columns[name,].is_valid(), lines.text, problem, skippable=False)
    fields = {at: columns[paths[at]] for at in used if paths[at] in columns}
    return Batch(names, fields, lines.unit, lines.places, meaning, peek=peek)
