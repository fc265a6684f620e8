"""What any web log's fields come to, whatever it calls them."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import filled, pc, scalar, to_arrow, to_numpy
from cachesim.trace.input.batch import Batch, Mask, as_mask, quoted, refuse, unknown_at
from cachesim.trace.input.columns import ColumnError, Meaning
from cachesim.trace.input.lines import Lines
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY, TEXT, as_text
from cachesim.trace.parsing import hits
from cachesim.trace.scanning.patterns import Matches

_METHOD = r"(?P<method>[A-Za-z-]+?) +?(?P<url>\S.*?)"
REQUEST_LINES = (_METHOD + r" +?HTTP/[\d.]+? *?", _METHOD + " *?")
AS_IT_STANDS = "own"  # in place of a duration's unit, where only the site knows that

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "µs": 1e6, "ns": 1e9, AS_IT_STANDS: 1.0}
_DURATION = re.compile(r"\+?(\d+\.?\d*(?:e[-+]?\d+)?)(s|ms|us|µs|ns)?")


class Names(NamedTuple):
    """A log's own names for these, parted by spaces. The first that it has is used.

    A time or duration that is not in seconds has its unit after a slash, as in `time-taken/ms`.
    """

    method: str = ""
    url: str = ""  # with its query
    host: str = ""
    client: str = ""
    user: str = ""
    time: str = ""
    status: str = ""
    size: str = ""  # of the response
    duration: str = ""
    origin_time: str = ""
    cache: str = ""  # whether the server's own had it
    request: str = ""  # the line with the method and the URL
    path: str = ""
    query: str = ""
    date: str = ""  # if `time` is only that of the day
    object_size: str = ""

    def among(self, present: Sequence[str]) -> dict[str, tuple[str, str]]:
        """For those that a log has: the field, and its unit."""
        found = {}
        for name, own in self._asdict().items():
            for field, _, unit in (each.partition("/") for each in own.split()):
                if field in present and name not in found:
                    found[name] = field, unit
        return found


# The fields that users can name in `--column`, each with those that it can be made from.
_MADE_FROM = {
    "method": ("method", "request"),
    "url": ("url", "request", "path"),
    **{name: (name,) for name in ("host", "client", "user", "time", "status")},
    "size": ("size", "object_size"),
    "duration": ("duration",),
    "origin_time": ("origin_time", "duration"),
    "cache": ("cache",),
}
_ALSO_FROM = {
    "url": ("query",),
    "time": ("date",),
    "size": ("object_size", "status", "method", "request"),
    "origin_time": ("cache",),
}
_RULES = {
    "size": "a 206, a 304 or an error does not give an object's size",
    "duration": "a request with no duration costs the mean of its page's others",
    "origin_time": "a request that did not reach the origin costs the mean of its page's that did",
}
_COST_HINT = "to weigh faults by the origin's time, pass `--column cost=origin_time`"


class WebLog:
    """Makes one file's batches. `present` are its own fields, which can be named too.

    The page is the host and the URL, if `by_host`. A `late_host` comes after the other fields.
    """

    def __init__(
        self,
        source: Source,
        names: Names,
        present: Sequence[str],
        *,
        by_host: bool = True,
        late_host: bool = False,
    ) -> None:
        self._source, self._own = source, names.among(present)
        common = [name for name, ways in _MADE_FROM.items() if self._own.keys() & ways]
        if "url" not in common:
            raise ColumnError(f"none of its fields is the URL. They are: {', '.join(present)}.")
        common.sort(key=lambda name: late_host and name == "host")
        self._common, self.names = common, [*dict.fromkeys([*common, *present])]
        roles = {"page": "host+url" if by_host and "host" in common else "url"}
        roles |= {"op": "method", "time": "time", "size": "size", "hit": "cache"}
        is_raw = self._own.get("duration", ("", ""))[1] == AS_IT_STANDS
        self.meaning = Meaning(
            {role: field for role, field in roles.items() if role == "page" or field in common},
            ops="get" if "method" in common else "all",
            time_format=self._own.get("time", ("", ""))[1] or None,
            partial=("size", "origin_time", *["duration"] * (not is_raw)),
        )
        self._used = source.settings.choice.used(self.names, self.meaning)
        self._is_first = True
        knows_origin = "origin_time" in self._own or ("origin_time" in common and not is_raw)
        if knows_origin and "cost" not in source.settings.choice.given:
            source.notes.rules[_COST_HINT] = None

    @cached_property
    def needed(self) -> list[str]:
        """Those of its own fields that a batch is made from."""
        fields = []
        for name in ["url", *(self.names[at] for at in self._used)]:
            if name in self._common:
                first = next(way for way in _MADE_FROM[name] if way in self._own)
                ways = [first, *_ALSO_FROM.get(name, ())]
                fields += [self._own[way][0] for way in ways if way in self._own]
            else:
                fields.append(name)
        return list(dict.fromkeys(fields))

    def batch(
        self, lines: Lines, field: Callable[[str], pa.Array], others: Mask | None = None
    ) -> Batch:
        """`field` gives the lines' values of one of its own. The `others` are no requests."""
        rows, fields = _Rows(self._own, field), {}
        for at in self._used:
            name = self.names[at]
            if name in self._common and name in self.meaning.partial:
                fields[at], unknown = rows.size() if name == "size" else rows.seconds(name)
                fields[unknown_at(at)] = to_arrow(unknown)
                self._state_rule(name, unknown)
            else:
                fields[at] = rows[name] if name in self._common else field(name)
        # The log is sound; it is the client that sent something other than HTTP.
        malformed = ~as_mask(pc.greater(pc.binary_length(rows["url"]), 0))
        others = np.zeros_like(malformed) if others is None else others
        if self._is_first and (malformed & ~others).all() and len(malformed) > 1:
            raise self._source.error(
                f"no line has a request that can be read. The first is {quoted(lines.text, 0)}. "
                "Pass the server's `--log-format`."
            )
        self._is_first = False
        batch = Batch(self.names, fields, lines.unit, lines.places, self.meaning)
        batch = self._source.without(batch, others, "other log line")
        return self._source.without(batch, malformed[~others], "malformed request")

    def _state_rule(self, name: str, unknown: Mask) -> None:
        settings = self._source.settings
        is_raw = name == "size" and (not settings.sizes_matter or "size" in settings.choice.given)
        if unknown.any() and not is_raw:
            self._source.notes.rules[_RULES[name]] = None


class _Rows:
    """The common fields of some lines, each worked out when it is first needed."""

    def __init__(
        self, own: Mapping[str, tuple[str, str]], field: Callable[[str], pa.Array]
    ) -> None:
        self._own, self._field = own, field
        self._known: dict[str, pa.Array] = {}

    def __getitem__(self, name: str) -> pa.Array:
        if name not in self._known:
            self._known[name] = self._made(name)
        return self._known[name]

    def _made(self, name: str) -> pa.Array:
        if name not in self._own:
            if "request" in self._own:
                return self._request[name]
            query = pc.ascii_ltrim(self._text("query"), "?") if "query" in self._own else None
            return self["path"] if query is None else _with_query(self._text("path"), query)
        if name == "time" and "date" in self._own:
            parts = self._text("date"), self._text("time"), *to_arrow(["Z", " "], TEXT)
            return pc.binary_join_element_wise(*parts)
        if name == "host":
            return _filled(self._text(name), ("",), "-")
        return self._text(name) if name in ("url", "path") else self._field(self._own[name][0])

    def _text(self, name: str) -> pa.Array:
        return filled(as_text(self._field(self._own[name][0])), "")

    @cached_property
    def _request(self) -> Matches:
        return Matches(self._text("request"), REQUEST_LINES)

    def size(self) -> tuple[pa.Array, Mask]:
        """And where it is not the object's."""
        sent = self._text("size" if "size" in self._own else "object_size")
        whole = np.ones(len(sent), np.bool_)
        if "status" in self._own:
            whole = _is_one_of(self._text("status"), ("200", "203"))
        if self._own.keys() & _MADE_FROM["method"]:
            whole = whole & _is_one_of(as_text(self["method"]), ("GET", "get"))
        if "object_size" in self._own:
            stated = ~_is_one_of(self._text("object_size"), ("-", "", "-1"))
            sent, whole = pc.if_else(stated, self._text("object_size"), sent), whole | stated
        return _filled(sent, ("-", ""), "0"), ~whole

    def seconds(self, name: str) -> tuple[pa.Array, Mask]:
        """And where the log does not say."""
        field, unit = self._own.get(name) or self._own["duration"]
        seconds = _seconds(filled(as_text(self._field(field)), ""), _PER_SECOND[unit or "s"])
        unknown = ~(seconds >= 0)
        if name == "origin_time" and "cache" in self._own:
            unknown |= hits.verdicts(self["cache"]) == hits.HIT
        return to_arrow(np.where(unknown, 0.0, seconds)), unknown


def _with_query(path: pa.Array, query: pa.Array) -> pa.Array:
    joined = pc.binary_join_element_wise(path, query, scalar("?", TEXT))
    return pc.if_else(_is_one_of(query, ("-", "")), path, joined)


def _is_one_of(text: pa.Array, words: Sequence[str]) -> Mask:
    return reduce(np.logical_or, (as_mask(pc.equal(text, scalar(x, TEXT))) for x in words))


def _filled(text: pa.Array, blanks: Sequence[str], filling: str) -> pa.Array:
    blank = _is_one_of(text, blanks)
    return pc.if_else(blank, scalar(filling, TEXT), text) if blank.any() else text


def _seconds(text: pa.Array, per_second: float) -> NDArray[np.float64]:
    """Negative where there is none."""
    with suppress(pa.ArrowInvalid):
        plain = _filled(text, ("-", ""), "-1")
        plain[:16].cast(pa.float64())  # a cast of many non-numbers is slow to fail
        return np.asarray(to_numpy(plain.cast(pa.float64())) / per_second)
    spellings = text.view(BINARY).dictionary_encode()
    words = (word.decode(errors="replace") for word in spellings.dictionary.to_pylist())
    seconds = np.array([_sum_of_attempts(word, per_second) for word in words])[spellings.indices]
    refuse(np.isnan(seconds), text, "is not a duration. Correct it, or pass `--ignore cost`.")
    return np.asarray(seconds)


def _sum_of_attempts(word: str, per_second: float) -> float:
    """nginx lists a time for each server that it has tried."""
    parts = [part for part in re.split(r"[\s,:]+", word) if part not in ("", "-", "-1")]
    found = list(filter(None, map(_DURATION.fullmatch, parts)))
    if len(found) < len(parts):
        return np.nan
    return sum(float(x[1]) / _PER_SECOND.get(x[2], per_second) for x in found) if found else -1
