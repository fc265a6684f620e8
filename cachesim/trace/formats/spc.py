"""The Storage Performance Council's format, as in the UMass traces.

Addresses count blocks within a unit, and sizes count bytes.
"""

from collections.abc import Iterator

from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.lines import Lines, like, parse_lines, starts_like
from cachesim.trace.input.operations import require_known
from cachesim.trace.input.source import Source

FIELDS = ("unit", "block", "size", "op", "time")
MEANING = Meaning({"page": "unit+block", "length": "size"}, time_format="s", block_bytes=512)


def recognises(source: Source) -> bool:
    if source.has_extension("spc") and source.is_text:
        return True
    return starts_like(source, r"(\d+,\s*){3}[rwRW],\s*\d+\.\d+(,.*)?")


def read(source: Source) -> Iterator[Batch]:
    return parse_lines(source, _parse)


def _parse(lines: Lines) -> Batch:
    fields = lines.split(",", FIELDS, like("1,2048,8192,r,0.25"), more=True)
    require_known(fields["op"], "r w")
    return lines.batch(fields, MEANING)
