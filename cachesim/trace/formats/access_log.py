"""Web servers' Common and Combined Log Format, with or without the virtual host in front."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from cachesim.trace.input.batch import Batch, as_mask, groups
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.lines import Lines, like, parse_lines, starts_like
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT

_VIRTUAL_HOST = r"(?P<host>\S+) "
# Old servers did not escape quotes, so a request runs to the first that a status follows.
_ENTRY = (
    r"(?P<client>\S+) \S+ (?P<user>{user}) \[(?P<time>\d[^\]]+)\] "
    r'"(?P<request>(?:[^\\]|\\.)*?)" '
    r"(?P<status>\d{{3}}) (?P<size>\d+|-)"
)
_REST = "( .*)?"
_REQUEST = r"(?P<method>[A-Za-z-]+) +(?P<url>\S.*?)(?: +HTTP/[\d.]+)? *"
_EXAMPLE = '192.0.2.7 - - [03/Feb/2024:09:15:02 +0100] "GET /a.png HTTP/1.1" 200 5120'


def recognises(source: Source) -> bool:
    return starts_like(source, _ENTRY.format(user=".+?") + _REST, first_too=False)


def read(source: Source) -> Iterator[Batch]:
    has_host = starts_like(
        source, _VIRTUAL_HOST + _ENTRY.format(user=r"\S+") + _REST, first_too=False
    )
    pattern = _VIRTUAL_HOST * has_host + _ENTRY.format(user=".+?")
    meaning = Meaning({"page": "host+url" if has_host else "url", "op": "method"}, ops="get")

    def parse(lines: Lines) -> Batch:
        fields = lines.matched(pattern, like(_EXAMPLE), end="(?P<more> |$)")
        # Sites append the time taken. Matching all the way to it would be slow.
        last = pc.split_pattern(lines.text, " ", max_splits=1, reverse=True)
        more = fields.pop("more")
        fields["duration"] = pc.if_else(pc.equal(more, " "), pc.list_element(last, 1), more)
        request = groups(fields.pop("request"), _REQUEST)
        size = pc.if_else(pc.equal(fields["size"], "-"), pa.scalar("0", TEXT), fields["size"])
        batch = lines.batch(request | fields | {"size": size}, meaning)
        # The log is sound; it is the client that sent something other than HTTP.
        return source.without(batch, as_mask(request["url"].is_null()), "malformed request")

    return parse_lines(source, parse)
