"""The W3C extended log format, of IIS, CloudFront and others. `#Fields:` names what follows it."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import dropwhile, pairwise, takewhile

import numpy as np

from cachesim.trace.arrays import pc
from cachesim.trace.formats.web.requests import Names, WebLog
from cachesim.trace.input.batch import Batch, as_mask, refuse
from cachesim.trace.input.lines import Lines, read_lines
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY
from cachesim.trace.scanning.words import Words, words_of

NAMES = Names(
    method="cs-method",
    url="cs-uri c-uri",
    path="cs-uri-stem cs-uri-path",
    query="cs-uri-query",
    host="cs-host cs(host) x-host-header s-sitename",
    client="c-ip",
    user="cs-username",
    date="date",
    time="time",
    status="sc-status",
    size="sc-bytes bytes",
    duration="time-taken",
    cache="x-edge-result-type s-cachestatus s-action cached",
)
_HEADER = "(?i)#fields:"


def recognises(source: Source) -> bool:
    names = _first_names(source)
    has_url = NAMES.among(names).keys() & {"url", "path"}
    return bool(has_url) and not source.settings.describes_a_table


def read(source: Source) -> Iterator[Batch]:
    if not (names := _first_names(source)):
        raise source.error("there is no #Fields: line to name its fields. Check `--format`.")
    log = WebLog(source, NAMES._replace(duration=f"time-taken/{_unit(source, names)}"), names)
    for lines in read_lines(source):
        is_directive = as_mask(pc.starts_with(lines.text, "#"))
        rows = np.arange(len(is_directive))
        # A server that is set up anew goes on in the same file, perhaps with other fields.
        changes = {
            int(row): named
            for row in rows[is_directive]
            if (named := _names(lines.text.view(BINARY)[row].as_py().decode(errors="replace")))
        }
        for low, high in pairwise([0, *changes, len(rows)]):
            names = changes.get(low, names) if high > low else names
            part = lines.part(low, high)
            part = source.without(part, is_directive[low:high], "header line")
            if len(part.places) and (lost := [name for name in log.needed if name not in names]):
                raise source.error(
                    f"from here on the log has no {lost[0]}. Split the file at its #Fields: line, "
                    "or leave that role out with `--ignore`.",
                    f"line {part.places[0]}",
                )
            yield from source.sift(part, partial(_batch, log, names))


def _batch(log: WebLog, names: list[str], lines: Lines) -> Batch:
    problem = f"does not have the {len(names)} fields that #Fields: names. Correct it."
    if pc.count_substring(lines.text[:1], "\t")[0].as_py() == len(names) - 1 > 0:
        fields = lines.split("\t", names, f"a line of the {len(names)} fields that #Fields: names.")
        return log.batch(lines, fields.__getitem__)
    words = Words(lines.text)
    refuse(words.counts != len(names), lines.text, problem)
    return log.batch(lines, lambda name: words.column(names.index(name)))


def _names(line: str) -> list[str]:
    header = re.match(_HEADER, line)
    return line[header.end() :].lower().split() if header else []


def _first_names(source: Source) -> list[str]:
    directives = takewhile(lambda line: line.startswith("#"), source.first_lines)
    return next(filter(None, map(_names, directives)), [])


def _unit(source: Source, names: list[str]) -> str:
    """The standard has seconds, with decimals. IIS writes whole milliseconds."""
    if "time-taken" not in names:
        return "s"
    rest = dropwhile(lambda line: line.startswith("#"), source.first_lines)
    at, lines = names.index("time-taken"), words_of([*takewhile(lambda x: x[0] != "#", rest)])
    has_decimals = any("." in words[at] for words in lines if len(words) == len(names))
    return "s" if has_decimals else "ms"
