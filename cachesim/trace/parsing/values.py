"""Check each role's values, and bring them to one type, wherever they came from."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pyarrow as pa
from pyarrow import types

from cachesim.notes import log
from cachesim.trace.arrays import filled, pc, scalar, to_arrow, to_numpy
from cachesim.trace.input.batch import (
    PEEKED_ROWS,
    BadValueError,
    Mask,
    as_mask,
    converted,
    matching,
    refuse,
    require,
)
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY, TEXT
from cachesim.trace.parsing.dates import ORDERS, DateParser, looks_like_dates
from cachesim.trace.parsing.numbers import NUMBER, NumberParser

EXACT_IN_FLOAT = 2**53
FILETIME_OF_1970 = 116_444_736_000_000_000
SERIAL_OF_1970 = 25_569

# Where the years 1990 to 2060 fall, for times that are likely not to be seconds.
_OTHER_TIMES = (
    (32_874, 58_440, "spreadsheet dates", "spreadsheet"),
    (19_900_101, 20_600_101, "dates written as digits", "ymd"),
    (19_900_101e6, 20_600_101e6, "dates written as digits", "ymd"),
    (6.3e11, 2.8e12, "milliseconds since 1970", "ms"),
    (6.3e14, 2.8e15, "microseconds since 1970", "us"),
    (1.22e17, 1.45e17, "Windows file times", "filetime"),
    (6.3e17, 2.8e18, "nanoseconds since 1970", "ns"),
)


def plain(values: pa.Array) -> pa.Array:
    """Undo the ways in which Arrow can hold the same values."""
    if isinstance(values, pa.ExtensionArray):
        values = values.storage
    if types.is_dictionary(values.type):
        return pc.take(plain(values.dictionary), values.indices)
    kind = values.type
    if types.is_string(kind) or types.is_string_view(kind):
        return values.cast(TEXT)
    if types.is_binary(kind) or types.is_binary_view(kind) or types.is_fixed_size_binary(kind):
        return values.cast(BINARY)
    return values.cast(pa.int64()) if types.is_null(kind) else values


def is_list(kind: pa.DataType) -> bool:
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def first_values(values: pa.Array) -> list[object]:
    """As Python has them, if they are of a type that keys can have."""
    values = plain(values[:PEEKED_ROWS])
    if values.type in (TEXT, BINARY):
        return [(x or b"").decode(errors="replace") for x in values.view(BINARY).to_pylist()]
    return list(values.to_pylist()) if types.is_integer(values.type) else []


def checked_keys(values: pa.Array) -> pa.Array:
    _require_present(values)
    kind = values.type
    if types.is_integer(kind) or kind in (TEXT, BINARY):
        return values
    if types.is_decimal(kind):
        return values.cast(TEXT)
    if not types.is_floating(kind):
        what = "is a list" if is_list(kind) else f"has the type {kind}"
        raise BadValueError(0, f"{what}; keys are integers, text or binary.")
    exact_below = 2.0 ** (np.finfo(kind.to_pandas_dtype()).nmant + 1)
    values = values.cast(pa.float64())
    exact = pc.and_(pc.less(pc.abs(values), exact_below), pc.equal(pc.floor(values), values))
    problem = "is a float that may have been rounded; keys are integers or text."
    refuse(pc.invert(exact), values, problem, skippable=False)
    return values.cast(pa.int64())


def checked_addresses(values: pa.Array) -> pa.Array:
    problem = "is not an address: a whole number from 0, decimal or with 0x."
    shape = r"\d+|0[xX][0-9a-fA-F]+"
    return converted(checked_keys(values), lambda part: part.cast(pa.uint64()), problem, shape)


class Amounts:
    """Checks one file's costs, or its values of a role that counts. Several fields are added."""

    def __init__(self, role: str, source: Source, separator: str | None) -> None:
        self._role = role
        decimal, whole = source.settings.decimal, role != "cost"
        self._parse = NumberParser(separator, decimal, source.notes, whole=whole)

    def __call__(self, fields: Sequence[pa.Array]) -> pa.Array:
        return reduce(_sum, map(self._checked, fields))

    def _checked(self, values: pa.Array) -> pa.Array:
        if self._role == "slot":
            values = pc.if_else(_blank(values), scalar(None, values.type), values)
        else:
            _require_present(values)
        values = _numbers(self._parse(values) if values.type == TEXT else values)
        refuse(to_numpy(values) < 0, values, "is negative.")
        if self._role == "cost" or not types.is_floating(values.type):
            return values
        require(pc.equal(pc.floor(values), values), values, "is not a whole number.")
        require(pc.less_equal(values, float(EXACT_IN_FLOAT)), values, "is too large.")
        return values.cast(pa.int64())


class Ttls:
    """Checks one file's TTLs, which become seconds. Blank is 0, which is none."""

    def __init__(self, source: Source, separator: str | None) -> None:
        self._parse = NumberParser(separator, source.settings.decimal, source.notes)

    def __call__(self, fields: Sequence[pa.Array]) -> pa.Array:
        (values,) = fields
        if types.is_duration(values.type):
            values = _seconds(filled(values, 0))
        values = with_blanks(values, 0)
        if types.is_floating(values.type):
            values = pc.if_else(pc.equal(values, np.inf), 0.0, values)
        values = _numbers(self._parse(values) if values.type == TEXT else values)
        require(pc.greater_equal(values, 0), values, "is negative. For never, write 0.")
        return values.cast(pa.float64(), safe=False)


class Times:
    """Checks one file's times, which become seconds or timestamps."""

    def __init__(self, source: Source, separator: str | None, time_format: str | None) -> None:
        self._name = source.name
        self._format = time_format
        self._parse_numbers = NumberParser(separator, source.settings.decimal, source.notes)
        self._parse_dates = DateParser(time_format if time_format in ORDERS else None, source.notes)
        self._are_dates = time_format in ORDERS if time_format else None

    def __call__(self, fields: Sequence[pa.Array]) -> pa.Array:
        (values,) = fields
        _require_present(values)
        kind = values.type
        if kind == TEXT or (self._are_dates and types.is_integer(kind)):
            if self._are_dates is None:
                sample = values[:100]
                numbers = matching(sample, NUMBER) & ~matching(sample, r"\d\d?\.\d\d?\.\d+( .*)?")
                self._are_dates = (looks_like_dates(sample) & ~numbers).sum() >= max(
                    numbers.sum(), 1
                )
            if self._are_dates:
                return self._parse_dates(values.cast(TEXT))
            values = self._parse_numbers(values)
        elif types.is_timestamp(kind):
            return values
        elif types.is_date(kind):
            return values.cast(pa.timestamp("ms"))
        elif types.is_duration(kind) or types.is_time(kind):
            return _seconds(values)
        return _from_unit(_numbers(values), self._format)

    def warn_of_other_units(self, times: pa.Array) -> None:
        if self._format or types.is_timestamp(times.type):
            return
        low, high = to_numpy(times).min(), to_numpy(times).max()
        for first, last, what, time_format in _OTHER_TIMES:
            if first <= low and high <= last:
                log.warning(
                    "%s: times such as %s are read as seconds, but look like %s. "
                    "Pass `--time-format %s`, or `--time-format s`.",
                    *(self._name, times[0], what, time_format),
                )

    def warn_of_disorder(self, times: pa.Array) -> None:
        """A log is always a little out of order, since a line is written when its request ends."""
        ticks = to_numpy(times)[:: len(times) // 10_000 + 1].astype(np.float64)
        late = (
            np.maximum.accumulate(ticks) / 10 - ticks / 10 > ticks.max() / 100 - ticks.min() / 100
        )
        if len(ticks) >= 5 and late.mean() > 0.25:
            log.warning(
                "%s: its requests are far from the order of their times, and are replayed as they "
                "stand. To order them, pass `--sort`.",
                self._name,
            )


def _seconds(values: pa.Array) -> pa.Array:
    kind = values.type
    ticks = to_numpy(values.view(pa.int32() if kind.bit_width == 32 else pa.int64()))
    return to_arrow(ticks / (np.timedelta64(1, "s") / np.timedelta64(1, kind.unit)))


def _from_unit(numbers: pa.Array, unit: str | None) -> pa.Array:
    values = to_numpy(numbers)
    if unit == "filetime":
        problem = "is not a Windows file time, in ticks of 100 ns since 1601."
        refuse(np.abs(values - float(FILETIME_OF_1970)) > 9e16, numbers, problem)
        ticks = values.astype(np.int64) - FILETIME_OF_1970
        return to_arrow(ticks * 100, pa.timestamp("ns", "UTC"))
    if unit == "spreadsheet":
        refuse((values < 0) | (values > 130_000), numbers, "is not a spreadsheet's date.")
        milliseconds = np.round((values - SERIAL_OF_1970) * 86_400_000).astype(np.int64)
        return to_arrow(milliseconds, pa.timestamp("ms"))
    if unit == "ns" and types.is_integer(numbers.type):  # a float would lose the last digits
        return numbers.cast(pa.timestamp("ns"))
    per_second = {"ms": 1e3, "us": 1e6, "ns": 1e9}.get(unit or "s")
    return to_arrow(values / per_second) if per_second else numbers


def _blank(values: pa.Array) -> pa.Array:
    if values.type in (TEXT, BINARY):
        return filled(pc.equal(pc.binary_length(values), 0), True)
    return values.is_null(nan_is_null=True)


def with_blanks(values: pa.Array, number: int, where: Mask | None = None) -> pa.Array:
    """With `number` in place of each blank, or only of those `where`."""
    blank = as_mask(_blank(values))
    if where is not None:
        blank = blank & where
    if not blank.any():
        return values
    return pc.if_else(blank, scalar(str(number)).cast(values.type), values)


def _require_present(values: pa.Array) -> None:
    if not values.null_count and (
        types.is_integer(values.type)
        or (types.is_floating(values.type) and not np.isnan(to_numpy(values)).any())
    ):
        return
    if (blank := _blank(values)).true_count:
        raise BadValueError(
            pc.index(blank, True).as_py(), "is blank or NaN.", lambda: as_mask(blank)
        )


def _numbers(values: pa.Array) -> pa.Array:
    if types.is_integer(values.type):
        if values.type == pa.uint64():
            require(pc.less(values, scalar(2**63, pa.uint64())), values, "is too large.")
        if values.null_count:
            return values.cast(pa.int64())
        return to_arrow(to_numpy(values).astype(np.int64, copy=False))
    if not (types.is_floating(values.type) or types.is_decimal(values.type)):
        raise BadValueError(0, f"has the type {values.type}; it must be a number.")
    if types.is_decimal(values.type):
        values = values.cast(TEXT)  # Arrow's direct cast can miss the nearest float
    values = values if values.type == pa.float64() else values.cast(pa.float64())
    if values.null_count or not np.isfinite(to_numpy(values)).all():
        require(pc.is_finite(values), values, "is not a finite number.")
    return values


def _sum(first: pa.Array, second: pa.Array) -> pa.Array:
    if first.type != second.type:
        first, second = (each.cast(pa.float64(), safe=False) for each in (first, second))
    total = pc.add(first, second)
    sound = pc.and_(pc.greater_equal(total, 0), pc.is_finite(total))
    require(sound, first, "is too large to add to.")
    return total
