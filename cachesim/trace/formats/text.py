"""One key a line."""

import re
from collections.abc import Iterator

from cachesim.trace.arrays import pc
from cachesim.trace.input.batch import Batch, as_mask
from cachesim.trace.input.lines import read_lines
from cachesim.trace.input.source import Source


def recognises(source: Source) -> bool:
    lines = [line.strip() for line in source.first_lines if line.strip() != "*"]
    has_prose = any(re.search(r"^([#{]|```)|\s", line) for line in lines)
    has_fields = 2 * sum(bool(re.search("[,;|]", line)) for line in lines) >= len(lines)
    has_heading = len(lines) > 10 and not lines[0].isdecimal() and "".join(lines[1:]).isdecimal()
    return not (has_prose or has_fields or has_heading)


def advice(source: Source) -> str:
    lines = source.first_lines
    has_fields = all(re.search(r"[,;|\s]", line.strip()) for line in lines)
    may_be_keys = not has_fields or len(lines) < 5 or 3 * len(set(lines)) <= 2 * len(lines)
    return "If every whole line is a key, pass `--format text`." * may_be_keys


def read(source: Source) -> Iterator[Batch]:
    for lines in read_lines(source):
        # The LIRS traces use a lone star to ask their authors' simulator for a report.
        lines = source.without(lines, as_mask(pc.equal(lines.text, "*")), "'*' line")
        yield lines.batch({"page": lines.text})
