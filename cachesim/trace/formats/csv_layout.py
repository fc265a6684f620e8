"""Find a CSV file's separator and header from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from cachesim.trace.input.source import Source

SEPARATORS = "\t;,|"
MOST_TITLE_LINES = 20
MOST_FIELDS = 10_000


class CsvLayout(NamedTuple):
    separator: str
    names: list[str]  # empty strings if there is no header
    titles: int  # lines above the header, or above the data if there is none

    @property
    def has_header(self) -> bool:
        return any(self.names)


def split(line: str, separator: str) -> list[str]:
    # The csv module refuses long fields. Their full length does not matter to the layout, nor
    # does how far a line goes beyond the most fields.
    line = separator.join(line.split(separator, MOST_FIELDS + 1)[: MOST_FIELDS + 1])
    inner = f'[^{re.escape(separator)}"]'
    short = re.sub(f"(?<!{inner})({inner}{{1000}}){inner}+", r"\1", line)
    try:
        return [field.strip() for field in next(csv.reader([short], delimiter=separator), [])]
    except csv.Error:
        return [short]


def find_layout(source: Source) -> CsvLayout:
    layout = by_known_names(source) or _by_shape(source)
    if len(layout.names) > MOST_FIELDS:
        raise source.error(f"a line has over {MOST_FIELDS:,} fields. Check `--format`.")
    return layout


def by_known_names(
    source: Source, is_known: Callable[[str], bool] | None = None
) -> CsvLayout | None:
    """The layout, if a line near the top names a column that we look for."""
    lines, choice, given = source.first_lines, source.settings.choice, source.settings.separator
    if source.settings.header is False:
        return None
    for index, line in enumerate(lines[:MOST_TITLE_LINES]):
        for separator in given or SEPARATORS + " ":
            names = _names(line, separator)
            if (
                len(names) > 1
                and any(map(is_known or choice.knows, names))
                and not any(map(_is_number, names))
                and _usual_width(lines[index + 1 :] or [line], separator) > 1
                and (separator != " " or _separator(source, lines[index:]) == " ")
                and _has_only_titles_above(lines, index, separator)
            ):
                return CsvLayout(separator, names, index)
    if is_known or any(_usual_width(lines, separator) > 1 for separator in given or SEPARATORS):
        return None
    for index, line in enumerate(lines[:5]):
        if len(names := _names(line, ",")) == 1 and choice.knows(names[0], ["page"]):
            if not all(above.startswith("#") for above in lines[:index]):
                raise source.error(
                    f"{line.strip()!r} could be a header below a title, or a key. Start the lines "
                    "above it with #, or pass `--format text` if every line is a key."
                )
            return CsvLayout(given or ",", names, index)
    return None


def _by_shape(source: Source) -> CsvLayout:
    """The layout of a file with unknown column names, or none. Text above numbers is a header."""
    lines, header = source.first_lines, source.settings.header
    separator = _separator(source, lines)
    width = _usual_width(lines, separator)
    rows = [split(line, separator) for line in lines]
    comments = 0
    while comments < len(lines) - 1 and lines[comments].startswith("#"):
        if not lines[comments].startswith("# ") and len(rows[comments]) == width:
            break  # a key such as #tag
        comments += 1
    for index, row in enumerate(rows[: 0 if header is False else MOST_TITLE_LINES]):
        if header and not _is_title(lines[index], separator, width):
            return CsvLayout(separator, _names(lines[index], separator), index)
        below = [other for other in rows[index + 1 :] if len(other) == width and any(other)]
        if len(row) == width and below and not any(map(_is_number, row)):
            columns = zip(row, *below, strict=True)
            if any(name and all(map(_is_number, values)) for name, *values in columns):
                return CsvLayout(separator, _names(lines[index], separator), index)
        if not _is_title(lines[index], separator, width):
            break
    if header:
        raise source.error("no line near the top can be the header. Check `--separator`.")
    return CsvLayout(separator, [""] * width, comments)


def _separator(source: Source, lines: list[str]) -> str:
    if source.settings.separator:
        return source.settings.separator
    found = [separator for separator in SEPARATORS if _usual_width(lines, separator) > 1]
    if len(found) > 1 and found not in (["\t", ","], [";", ","]):  # those have decimal commas
        raise source.error(
            f"the separator could be {' or '.join(map(repr, found))}. Pass `--separator`, "
            "or `--format text` if every line is a key."
        )
    return found[0] if found else " " if _usual_width(lines, " ") > 1 else ","


def _names(line: str, separator: str) -> list[str]:
    return split(line.removeprefix("#").lstrip(" "), separator)


def _usual_width(lines: list[str], separator: str) -> int:
    widths = Counter(len(split(line, separator)) for line in reversed(lines))
    return widths.most_common(1)[0][0] if widths else 1


def _has_only_titles_above(lines: list[str], header: int, separator: str) -> bool:
    """A full row of words, such as names of groups of columns, is no data if data has numbers."""
    width = len(_names(lines[header], separator))
    has_numbers = [any(map(_is_number, split(line, separator))) for line in lines[: header + 2]]
    return all(
        _is_title(lines[index], separator, width) or (has_numbers[-1] and not has_numbers[index])
        for index in range(header)
    )


def _is_title(line: str, separator: str, width: int) -> bool:
    fields = split(line, separator)
    return (
        line.startswith("#") or len(fields) != width or sum(map(bool, fields)) <= min(1, width - 1)
    )


def _is_number(field: str) -> bool:
    """Or a date in digits."""
    return re.fullmatch(r"[-+]?\d[-+\d.,:/ TZ]*([eE][-+]?\d+)?", field) is not None
