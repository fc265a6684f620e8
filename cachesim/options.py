"""Parse option values, which are written the same way in Python and on the command line."""

import math
import re
from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

from cachesim.errors import OptionError, unknown

Value: TypeAlias = bool | int | float | str | None
V = TypeVar("V", bound=Value)

LARGEST = 2**63 - 1
DECIMAL = r"(?:\d+\.?\d*|\.\d+)"
BYTE_UNITS = {"B": 1} | {
    prefix + suffix: base**power
    for suffix, base in (("B", 1000), ("iB", 1024))
    for power, prefix in enumerate("KMGTP", start=1)
}
TIME_UNITS: dict[str, int | Fraction] = {
    "d": 86_400,
    "h": 3600,
    "m": 60,
    "s": 1,
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Share(float):
    """As a parameter's default, it says that the parameter runs from 0 to 1."""


class Text(str):
    """As a parameter's default, it says that the parameter is text. A subclass checks it."""

    def parse(self, what: str, value: object) -> str:
        raise NotImplementedError


def whole_number(what: str, value: object, least: int = 1) -> int:
    """An integer from `least` up, which may be written as `1e6` or `1_000`."""
    number = value
    if isinstance(value, str):
        try:
            number = int(value)
        except ValueError:
            number = _float_or_nan(value)
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise OptionError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    if int(number) > LARGEST:
        raise OptionError(f"{what} must be below 2^63, not {value!r}.")
    return int(number)


def position_in(what: str, value: object, total: int, least: int, round_up: bool = False) -> int:
    """A whole number, or a percentage of `total`."""
    share = percentage(value)
    if share is None or (least and not share):
        return whole_number(what, value, least)
    return math.ceil(share * total) if round_up else int(share * total)


def real_number(what: str, value: object, *, positive: bool = False) -> float:
    """A finite number that is at least 0, or above it if `positive`."""
    number = _float_or_nan(value)
    if not 0 <= number < math.inf or (positive and number == 0):
        bound = "above 0" if positive else "of at least 0"
        raise OptionError(f"{what} must be a finite number {bound}, not {value!r}.")
    return number


def price(what: str, value: object) -> float:
    """A number above 0, or else 0 for an option that was not given."""
    return 0.0 if value is None else real_number(what, value, positive=True)


def share_of(what: str, value: object) -> float:
    """A number from 0 to 1, which may be written as a percentage."""
    percent = percentage(value)
    share = _float_or_nan(value) if percent is None else float(percent)
    if not 0 <= share <= 1:
        raise OptionError(f"{what} must be from 0 to 1, as in 0.05 or 5%, not {value!r}.")
    return share


def _float_or_nan(value: object) -> float:
    try:
        return float(value) if isinstance(value, str | Real) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def percentage(text: object) -> Fraction | None:
    """The share that `12.5%` stands for; None for anything else."""
    match = re.fullmatch(rf"\s*({DECIMAL})\s*%\s*", str(text))
    return Fraction(match[1]) / 100 if match else None


def byte_count(what: str, text: object) -> int | None:
    """The bytes that `64MiB` or `2GB` stands for; None for a value with no unit."""
    match = re.fullmatch(rf"\s*(-?{DECIMAL})\s*([a-zA-Z]+)\s*", str(text))
    if not match:
        return None
    factor = {unit.lower(): size for unit, size in BYTE_UNITS.items()}.get(match[2].lower())
    if factor is None:
        raise OptionError(
            f"{what} {text!r} has an unknown unit. Write a plain number, or bytes with one of: "
            f"{', '.join(BYTE_UNITS)}."
        )
    count = int(Fraction(match[1]) * factor)
    if not 1 <= count <= LARGEST:
        raise OptionError(f"{what} must be at least 1B and below 2^63 bytes, not {text!r}.")
    return count


def duration(what: str, value: object, *, positive: bool = True) -> float:
    """The seconds that `90`, `1.5m` or a `timedelta` stands for. `never` is infinite."""
    if hasattr(value, "astype") and type(value).__name__ == "timedelta64":
        value = value.astype("m8[us]").item()
    seconds = value.total_seconds() if isinstance(value, timedelta) else _float_or_nan(value)
    text = str(value).strip().lower()
    if (match := re.fullmatch(rf"({DECIMAL})\s*([a-z]+)", text)) and match[2] in TIME_UNITS:
        seconds = float(Fraction(match[1]) * TIME_UNITS[match[2]])
    elif text == "never":
        seconds = math.inf
    if isinstance(value, bool) or not (seconds > 0 or (seconds == 0 and not positive)):
        raise OptionError(
            f"{what} must be a time{' above 0' * positive}, as in 500ms, 60s, 5m, 2h, 1d or never, "
            f"not {value!r}."
        )
    return seconds


def duration_in_words(seconds: float) -> str:
    """In the largest unit of which it is a whole number, as `duration` reads it."""
    if seconds == math.inf:
        return "never"
    exact = Fraction(repr(float(seconds)))
    whole = (f"{exact / size}{unit}" for unit, size in TIME_UNITS.items() if not exact % size)
    return next(whole, f"{seconds:g}s")


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Take `name:key=value,key=value` apart. Names and keys may be in any letter case."""
    name, _, rest = spec.partition(":")
    settings: dict[str, str] = {}
    for setting in filter(str.strip, re.split("[,:]", rest)):
        key, equals, value = (part.strip() for part in setting.partition("="))
        key = key.lower().replace("-", "_")
        if not equals or key in settings:
            raise OptionError(f"in {spec!r}, write each parameter once, as name=value.")
        settings[key] = value
    return name.strip().lower(), settings


def with_defaults(
    owner: str, given: Mapping[str, object], defaults: Mapping[str, V], least: int = 1
) -> dict[str, V]:
    """The defaults, overridden by `given`. Each takes its default's type; for None, float."""
    values: dict[str, Any] = {key: _plain(default) for key, default in defaults.items()}
    for key, value in given.items():
        if key not in defaults:
            raise unknown(f"{owner} parameter", key, defaults)
        what = f"{owner}'s {key}"
        if value in (None, "auto") and defaults[key] is None:
            continue
        if isinstance(defaults[key], bool):
            if str(value).lower() not in _TRUTH:
                raise OptionError(f"{what} must be true or false, not {value!r}.")
            values[key] = _TRUTH[str(value).lower()]
        elif isinstance(defaults[key], int):
            values[key] = whole_number(what, value, least)
        elif isinstance(default := defaults[key], Text):
            values[key] = default.parse(what, value)
        elif isinstance(default, Share):
            values[key] = share_of(what, value)
        else:
            values[key] = real_number(what, value)
    return values


def _plain(default: Value) -> Value:
    """Values end up in pickles, which should not name our classes."""
    if isinstance(default, Share):
        return float(default)
    return str(default) if isinstance(default, Text) else default


def bytes_in_words(count: int) -> str:
    """The shortest exact spelling of a byte count that `byte_count` reads back."""
    spellings = [
        f"{count / size:g}{unit}"
        for unit, size in reversed(BYTE_UNITS.items())
        if count >= size and Fraction(f"{count / size:g}") * size == count and count < 1e6 * size
    ]
    return min(spellings, key=len, default=f"{count}B")
