"""Dinero's din: a label and a hex address; extended, also a hex size; or the binary form."""

import re
from collections.abc import Iterator

import numpy as np

from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.input.batch import Batch, matching
from cachesim.trace.input.columns import PLAIN
from cachesim.trace.input.lines import Lines, hexadecimal, like, parse_lines, starts_like
from cachesim.trace.input.records import check_layout, named, read_records
from cachesim.trace.input.source import Source

# By label. The last two tell the cache what to do, and request nothing.
OPERATIONS = dict(enumerate(("read", "write", "fetch", "misc", "copy-back", "invalidate")))
LAYOUT = np.dtype([("page", "<u4"), ("length", "<u2"), ("label", "u1"), ("padding", "u1")])

_HEX = r"\s+(?:0[xX])?(?P<{}>[0-9a-fA-F]{{1,16}})"
_TRADITIONAL = rf"(?P<op>[0-5]){_HEX.format('page')}(?:\s.*)?"
_EXTENDED = rf"(?P<op>[rwimcvRWIMCV]){_HEX.format('page')}{_HEX.format('length')}(?:\s.*)?"


def recognises(source: Source) -> bool:
    # An address made only of digits is still hex, which content cannot show.
    return source.has_extension("din")


def resembles(source: Source) -> str:
    """Only letters show that its addresses are hex."""
    fits = starts_like(source, _TRADITIONAL) or starts_like(source, _EXTENDED)
    is_hex = any(re.match(r"\s*\S\s+\d*[a-fA-FxX]", line) for line in source.first_lines)
    return "a label and a hex address" * (fits and is_hex)


def read(source: Source) -> Iterator[Batch]:
    for batch in _from_text(source) if source.is_text else _from_binary(source):
        commands = matching(batch.fields[0].dictionary_decode(), "copy-back|invalidate")
        yield source.without(batch, commands, "cache command")


def _from_text(source: Source) -> Iterator[Batch]:
    pattern, labels, example = _TRADITIONAL, "012345", "0 7fff1a2c"
    if starts_like(source, _EXTENDED, first_too=False):
        pattern, labels, example = _EXTENDED, "rwimcv", "r 7fff1a2c 10"

    def parse(lines: Lines) -> Batch:
        fields = lines.matched(pattern, like(example))
        codes = to_numpy(pc.index_in(pc.ascii_lower(fields.pop("op")), to_arrow(list(labels))))
        numbers = {name: hexadecimal(digits) for name, digits in fields.items()}
        return lines.batch({"op": named(codes, OPERATIONS), **numbers})

    return parse_lines(source, parse)


def _from_binary(source: Source) -> Iterator[Batch]:
    for records, places in read_records(source, LAYOUT):
        misfits = records["label"] >= len(OPERATIONS)
        check_layout(source, misfits, places, "the label is not one of Dinero's")
        numbers = [to_arrow(records[name].copy()) for name in ("page", "length")]
        fields = [named(records["label"], OPERATIONS), *numbers]
        yield Batch(["op", "page", "length"], fields, "record", places, PLAIN)
