"""What syslog, Docker and Kubernetes put around a server's lines, and the messages among them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cachesim.trace.arrays import filled, pc, to_arrow
from cachesim.trace.formats import json_fields
from cachesim.trace.input.batch import BadValueError, Mask, converted, matching
from cachesim.trace.input.lines import Lines, read_lines
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT
from cachesim.trace.scanning.patterns import Matches

_PRIORITY = r"[<>\d]*?"
_DAY_AND_TIME = r"[A-Z][a-z]{2} +?\d+? \d\d:\d\d:\d\d\S*?"
_ISO_TIME = r"\d{4}-\d\d-\d\dT\d\d:\S+?"
_DOCKER_FILE = "Docker's JSON"
# The more particular come first.
_PREFIXES = {
    "syslog": (
        rf"{_PRIORITY}{_DAY_AND_TIME} \S+?: ",
        rf"{_PRIORITY}{_DAY_AND_TIME} \S+? \S+?: ",
        rf"{_PRIORITY}{_ISO_TIME} \S+? \S+?: ",
        rf"<\d+?>1 {_ISO_TIME} \S+? \S+? \S+? \S+? - ",
        rf"<\d+?>1 {_ISO_TIME} \S+? \S+? \S+? \S+? \[.*?\] ",
    ),
    "Kubernetes": (rf"{_ISO_TIME} std[oe][ur][tr] [FP] ", r"\[pod/\S+?\] "),
    "Docker": (r"[\w.@-]+? +?\| ", rf"{_ISO_TIME} "),
    _DOCKER_FILE: (r'\{"log":"',),
}
_DEEPEST = 3
# What servers print beside their requests: on starting, and their error logs.
_MESSAGES = (
    r"(\d{4}/\d\d/\d\d \d\d:\d\d:\d\d[ |]|/docker-entrypoint|\d\d-[\w-]+\.sh: |AH\d{5}: |time=\""
    r"|\[\w{3} \w{3} [^\]]+\] \[|\[(NOTICE|WARNING|ALERT)\]|Proxy \S+ (started|stopped)"
    r"|Server \S+ is |\S+ \[[^\]]+\] \S+/\d+: |\[[^\]]+\]\[\d+\]\[|[IWE]\d{4} \d\d:\d\d).*"
)
_REQUEST = r'.*"[A-Z]+ \S+ HTTP/[\d.]+" +\d{3}.*'


class Wrapping(NamedTuple):
    prefixes: tuple[str, ...]  # from the outside in
    sample: pa.Array  # the first lines without them

    def fits(self, matched: Mask) -> bool:
        """Whether a layout that matches these of the sample is the log's."""
        meant = matched | ~self.messages(self.sample)
        return bool(2 * matched.sum() >= meant.sum() > 0)

    def messages(self, text: pa.Array) -> Mask:
        """Of lines that do not fit the layout, those that were not meant to.

        A system's log takes whatever a program prints.
        """
        return ~matching(text, _REQUEST) if self.prefixes else matching(text, _MESSAGES)

    def without_messages(self, source: Source, lines: Lines, matched: Mask) -> Lines:
        others = ~matched
        others[~matched] = self.messages(pc.filter(lines.text, ~matched))
        return source.without(lines, others, "other log line")

    def lines(self, source: Source) -> Iterator[Lines]:
        if self.prefixes:
            source.notes.remarks[f"within {' and '.join(dict.fromkeys(self.prefixes))}"] = None
        for lines in read_lines(source):
            yield from source.sift(lines, self._bare) if self.prefixes else [lines]

    def _bare(self, lines: Lines) -> Lines:
        text = lines.text
        for prefix in self.prefixes:
            text = _without(prefix, text)
        return lines._replace(raw=_with_line_feeds(text), text=text)


def wrappings(source: Source) -> list[Wrapping]:
    """The ways to read the first lines, from that with the most prefixes to that with none."""
    found = [Wrapping((), to_arrow([line.strip() for line in source.first_lines], TEXT))]
    while len(found) <= _DEEPEST and len(sample := found[0].sample):
        fitting = (x for x in _PREFIXES if 2 * _matches(x, sample).matched.sum() > len(sample))
        if (prefix := next(fitting, None)) is None:
            break
        try:
            found.insert(0, Wrapping((*found[0].prefixes, prefix), _without(prefix, sample)))
        except BadValueError:
            break
    return found


def _matches(prefix: str, text: pa.Array) -> Matches:
    return Matches(text, [f"{each}(?P<line>.*?)" for each in _PREFIXES[prefix]])


def _without(prefix: str, text: pa.Array) -> pa.Array:
    if prefix != _DOCKER_FILE:
        return pc.ascii_trim_whitespace(pc.coalesce(_matches(prefix, text)["line"], text))

    def logged(raw: pa.Array) -> pa.Array:
        return json_fields.parse({("log",): TEXT}, raw)["log",]

    inner = converted(_with_line_feeds(text), logged, "is not a line of Docker's JSON log.")
    return pc.ascii_trim_whitespace(filled(inner, ""))


def _with_line_feeds(text: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(text, *to_arrow(["\n", ""], TEXT))


def best_wrapping(source: Source, patterns: Sequence[str]) -> tuple[Wrapping, bool]:
    """The one in which the patterns match the most lines, and whether they then fit."""
    ways = source.remembered(wrappings)
    found = [Matches(way.sample, patterns).matched for way in ways]
    best = int(np.argmax([matched.sum() for matched in found]))
    return ways[best], ways[best].fits(found[best])
