"""The MSR Cambridge block traces (Narayanan, Donnelly and Rowstron, 2008)."""

from collections.abc import Iterator

from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.lines import Lines, like, parse_lines, starts_like
from cachesim.trace.input.operations import require_known
from cachesim.trace.input.source import Source

FIELDS = ("time", "host", "disk", "op", "offset", "size", "response_time")
MEANING = Meaning(
    {"page": "host+disk+offset", "length": "size"}, time_format="filetime", block_bytes=1
)


def recognises(source: Source) -> bool:
    return starts_like(source, r"\d{18},[^,]+,\d+,(?i:read|write),\d+,\d+,\d+")


def read(source: Source) -> Iterator[Batch]:
    return parse_lines(source, _parse)


def _parse(lines: Lines) -> Batch:
    fields = lines.split(",", FIELDS, like("128166400000000000,hm,0,Read,8192,4096,2500"))
    require_known(fields["op"], "read write")
    return lines.batch(fields, MEANING)
