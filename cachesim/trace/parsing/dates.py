"""Dates as people and programs spell them. What could be read in two ways is refused."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import filled, pc, scalar, to_arrow, to_numpy
from cachesim.trace.input.batch import Mask, as_mask, groups, matching, refuse
from cachesim.trace.input.source import Notes
from cachesim.trace.keys import BINARY, TEXT

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
# Other arrangements, brought to date-then-time.
_REWRITES = {
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +": "",
    r"^(\d{4})(\d\d)(\d\d)$": r"\1-\2-\3",
    r"^(\d{4})(\d\d)(\d\d)[t _-]?(\d\d):?(\d\d):?(\d\d)": r"\1-\2-\3 \4:\5:\6",
    r"^([a-z]+) +(\d+) (\d+:[\d:.]+(?: utc| gmt)?) (\d{4})$": r"\1 \2 \4 \3",
    r"^(\d+:\d\d:\d\d)": r"1970-01-01 \1",
}
_DATE = (
    r"(?P<a>\d{1,4}|[a-z]+)(?P<mark>[-/.]|\.? +)(?P<b>\d{1,2}|[a-z]+)"
    r"(?:[-/.]|[.,]? +)(?P<c>\d{1,4})"
    r"(?:(?:[t:_]|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9})\d*)?)?"
    r"(?: *|\xe2\x80\xaf)(?P<half>[ap]m)? *"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<ahead>\d\d)(?::?(?P<ahead_minutes>\d\d))?)?)?"
)
_NOT_A_DATE = np.iinfo(np.int64).min


class _Field(NamedTuple):
    """One of a date's three."""

    value: NDArray[np.int64]
    digits: NDArray[np.int64]  # 0 for a month's name


class DateParser:
    """Reads one column of one file, and remembers which orders of day and month are still open."""

    def __init__(self, order: str | None, notes: Notes) -> None:
        self._orders = [order] if order else list(ORDERS)
        self._notes = notes
        self._is_zoned: bool | None = None

    def __call__(self, text: pa.Array) -> pa.Array:
        if self._is_zoned is not None:
            with suppress(pa.ArrowInvalid):  # ISO 8601, which is quick
                text[:16].cast(self._type())
                return text.cast(self._type())
        spellings = text.dictionary_encode()  # a log repeats each second many times
        rows = to_numpy(spellings.indices)
        parts = _parts(spellings.dictionary)
        days, within_day = self._days(parts, text, rows), _nanoseconds(parts)
        problem = "is not seconds, or a date and time such as 2024-02-03 09:15:02."
        refuse(((days == _NOT_A_DATE) | (within_day == _NOT_A_DATE))[rows], text, problem)
        zoned = matching(parts["zone"], ".+")[rows]
        if self._is_zoned is None:
            self._is_zoned = bool(zoned[0])
        problem = "differs from the first time: give a zone on all or none."
        refuse(zoned != self._is_zoned, text, problem, skippable=False)
        return to_arrow((days * 86_400_000_000_000 + within_day)[rows], self._type())

    def _type(self) -> pa.DataType:
        return pa.timestamp("ns", "UTC" if self._is_zoned else None)

    def _days(
        self, parts: dict[str, pa.Array], text: pa.Array, rows: NDArray[np.int32]
    ) -> NDArray[np.int64]:
        a, b, c = fields = [_field(parts[name]) for name in "abc"]
        readings = {
            order: _days_since_1970(*(fields[order.index(x)] for x in "ymd")) for order in ORDERS
        }
        # A full year in front, or a month's name, settles the order.
        named = (a.digits == 0) | (b.digits == 0)
        days = np.where(a.digits == 0, readings["mdy"], readings["dmy"])
        year_first = (a.digits == 4) | (named & (c.digits == 2) & (self._orders == ["ymd"]))
        days = np.where(year_first, readings["ymd"], days)
        if not (is_open := ~named & ~year_first).any():
            return days
        if len(self._orders) > 1:
            dotted = matching(parts["mark"], r"\..*")  # nobody puts the month first with points
            for order in ("mdy", "ymd"):
                readings[order] = np.where(dotted, _NOT_A_DATE, readings[order])
        order = self._order({order: readings[order] for order in self._orders}, is_open, text, rows)
        return np.where(is_open, readings[order], days)

    def _order(
        self,
        readings: dict[str, NDArray[np.int64]],
        is_open: Mask,
        text: pa.Array,
        rows: NDArray[np.int32],
    ) -> str:
        """The order in which most values are dates. If several tie, they must agree."""
        fitting = {order: (days[is_open] != _NOT_A_DATE).sum() for order, days in readings.items()}
        first, *others = best = [x for x in fitting if fitting[x] == max(fitting.values())]
        for other in others:
            options = " or ".join(f"`--time-format {order}`" for order in best)
            differs = is_open & (readings[other] != readings[first])
            problem = f"has its day, month and year in no clear order. Pass {options}."
            refuse(differs[rows], text, problem, skippable=False)
        self._orders = best
        if not others:
            self._notes.remarks[f"dates as {first}"] = None
        return first


def looks_like_dates(text: pa.Array) -> Mask:
    return as_mask(_parts(text)["a"].is_valid())


def _parts(text: pa.Array) -> dict[str, pa.Array]:
    spelled = pc.ascii_lower(text).view(BINARY)
    for pattern, replacement in _REWRITES.items():
        spelled = pc.replace_substring_regex(spelled, pattern, replacement, max_replacements=1)
    return groups(spelled, _DATE)


def _number(digits: pa.Array) -> NDArray[np.int64]:
    """0 if there are none."""
    return to_numpy(pc.ascii_lpad(filled(digits, ""), 1, "0").cast(pa.int64()))


def _field(text: pa.Array) -> _Field:
    is_number = matching(text, r"\d+")
    digits = pc.if_else(is_number, text, scalar("", TEXT))
    spelling = filled(pc.index_in(text, to_arrow(list(_MONTHS), TEXT)), len(_MONTHS))
    month = np.array([*_MONTHS.values(), 0])[to_numpy(spelling)]
    return _Field(np.where(is_number, _number(digits), month), to_numpy(pc.binary_length(digits)))


def _days_since_1970(year: _Field, month: _Field, day: _Field) -> NDArray[np.int64]:
    years = np.where(year.digits == 2, (year.value + 31) % 100 + 1969, year.value)  # as in POSIX
    months = ((years - 1970) * 12 + month.value - 1).astype("M8[M]")
    next_months = months + np.timedelta64(1, "M")
    first, following = (each.astype("M8[D]").astype(np.int64) for each in (months, next_months))
    valid = (
        (years > 1677)  # what nanoseconds in 64 bits can hold
        & (years < 2262)
        & (month.digits <= 2)
        & (month.value >= 1)
        & (month.value <= 12)
        & np.isin(day.digits, (1, 2))
        & (day.value >= 1)
        & (day.value <= following - first)
    )
    return np.where(valid, first + day.value - 1, _NOT_A_DATE)


def _nanoseconds(parts: dict[str, pa.Array]) -> NDArray[np.int64]:
    """Since the date's midnight in UTC."""
    names = ("hour", "minute", "second", "ahead", "ahead_minutes")
    hour, minute, second, ahead, ahead_minutes = (_number(parts[name]) for name in names)
    has_half = matching(parts["half"], ".+")
    valid = (hour <= np.where(has_half, 12, 23)) & (minute < 60) & (second <= 60)
    valid &= (ahead < 24) & (ahead_minutes < 60)
    hour = np.where(has_half, hour % 12 + 12 * matching(parts["half"], "pm"), hour)
    zone = np.where(matching(parts["sign"], "-"), -1, 1) * (ahead * 60 + ahead_minutes)
    seconds = (hour * 60 + minute - zone) * 60 + second
    fraction = _number(pc.ascii_rpad(parts["fraction"], 9, "0"))
    return np.where(valid, seconds * 10**9 + fraction, _NOT_A_DATE)
