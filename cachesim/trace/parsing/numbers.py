"""Numbers as people type them. What could be read in two ways is refused."""

from contextlib import suppress

import pyarrow as pa

from cachesim.trace.arrays import pc
from cachesim.trace.input.batch import Mask, converted, matching, refuse
from cachesim.trace.input.lines import joined_bytes
from cachesim.trace.input.source import Notes
from cachesim.trace.keys import BINARY, TEXT

_OTHER_MARK = {".": ",", ",": "."}
# Spaces, no-break spaces and apostrophes, in UTF-8 and in Western code pages.
_GAP = r"(?:[ '\xa0\x92]|\xc2\xa0|\xe2\x80[\x89\x99\xaf])"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
NUMBER = rf"[-+]?(?:\d|[.,]\d)(?:[\d.,]|{_GAP})*{_EXPONENT}"


class NumberParser:
    """Reads one column of one file, and remembers what its commas and points have meant.

    In `1,234` the mark is read as the column's other values show, as `1,5` or `1,234.5` would.
    Failing that, the mark that is usual with the file's separator comes before decimals.
    """

    def __init__(
        self, separator: str | None, decimal: str | None, notes: Notes, *, whole: bool = False
    ) -> None:
        self._separator = separator
        self._usual = decimal or ("," if separator == ";" else ".")
        self._is_given = decimal is not None
        self._notes = notes
        self._whole = whole
        self._decimal = {decimal} if decimal else set()
        self._grouping = {_OTHER_MARK[decimal]} if decimal else set()

    def __call__(self, text: pa.Array) -> pa.Array:
        """Integers if all are, else floats."""
        if (integers := _integers(text)) is not None:
            return integers
        if "." in self._decimal:
            with suppress(pa.ArrowInvalid):
                return text.cast(pa.float64())
        spaced = matching(text, rf"[-+]?\d{{1,3}}(?:{_GAP}\d{{3}})+(?:[.,]\d*)?")
        plain = _without(text, _GAP, spaced)
        for mark, grouped in self._grouped(plain).items():
            plain = _without(plain, f"[{mark}]", grouped)
        if (integers := _integers(plain)) is not None:
            return integers
        plain = pc.replace_substring(plain, ",", ".")
        with suppress(pa.ArrowInvalid):
            return plain.cast(pa.float64())
        problem = "is not a plain number."
        refuse(~matching(plain, rf"[-+]?(\d+\.?\d*|\.\d+){_EXPONENT}|"), text, problem)
        return converted(plain, lambda part: part.cast(pa.float64()), problem)

    def _grouped(self, text: pa.Array) -> dict[str, Mask]:
        """For each mark, the values in which it stands between thousands."""
        grouped, doubtful = {}, {}
        for mark, other in _OTHER_MARK.items():
            doubtful[mark] = matching(text, rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}")
            # India groups by hundreds after the first thousand.
            thousands = rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{2,3}})*[{mark}]\d{{3}}"
            grouped[mark] = matching(text, rf"{thousands}(?:[{other}]\d*)?") & ~doubtful[mark]
            decimal = matching(text, rf"[-+]?(\d+[{mark}]\d*|[{mark}]\d+){_EXPONENT}")
            self._learn(text, mark, decimal & ~doubtful[mark], self._decimal, self._grouping)
            self._learn(text, mark, grouped[mark], self._grouping, self._decimal)
        for mark in sorted(doubtful, key=lambda mark: mark == self._usual):
            if doubtful[mark].any() and self._groups_thousands(text, mark, doubtful[mark]):
                grouped[mark] |= doubtful[mark]
            if grouped[mark].any():
                self._notes.remarks[f"{mark!r} between thousands"] = None
        return grouped

    def _learn(
        self, text: pa.Array, mark: str, shown: Mask, use: set[str], other: set[str]
    ) -> None:
        if mark in other:
            problem = (
                f"uses {mark!r} otherwise than the rest of its column, or than `--decimal` says."
            )
            refuse(shown, text, problem, skippable=self._is_given)
        elif shown.any():
            use.add(mark)

    def _groups_thousands(self, text: pa.Array, mark: str, doubtful: Mask) -> bool:
        if mark in self._decimal | self._grouping:
            return mark in self._grouping
        other = _OTHER_MARK[mark]
        if mark != self._usual and (
            other in self._decimal
            or (self._whole and (doubtful & ~matching(text, ".*000")).any())  # or it is no count
        ):
            self._grouping.add(mark)
            return True
        if other not in self._grouping and (
            mark != self._usual or other in self._decimal or self._may_be_integers(text)
        ):
            problem = (
                f"could have {mark!r} between thousands or before decimals. "
                "Pass `--decimal point` or `--decimal comma`."
            )
            refuse(doubtful, text, problem, skippable=False)
        self._decimal.add(mark)
        return False

    def _may_be_integers(self, text: pa.Array) -> bool:
        """A German spreadsheet saves integers as `12` and `1.234`, but not between commas."""
        if self._whole or self._separator in (None, ","):
            return self._whole
        return bool(matching(text, r"\d{1,3}").any() and not matching(text, r"\d{4,}").any())


def _integers(text: pa.Array) -> pa.Array | None:
    with suppress(pa.ArrowInvalid):
        text[:16].cast(pa.int64())  # a cast of many non-integers is slow to fail
        content = joined_bytes(text)
        if b"x" not in content and b"X" not in content:  # hex would wrap round
            return text.cast(pa.int64())
    return None


def _without(text: pa.Array, pattern: str, where: Mask) -> pa.Array:
    if not where.any():
        return text
    return pc.if_else(
        where, pc.replace_substring_regex(text.view(BINARY), pattern, "").view(TEXT), text
    )
