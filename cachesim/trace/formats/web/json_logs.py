"""Logs with a JSON object a line. One more is an entry here, and one in the registry."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cachesim.trace.arrays import pc
from cachesim.trace.formats import json_fields
from cachesim.trace.formats.json_fields import PROBLEM, TOKENS, Examples
from cachesim.trace.formats.web import log_format
from cachesim.trace.formats.web.prefixes import Wrapping, wrappings
from cachesim.trace.formats.web.requests import Names, WebLog
from cachesim.trace.input.batch import Batch, Mask, as_mask, converted, refuse
from cachesim.trace.input.lines import Lines
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY

_TIME_UNITS = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"), (-np.inf, "s"))  # by a time's magnitude


class _Sample(NamedTuple):
    wrapping: Wrapping
    examples: Examples

    @property
    def fields(self) -> dict[str, json_fields.Path]:
        """Those that hold no lists."""
        return {".".join(x): x for x, value in self.examples.items() if not isinstance(value, list)}


class JsonLog(NamedTuple):
    """It is known by a URL and one of its `marks`. A line without them is another message."""

    names: Names
    marks: str

    def recognises(self, source: Source) -> bool:
        fields = json_fields.as_lines(source).remembered(_sample).fields
        given = source.settings.choice.page_parts
        # A file whose page is plain, or has been picked, is a table like any other.
        is_table = fields.keys() & {"page", "key"} or (given and all(x in fields for x in given))
        if is_table or source.settings.describes_a_table:
            return False
        return bool(self._url(list(fields)) and fields.keys() & self.marks.split())

    def read(self, source: Source) -> Iterator[Batch]:
        source = json_fields.as_lines(source)
        wrapping, examples = sample = source.remembered(_sample)
        if not (fields := sample.fields):
            raise source.error("its first lines are not JSON objects. Check `--format`.")
        names = self.names
        if time := names.among(list(fields)).get("time"):
            names = names._replace(time=f"{time[0]}/{_time_unit(examples[fields[time[0]]])}")
        log = WebLog(source, names, list(fields))
        signs = [self._url(list(fields)), *(x for x in self.marks.split() if x in fields)]
        types = {
            fields[name]: json_fields.likely_type(examples[fields[name]], is_key=False)
            for name in [*log.needed, *signs]
        }

        def parse(lines: Lines) -> Batch:
            refuse(~_are_objects(lines.text), lines.text, PROBLEM)
            columns = converted(lines.raw, partial(json_fields.parse, types), PROBLEM, TOKENS)
            url, *marks = (as_mask(columns[fields[name]].is_valid()) for name in signs)
            others = ~(url & np.logical_or.reduce(marks or [url]))
            return log.batch(lines, lambda name: columns[fields[name]], others)

        for lines in wrapping.lines(source):
            lines = wrapping.without_messages(source, lines, _are_objects(lines.text))
            yield from source.sift(lines, parse)

    def _url(self, fields: list[str]) -> str:
        own = self.names.among(fields)
        return next((own[name][0] for name in ("url", "request", "path") if name in own), "")


def _sample(source: Source) -> _Sample:
    for wrapping in source.remembered(wrappings):
        is_object = _are_objects(wrapping.sample)
        if wrapping.fits(is_object):
            lines = pc.filter(wrapping.sample, is_object).view(BINARY).to_pylist()
            return _Sample(wrapping, json_fields.examples_in(lines))
    return _Sample(wrapping, {})


def _are_objects(text: pa.Array) -> Mask:
    return as_mask(pc.starts_with(text, "{"))


def _time_unit(example: object) -> str:
    try:
        return next(unit for least, unit in _TIME_UNITS if not float(str(example)) < least)
    except ValueError:
        return ""  # it is a date


CADDY = JsonLog(
    Names(
        method="request.method",
        url="request.uri",
        host="request.host",
        client="request.client_ip request.remote_ip request.remote_addr",
        user="user_id",
        time="ts",
        status="status",
        size="size",
        duration="duration",
    ),
    marks="size",  # an error's line has the request too
)
TRAEFIK = JsonLog(
    Names(
        method="RequestMethod",
        url="RequestPath",
        host="RequestHost RequestAddr",
        client="ClientHost",
        user="ClientUsername",
        time="StartUTC StartLocal time",
        status="DownstreamStatus",
        size="DownstreamContentSize",
        duration="Duration/ns",
        origin_time="OriginDuration/ns",
        cache="downstream_X-Cache downstream_X-Cache-Status downstream_Cf-Cache-Status",
    ),
    marks="RequestPath",
)
CLOUDFLARE = JsonLog(
    Names(
        method="ClientRequestMethod",
        url="ClientRequestURI",
        path="ClientRequestPath",
        host="ClientRequestHost",
        client="ClientIP",
        time="EdgeStartTimestamp EdgeEndTimestamp",
        status="EdgeResponseStatus",
        size="EdgeResponseBodyBytes EdgeResponseBytes",
        origin_time="OriginResponseDurationMs/ms OriginResponseTime/ns",
        cache="CacheCacheStatus",
    ),
    marks="ClientRequestURI ClientRequestPath",
)
FASTLY = JsonLog(
    Names(
        method="request_method",
        url="url",
        host="host",
        client="client_ip",
        time="timestamp",
        status="response_status",
        size="response_body_size",
        cache="response_state",
    ),
    marks="response_state fastly_server fastly_is_edge",
)
# Its users name the fields, most often after the variables.
NGINX = JsonLog(
    log_format.NGINX._replace(
        method="request_method method",
        url="request_uri url",
        path="uri path",
        time="msec time_iso8601 time_local time timestamp @timestamp",
        size="body_bytes_sent bytes_sent bytes size",
    ),
    marks="body_bytes_sent bytes_sent request_time time_local time_iso8601 upstream_cache_status "
    "upstream_response_time request_uri",
)
