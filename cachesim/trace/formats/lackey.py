"""The log of `valgrind --tool=lackey --trace-mem=yes`. An access, even a modify, is a request."""

import re
from collections.abc import Iterator

from cachesim.trace.input.batch import Batch, matching
from cachesim.trace.input.lines import Lines, hexadecimal, read_lines
from cachesim.trace.input.source import Source

ACCESS = r"(?P<op>[ILSM]) +(?P<page>[0-9a-fA-F]{8,16}),(?P<length>\d+)"
COMMENTARY = r"(==\d+==|--\d+--|\*\*\d+\*\*).*|SB [0-9a-fA-F]+"
EXPECTED = (
    "an access such as 'I  00401a2c,3'. Keep the program's own output out of the log with "
    "valgrind --log-file."
)


def recognises(source: Source) -> bool:
    lines = [line.strip() for line in source.first_lines]
    has_banner = any(re.match(r"==\d+== Lackey,", line) for line in lines)
    return has_banner or any(re.fullmatch(ACCESS, line) for line in lines)


def read(source: Source) -> Iterator[Batch]:
    for lines in read_lines(source):
        accesses = source.without(lines, matching(lines.text, COMMENTARY), "Valgrind message")
        yield from source.sift(accesses, _parse)


def _parse(lines: Lines) -> Batch:
    fields = lines.matched(ACCESS, EXPECTED)
    return lines.batch(fields | {"page": hexadecimal(fields["page"])})
