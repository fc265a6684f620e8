"""Address traces: `l 0x2000a4c8 3`, perhaps followed by a hit penalty and a miss penalty."""

from collections.abc import Iterator

import pyarrow as pa

from cachesim.trace.input.batch import Batch
from cachesim.trace.input.lines import Lines, like, parse_lines, starts_like
from cachesim.trace.input.source import Source

ACCESS = r"(?P<op>[lsLS])\s+(?P<page>0[xX][0-9a-fA-F]{1,16})\s+(?P<instructions>\d+)"
PENALTIES = r"\s+(?P<hit_penalty>\S+)\s+(?P<cost>\S+)"


def recognises(source: Source) -> bool:
    return starts_like(source, f"{ACCESS}({PENALTIES})?")


def read(source: Source) -> Iterator[Batch]:
    pattern, example = ACCESS, "l 0x2000a4c8 3"
    if starts_like(source, ACCESS + PENALTIES, first_too=False):
        pattern, example = ACCESS + PENALTIES, f"{example} 1 100"

    def parse(lines: Lines) -> Batch:
        fields = lines.matched(pattern, like(example))
        return lines.batch(fields | {"page": fields["page"].cast(pa.uint64())})

    return parse_lines(source, parse)
