"""Parse option values, which are written the same way in Python and on the command line."""

import math
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

from cachesim.errors import OptionError, unknown

Value: TypeAlias = bool | int | float | str | None
V = TypeVar("V", bound=Value)

LARGEST = 2**63 - 1
DECIMAL = r"(?:\d+\.?\d*|\.\d+)"
PERCENTAGE = rf"\s*({DECIMAL})\s*%\s*"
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
            number = float_or_nan(value)
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise OptionError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    if int(number) > LARGEST:
        raise OptionError(f"{what} must be below 2^63, not {value!r}.")
    return int(number)


def real_number(what: str, value: object, *, positive: bool = False) -> float:
    """A finite number that is at least 0, or above it if `positive`."""
    number = float_or_nan(value)
    if not 0 <= number < math.inf or (positive and number == 0):
        bound = "above 0" if positive else "of at least 0"
        raise OptionError(f"{what} must be a finite number {bound}, not {value!r}.")
    return number


def price(what: str, value: object) -> float:
    """A number above 0, or else 0 for an option that was not given."""
    return 0.0 if value is None else real_number(what, value, positive=True)


def share_of(what: str, value: object) -> float:
    """A number from 0 to 1, which may be written as a percentage."""
    percent = re.fullmatch(PERCENTAGE, str(value))
    share = float_or_nan(f"{percent[1]}e-2" if percent else value)
    if not 0 <= share <= 1:
        raise OptionError(f"{what} must be from 0 to 1, as in 0.05 or 5%, not {value!r}.")
    return share


def float_or_nan(value: object) -> float:
    try:
        return float(value) if isinstance(value, str | Real) else math.nan
    except (ValueError, OverflowError):
        return math.nan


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
