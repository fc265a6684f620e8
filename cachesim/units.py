"""Values with a unit: bytes, times and percentages. They are read and written exactly."""

import math
import re
from fractions import Fraction

from cachesim.errors import OptionError
from cachesim.options import DECIMAL, LARGEST, PERCENTAGE, float_or_nan, whole_number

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


def percentage(text: object) -> Fraction | None:
    """The share that `12.5%` stands for; None for anything else."""
    match = re.fullmatch(PERCENTAGE, str(text))
    return Fraction(match[1]) / 100 if match else None


def position_in(what: str, value: object, total: int, least: int, round_up: bool = False) -> int:
    """A whole number, or a percentage of `total`."""
    share = percentage(value)
    if share is None or (least and not share):
        return whole_number(what, value, least)
    return math.ceil(share * total) if round_up else int(share * total)


def byte_count(what: str, text: object) -> int | None:
    """The bytes that `64MiB` or `2GB` stands for; None for a value with no unit."""
    match = re.fullmatch(rf"\s*(-?{DECIMAL})\s*([a-zA-Z]+)\s*", str(text))
    if not match:
        return None
    factors = {unit.lower(): size for unit, size in BYTE_UNITS.items()}
    unit = match[2].lower()
    factor = factors.get(unit + "b" * unit.endswith("i"))  # Kubernetes writes 1Gi
    if factor is None and (plain := factors.get(f"{unit}b")):
        number, prefix = match[1], unit.upper()
        raise OptionError(
            f"{what} {text!r} could mean several things. For bytes write {number}{prefix}iB or "
            f"{number}{prefix}B, and for a plain number {int(Fraction(number) * plain)}."
        )
    if factor is None:
        raise OptionError(
            f"{what} {text!r} has an unknown unit. Write a plain number, or bytes with one of: "
            f"{', '.join(BYTE_UNITS)}."
        )
    count = int(Fraction(match[1]) * factor)
    if not 1 <= count <= LARGEST:
        raise OptionError(f"{what} must be at least 1B and below 2^63 bytes, not {text!r}.")
    return count


def bytes_in_words(count: int) -> str:
    """The shortest exact spelling of a byte count that `byte_count` reads back."""
    spellings = [
        f"{count / size:g}{unit}"
        for unit, size in reversed(BYTE_UNITS.items())
        if count >= size and Fraction(f"{count / size:g}") * size == count and count < 1e6 * size
    ]
    return min(spellings, key=len, default=f"{count}B")


def duration(what: str, value: object, *, positive: bool = True) -> float:
    """The seconds that `90`, `1.5m` or a `timedelta` stands for. `never` is infinite."""
    if hasattr(value, "astype") and type(value).__name__ == "timedelta64":
        value = value.astype("m8[us]").item()
    seconds = value.total_seconds() if hasattr(value, "total_seconds") else float_or_nan(value)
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


def rounded_bytes(count: float, step: int = 1) -> int:
    """Up to two digits of a binary unit, and to a whole number of `step`s."""
    unit = 1024 ** int(math.log(max(count, 8) / 8, 1024))
    digit = 10 ** max(0, len(str(math.ceil(count / unit))) - 2)
    size = int(-(-math.ceil(count / unit / digit) * digit * unit // step) * step)
    is_misread = unit > 1 and "i" not in bytes_in_words(size)  # 1500KiB would be shown as 1536KB
    return rounded_bytes(size + 1, step) if is_misread else size


def rough_bytes(count: float) -> str:
    """For people, to three digits."""
    power = min(int(math.log(max(count, 1), 1024)), 4)
    return f"{float(f'{count / 1024**power:.3g}'):,g} {('B', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"


def rough_duration(seconds: float) -> str:
    """For people, to three digits."""
    unit = next((x for x in ("s", "ms") if seconds >= 0.9995 * TIME_UNITS[x] or not seconds), "us")
    return f"{float(f'{seconds / float(TIME_UNITS[unit]):.3g}'):,g}{unit}"
