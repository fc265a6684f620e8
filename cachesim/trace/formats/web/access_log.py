"""Web servers' Common and Combined Log Format, with whatever fields a site has added."""

from collections.abc import Iterator
from functools import partial
from http import HTTPStatus
from typing import NamedTuple

import pyarrow as pa

from cachesim.trace.arrays import pc, scalar, to_arrow
from cachesim.trace.formats.web.extra_fields import ExtraFields, Place
from cachesim.trace.formats.web.log_format import users_pattern
from cachesim.trace.formats.web.prefixes import Wrapping, wrappings
from cachesim.trace.formats.web.requests import AS_IT_STANDS, Names, WebLog
from cachesim.trace.formats.web.text_logs import matched_lines, read_by_patterns
from cachesim.trace.input.batch import Batch, as_mask, matching
from cachesim.trace.input.lines import Lines, starts_like
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT
from cachesim.trace.scanning.patterns import Matches
from cachesim.trace.scanning.steps import ESCAPED
from cachesim.trace.scanning.words import Words

_TIMES = (
    r"(?P<before>.*?)\[(?P<time>\d+?[-/. ]\w+?[-/. ]\d[^\]]*?)\]",
    r"(?P<before>.*?)\[(?P<time>\d{9}[\d.]*?)\]",
    r"(?P<before>.*?)(?P<time>\d{4}-\d\d-\d\dT\d\d:[-+:.\dZ]+?)",
)
_GAP, _STATUS, _SIZE = r"[ \t]+?", r"(?P<status>\d{3})", r"(?P<size>[-\d]+?)"
# Old servers did not escape quotes, so a request runs to the first that the rest can follow.
_REQUESTS = (rf'"(?P<request>[A-Z]+? {ESCAPED})"', rf'"(?P<request>{ESCAPED})"')
# Each follows the time and any fields after it, with the request in place of @.
_ARRANGEMENTS = (
    f"@ {_STATUS} {_SIZE}",
    rf"@ (?P<middle>[^\d\s].*?) {_STATUS} {_SIZE}",
    rf"@ (?P<middle>\d+?\.\d+?) {_STATUS} {_SIZE}",
    f"{_STATUS} @ {_SIZE}",
    f"@ {_STATUS}",
)
_STATUSES = [str(code) for code in (*map(int, HTTPStatus), 444, *range(494, 500), *range(520, 531))]
_COMMON = r'\S+ \S+ .+? \[\d[^\]]+\] "(?:[^\\]|\\.)*?" \d{3} (\d+|-)( .*)?'
_EXAMPLE = '192.0.2.7 - - [03/Feb/2024:09:15:02 +0100] "GET /a.png HTTP/1.1" 200 5120'
_EXPECTED = f"like {_EXAMPLE!r}. For another layout, pass the server's `--log-format`."


class _Layout(NamedTuple):
    wrapping: Wrapping
    patterns: list[str]


def recognises(source: Source) -> bool:
    if starts_like(source, _COMMON, first_too=False):
        return True
    return not source.settings.describes_a_table and source.remembered(_layout) is not None


def advice(source: Source) -> str:
    is_likely = starts_like(source, r".*\b(GET|POST|HEAD)\b.*/.*", first_too=False)
    return "If it is a web server's log, pass its `--log-format`." * is_likely


def read(source: Source) -> Iterator[Batch]:
    if source.settings.log_format is not None:
        expected = "a line of that `--log-format`. Copy it whole from the server's configuration."
        return read_by_patterns(source, [users_pattern(source.settings.log_format)], expected)
    usual = _Layout(source.remembered(wrappings)[-1], _patterns(_TIMES[0], _ARRANGEMENTS[0]))
    wrapping, patterns = source.remembered(_layout) or usual
    sample = Matches(wrapping.sample, patterns)
    extra = ExtraFields(sample)
    host, duration = extra.host(), extra.duration()
    places = {"host": host and host.place, "duration": duration, "cache": extra.cache()}
    found = {name: x for name, x in (places | {"origin_time": extra.origin_time()}).items() if x}
    present = [name for name in Names._fields if name in (*sample, *found, "client", "user")]
    unit = "s" if extra.example(duration).endswith("s") else AS_IT_STANDS
    names = Names(**{name: name for name in present})._replace(duration=f"duration/{unit}")
    in_front = host is not None and host.place == Place("before", 0)
    log = WebLog(
        source, names, present, by_host=bool(host and host.is_sure), late_host=not in_front
    )
    _note_guesses(source, sample, extra, log)

    def batch(lines: Lines, matches: Matches) -> Batch:
        return log.batch(lines, partial(_field, matches, found, extra.words_before))

    return matched_lines(source, wrapping, patterns, _EXPECTED, batch)


def _field(matches: Matches, places: dict[str, Place], words_before: int, name: str) -> pa.Array:
    has_virtual_host = places.get("host") == Place("before", 0) and words_before == 4
    if name in ("client", "user"):
        word = Place("before", max(-3, -words_before) if name == "client" else -1).values(matches)
        if words_before != 3 and not has_virtual_host:
            return word
        front = r"\S+? " * has_virtual_host  # a user's name may have spaces
        person = Matches(matches["before"], [rf"{front}(?P<client>\S+?) \S+? (?P<user>.+?) *?"])
        return pc.coalesce(person[name], word)
    if name not in places:
        return matches[name]
    values = places[name].values(matches)
    if name == "host" and has_virtual_host:
        is_client = Words(matches["before"]).counts < 4
        return pc.if_else(is_client, scalar("-", TEXT), values)  # in a line with no host
    return values


def _patterns(time: str, arrangement: str) -> list[str]:
    """The commonest lines come first. Only a request that is not HTTP needs the last two."""
    starts = (f"{time}{_GAP}", rf"{time}{_GAP}(?P<between>\S.*?){_GAP}")
    rest = arrangement.replace(" ", _GAP)
    return [
        start + rest.replace("@", request) + end
        for request in _REQUESTS
        for start in starts
        for end in (r"[ \t](?P<after>.*?)", "")
    ]


def _layout(source: Source) -> _Layout | None:
    for wrapping in source.remembered(wrappings):
        if not matching(wrapping.sample, r'.*".*').any():
            continue
        for time in _TIMES:
            for arrangement in _ARRANGEMENTS:
                found = Matches(wrapping.sample, patterns := _patterns(time, arrangement))
                if wrapping.fits(found.matched) and _is_likely(found):
                    return _Layout(wrapping, patterns)
    return None


def _is_likely(found: Matches) -> bool:
    """Any three digits could pass for a status, and any quotes for a request."""
    known = as_mask(pc.is_in(found["status"], to_arrow(_STATUSES, TEXT)))
    sound = matching(found["request"], r'[A-Z]+ \S.*[^"]|GET /') & ~matching(
        found["request"], r'.*HTTP/[\d.]+" .*'
    )
    return bool(2 * known.sum() > found.matched.sum() and sound.any())


def _note_guesses(source: Source, sample: Matches, extra: ExtraFields, log: WebLog) -> None:
    choice, notes, host = source.settings.choice, source.notes, extra.host()
    if host and not host.is_sure and len(host.examples) > 1 and "page" not in choice.given:
        notes.doubts[
            f"a field with values such as {host.examples[0][:40]!r} and {host.examples[1][:40]!r} "
            "may be the site, but is not taken for it. If it is, pass `--column page=host+url`."
        ] = None
    if "duration" in log.needed:
        notes.rules[f"duration is the word such as {extra.example(extra.duration())[:20]!r}"] = None
    if "size" in choice.ignored or not sample.matched.any():
        return
    if "size" not in sample:
        notes.rules["no size follows the status, so for sizes pass the `--log-format`"] = None
    elif pc.all(pc.equal(sample["size"], sample["status"])).as_py() and sample.matched.sum() > 4:
        notes.doubts["its sizes only repeat its statuses. Pass the server's `--log-format`."] = None
