"""Twitter's key-value cache traces (Yang, Yue and Rashmi, 2020), also as others have cut them."""

import re
from collections.abc import Iterator
from functools import partial

from cachesim.trace.arrays import pc
from cachesim.trace.formats.csv import read_table
from cachesim.trace.formats.csv_layout import CsvLayout, with_header
from cachesim.trace.input.batch import Batch, refuse
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.lines import Lines, like, parse_lines, starts_like
from cachesim.trace.input.operations import require_known
from cachesim.trace.input.source import Source

OPERATIONS = "get gets set add replace cas append prepend delete incr decr"
MEANING = Meaning(
    {"size": "key_size+value_size"},
    ops="reads",
    time_format="s",
    key_value=True,
    value_size="value_size",
)
# The fields after the key: the shape of each, its heading, and an example.
_AFTER_KEY = {
    "key_size": (r"\d+", "key.?size", "17"),
    "value_size": (r"\d+", "val(ue)?.?size", "240"),
    "client": ("[^,]*", "client(.?id)?", "3"),
    "op": (f"({OPERATIONS.replace(' ', '|')})", "op(eration)?", "get"),
    "ttl": (r"-?\d+", "ttl", "0"),
}
_LAYOUTS = [
    [name for name in _AFTER_KEY if name not in left_out]
    for left_out in ((), ("ttl",), ("client",), ("client", "ttl"))
]


def recognises(source: Source) -> bool:
    fields, has_header = _layout(source)
    if fields == _LAYOUTS[0] and not has_header:
        return True
    return not source.settings.choice.page_parts and bool(fields or _named(source))


def read(source: Source) -> Iterator[Batch]:
    fields, has_header = _layout(source)
    if not fields and (table := _named(source)):
        return read_table(source, table, MEANING)
    return parse_lines(source, partial(_parse, fields or _LAYOUTS[0]), has_header=has_header)


def _named(source: Source) -> CsvLayout | None:
    return with_header(source, {"key", "key_size", "value_size", "op"})


def _layout(source: Source) -> tuple[list[str], bool]:
    for fields in _LAYOUTS:
        shapes, headings, _ = zip(*(_AFTER_KEY[name] for name in fields), strict=True)
        header = ", ?".join(["(?i)#? ?time(stamp)?", "[^,]*key", *headings])
        has_header = bool(re.fullmatch(header, "".join(source.first_lines[:1]).strip()))
        shape = r"\d+,.+," + ",".join(shapes)
        # Below a header, one odd line shows that a spreadsheet has saved it, which a table allows.
        if starts_like(source, shape) or (
            has_header and all(re.fullmatch(shape, x.strip()) for x in source.first_lines[1:])
        ):
            return fields, has_header
    return [], False


def _parse(after_key: list[str], lines: Lines) -> Batch:
    too_few = pc.less(pc.count_substring(lines.text, ","), 1 + len(after_key))
    example = ",".join(["12,ab:c:Xy9", *(_AFTER_KEY[name][2] for name in after_key)])
    refuse(too_few, lines.text, f"is not {like(example)}")
    # A key may hold unquoted commas, so it is what the fields on either side leave.
    right = pc.split_pattern(lines.text, ",", max_splits=len(after_key), reverse=True)
    left = pc.split_pattern(pc.list_element(right, 0), ",", max_splits=1)
    fields = {"time": pc.list_element(left, 0), "key": pc.list_element(left, 1)}
    fields |= {name: pc.list_element(right, at) for at, name in enumerate(after_key, start=1)}
    require_known(fields["op"], OPERATIONS)
    return lines.batch(fields, MEANING)
