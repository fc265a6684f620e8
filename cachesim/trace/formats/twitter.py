"""Twitter's key-value cache traces (Yang, Yue and Rashmi, 2020)."""

from collections.abc import Iterator

import pyarrow.compute as pc

from cachesim.trace.input.batch import Batch, refuse
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.lines import Lines, like, parse_lines, starts_like
from cachesim.trace.input.operations import require_known
from cachesim.trace.input.source import Source

AFTER_KEY = ("key_size", "value_size", "client", "op", "ttl")
OPERATIONS = "get gets set add replace cas append prepend delete incr decr"
MEANING = Meaning(
    {"size": "key_size+value_size"},
    ops="reads",
    time_format="s",
    key_value=True,
    value_size="value_size",
)


def recognises(source: Source) -> bool:
    return starts_like(source, rf"\d+,.+,\d+,\d+,[^,]*,({OPERATIONS.replace(' ', '|')}),-?\d+")


def read(source: Source) -> Iterator[Batch]:
    return parse_lines(source, _parse)


def _parse(lines: Lines) -> Batch:
    too_few = pc.less(pc.count_substring(lines.text, ","), 1 + len(AFTER_KEY))
    refuse(too_few, lines.text, f"is not {like('12,ab:c:Xy9,17,240,3,get,0')}")
    # A key may hold unquoted commas, so it is what the fields on either side leave.
    right = pc.split_pattern(lines.text, ",", max_splits=len(AFTER_KEY), reverse=True)
    left = pc.split_pattern(pc.list_element(right, 0), ",", max_splits=1)
    fields = {"time": pc.list_element(left, 0), "key": pc.list_element(left, 1)}
    fields |= {name: pc.list_element(right, at) for at, name in enumerate(AFTER_KEY, start=1)}
    require_known(fields["op"], OPERATIONS)
    return lines.batch(fields, MEANING)
