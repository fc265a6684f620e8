"""Users' text, such as keys, tenants and file names, made safe for each kind of output."""

import re

# Control codes, line separators, marks that reorder what follows, and bytes that did not decode.
_UNSAFE = "\0-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_IN_A_LINE, _IN_LINES = f"[\n{_UNSAFE}]", f"[{_UNSAFE}]"
_FORMULA = r"\s*[-=+@]"


def escaped(character: str) -> str:
    return ascii(character)[1:-1]


def printable(value: object, *, lines: bool = False, mark: str = "") -> str:
    """For a terminal, a log or a plot: what is unsafe becomes an escape, or `mark`.

    With `lines`, line feeds stay.
    """
    text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
    if (text.replace("\n", "") if lines else text).isprintable():
        return text
    return re.sub(_IN_LINES if lines else _IN_A_LINE, lambda match: mark or escaped(match[0]), text)


def as_cell(text: str) -> str:
    """For CSV. Without an apostrophe in front, a spreadsheet would run some text as a formula."""
    text = printable(text, lines=True)
    return "'" + text if re.match(f"'*{_FORMULA}", text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if re.match(f"'+{_FORMULA}", cell) else cell


def counted(count: float, thing: str) -> str:
    return f"{count:,} {thing}" + ("" if count == 1 else "s")
