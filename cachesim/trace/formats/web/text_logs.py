"""Logs whose lines have a fixed layout. One more is an entry here, and one in the registry."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from cachesim.trace.arrays import pc
from cachesim.trace.formats.web.log_format import NGINX, pattern_of
from cachesim.trace.formats.web.prefixes import Wrapping, best_wrapping
from cachesim.trace.formats.web.requests import WebLog
from cachesim.trace.input.batch import Batch, refuse
from cachesim.trace.input.lines import Lines
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY, TEXT
from cachesim.trace.scanning.patterns import Matches
from cachesim.trace.scanning.steps import steps_of


class TextLog(NamedTuple):
    """`layouts` are in the words of `log_format.py`. More fields may follow each.

    Where the method's field matches `method_in`, the method is its group.
    """

    title: str
    layouts: tuple[str, ...]
    method_in: str = ""

    @property
    def patterns(self) -> list[str]:
        return [pattern_of(layout) + more for layout in self.layouts for more in (" .*?", "")]

    def recognises(self, source: Source) -> bool:
        return not source.settings.describes_a_table and best_wrapping(source, self.patterns)[1]

    def read(self, source: Source) -> Iterator[Batch]:
        expected = f"a line of {self.title}. For another layout, pass the server's `--log-format`."
        return read_by_patterns(source, self.patterns, expected, self.method_in)


def read_by_patterns(
    source: Source, patterns: Sequence[str], expected: str, method_in: str = ""
) -> Iterator[Batch]:
    present = list(dict.fromkeys(name for each in patterns for name in steps_of(each).groups))
    log = WebLog(source, NGINX, present)

    def batch(lines: Lines, found: Matches) -> Batch:
        def field(name: str) -> pa.Array:
            if not (method_in and name == NGINX.method):
                return found[name]
            return pc.replace_substring_regex(found[name].view(BINARY), method_in, r"\1").view(TEXT)

        return log.batch(lines, field)

    return matched_lines(source, best_wrapping(source, patterns)[0], patterns, expected, batch)


def matched_lines(
    source: Source,
    wrapping: Wrapping,
    patterns: Sequence[str],
    expected: str,
    batch: Callable[[Lines, Matches], Batch],
) -> Iterator[Batch]:
    for lines in wrapping.lines(source):
        found = Matches(lines.text, patterns)

        def parse(some: Lines, found: Matches = found) -> Batch:
            if len(some.places) < len(found.matched):
                found = Matches(some.text, patterns)
            refuse(~found.matched, some.text, f"is not {expected}")
            return batch(some, found)

        yield from source.sift(wrapping.without_messages(source, lines, found.matched), parse)


SQUID = TextLog(
    "Squid's native log",
    (
        "$msec $request_time_ms $remote_addr $upstream_cache_status/$status $bytes_sent "
        "$request_method $request_uri $user_word $hierarchy_word/$peer_word",
    ),
)
# The key stands for the URL, since a signed request has a query of its own.
S3 = TextLog(
    "an S3 server access log",
    (
        "$owner_word $host [$time_local] $remote_addr $requester_word $id_word $request_method "
        "$request_uri $request_line $status $error_word $body_bytes_sent $object_size "
        "$request_time_ms $upstream_response_time_ms",
    ),
    method_in=r"^(?:REST|WEBSITE)\.([A-Z]+)\.OBJECT$",
)
_ELB = (
    "$time_iso8601 $balancer_word $remote_addr $target_word $waited_number $upstream_response_time "
    '$answered_number $status $upstream_status $request_length $bytes_sent "$request"'
)
ELB = TextLog("an Elastic Load Balancing log", (f"$type_word {_ELB}", _ELB))
HAPROXY = TextLog(
    "HAProxy's HTTP log",
    (
        "$remote_addr [$time_local] $frontend_word $backend_word/$upstream_cache_status "
        "$request_ms/$queue_ms/$connect_ms/$upstream_response_time_ms/$request_time_ms $status "
        "$bytes_sent $request_cookie_word $response_cookie_word $termination_word "
        '$connections_word $queues_word $captured"$request"',
    ),
)
_ENVOY = (
    '[$time_iso8601] "$request" $status $flags_word {}$request_length $body_bytes_sent '
    '$request_time_ms $upstream_response_time_ms "$forwarded_for" "$user_agent" "$id" "$host"'
)
ENVOY = TextLog(
    "Envoy's or Istio's log",
    (_ENVOY.format(""), _ENVOY.format('$details_word $termination_word "$failure" ')),
)
