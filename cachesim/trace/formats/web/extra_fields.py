"""Find the host, the cache's verdict and the durations among the fields that a site has added."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from cachesim.trace.arrays import filled
from cachesim.trace.keys import BINARY
from cachesim.trace.parsing import hits
from cachesim.trace.scanning.patterns import Matches
from cachesim.trace.scanning.words import Words, words_of

# The parts of a line: before its time, from there to its request, on to its status, and the rest.
ZONES = ("before", "between", "middle", "after")

_MOST_WORDS = 16  # from either end of a zone
_NAMED_HOST = r"(?i:([a-z\d_][a-z\d_-]*\.)+[a-z][a-z\d-]+\.?|localhost)(:\d+)?"
_ANY_HOST = r"(?![\da-f]{12})[A-Za-z_][\w.-]*(:\d+)?"
_WEB_PORT = r"\S+:(80|443|8000|8080|8443)"
_ADDRESS = r"(\d+(\.\d+){3}(:\d+)?|\[?[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*\]?(:\d+)?),?"
_NUMBER = r"\d+(\.\d*)?(s|ms|us|µs)?"
_LABELS = {
    "host": "host vhost http_host server_name sn site domain authority",
    "duration": "rt request_time duration time_taken elapsed",
    "origin_time": "urt upstream_response_time upstream_time",
}


class Place(NamedTuple):
    """Of a word: its index, from the end if negative, or else its label, as in `rt=0.012`."""

    zone: str
    word: int | str

    def values(self, found: Matches) -> pa.Array:
        text = found[self.zone]
        if isinstance(self.word, int):
            return Words(text).column(self.word)
        label = re.escape(self.word)
        values = (r'"(?P<value>[^"]*?)".*?', r"(?P<value>\S*?) .*?", r"(?P<value>\S*?)")
        patterns = [f"{start}{label}={value}" for value in values for start in ("", ".*? ")]
        return filled(Matches(text, patterns)["value"], "")


class Host(NamedTuple):
    place: Place
    is_sure: bool
    examples: list[str]  # its distinct values


class ExtraFields:
    """Goes by the first lines that match."""

    def __init__(self, sample: Matches) -> None:
        zones = {zone: words_of(_strings(sample, zone)) for zone in ZONES if zone in sample}
        self._statuses = _strings(sample, "status")
        self._columns: dict[Place, list[str]] = {}
        for zone, lines in zones.items():
            most = min(_MOST_WORDS, max(map(len, lines), default=0))
            for index in [*range(most), *range(-1, -most - 1, -1)]:
                self._columns[Place(zone, index)] = [
                    words[index] if -len(words) <= index < len(words) else "" for words in lines
                ]
            labelled = [dict(_labelled(words)) for words in lines]
            for label, count in Counter(label for own in labelled for label in own).items():
                if 2 * count > len(lines):
                    self._columns[Place(zone, label)] = [own.get(label, "") for own in labelled]
        counts = Counter(map(len, zones["before"]))
        self.words_before = counts.most_common(1)[0][0] if counts else 3
        self._rest = zones.get("after", [])

    def host(self) -> Host | None:
        """A name in the client's place, or after the size, may be another machine's."""
        if labelled := self._by_label("host"):
            return Host(labelled, True, list(dict.fromkeys(self._columns[labelled])))
        client, user = self._client_and_user()
        has_address = any(x.zone == "before" and self._mostly(x, _ADDRESS) for x in self._columns)
        found = []
        for place, values in self._columns.items():
            distinct, share = list(dict.fromkeys(values)), _share(values, _NAMED_HOST)
            is_client = _agree(values, client)
            if _agree(values, user) or (is_client and not has_address):
                continue
            are_few = len(values) < 20 or 2 * len(distinct) <= len(values)
            in_front = place == Place("before", 0) and self.words_before > 3
            if share > 0.5 or (in_front and _share(values, _WEB_PORT) > 0.9):
                is_usual = place.zone != "after" and not is_client and isinstance(place.word, int)
                is_sure = (is_usual and (are_few or in_front)) or self._is_referred_to(values)
                if is_sure or are_few:
                    found.append((is_sure, share, Host(place, is_sure, distinct)))
            elif in_front and self.words_before == 4:  # the place of Apache's virtual host
                could_be = are_few and self._mostly(place, _ANY_HOST)
                found.append((False, -1, Host(place, False, distinct if could_be else [])))
        return max(found, key=lambda each: each[:2])[2] if found else None

    def cache(self) -> Place | None:
        def says(word: str) -> bool:
            return (
                len(word) > 2 and word.lower() not in ("true", "false") and bool(hits.verdict(word))
            )

        def fits(word: str) -> bool:
            return says(word) or bool(re.fullmatch(f"(?i)-|{hits.PASSES}|", word))

        shares = {
            place: _share_of(values, says)
            for place, values in self._columns.items()
            if any(map(says, set(values))) and _share_of(values, fits) >= 0.9
        }
        return max(shares, key=shares.__getitem__, default=None)

    def duration(self) -> Place:
        """Sites most often append it."""
        last = Place("after", -1)
        if last not in self._columns or (
            self._mostly(last, _NUMBER) and not _agree(self._columns[last], self._statuses, 0.5)
        ):
            return last
        in_seconds = (x for x in self._columns if self._mostly(x, r"\d{1,5}\.\d{3}"))
        return self._by_label("duration") or next(in_seconds, last)

    def origin_time(self) -> Place | None:
        return self._by_label("origin_time")

    def example(self, place: Place) -> str:
        return next(filter(None, self._columns.get(place, [])), "")

    def _by_label(self, name: str) -> Place | None:
        return next(
            (x for x in self._columns if str(x.word).lower() in _LABELS[name].split()), None
        )

    def _mostly(self, place: Place, pattern: str) -> bool:
        return place in self._columns and _share(self._columns[place], pattern) > 0.5

    def _client_and_user(self) -> tuple[list[str], list[str]]:
        """In the common layout, the third word from the time, and the last."""
        shapes = {-3: f"{_ADDRESS}|{_NAMED_HOST}"} | dict.fromkeys((-1, -2, -4, -5), _ADDRESS)
        client = next((at for at in shapes if self._mostly(Place("before", at), shapes[at])), -3)
        client = max(client, -self.words_before)
        user = self._columns.get(Place("before", client + 2), []) if client < -2 else []
        return self._columns.get(Place("before", client), []), user

    def _is_referred_to(self, hosts: Sequence[str]) -> bool:
        """Most requests come from a page of the same site."""
        pairs = [
            (referrer[1], host.partition(":")[0])
            for host, words in zip(hosts, self._rest, strict=False)
            if (referrer := re.match(r"https?://([^/:]+)", "".join(words[:1])))
        ]
        return 2 * sum(referrer == host for referrer, host in pairs) >= len(pairs) > 0


def _strings(found: Matches, name: str) -> list[str]:
    values = found[name].drop_null().view(BINARY).to_pylist()
    return [value.decode(errors="replace") for value in values]


def _labelled(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    for word in words:
        if found := re.fullmatch(r'([A-Za-z][\w-]*)="?(.*?)"?', word, re.ASCII):
            yield found[1], found[2]


def _share(values: Sequence[str], pattern: str) -> float:
    return _share_of(values, lambda value: len(value) < 300 and bool(re.fullmatch(pattern, value)))


def _share_of(values: Sequence[str], holds: Callable[[str], bool]) -> float:
    return sum(count for value, count in Counter(values).items() if holds(value)) / len(values)


def _agree(values: Sequence[str], others: Sequence[str], least: float = 0.8) -> bool:
    return sum(x == y for x, y in zip(values, others, strict=False)) >= least * len(values)
