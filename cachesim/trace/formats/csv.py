"""Separated values, one record a line."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from cachesim.errors import TraceError
from cachesim.notes import log
from cachesim.text import counted
from cachesim.trace.arrays import pc
from cachesim.trace.formats.csv_layout import CsvLayout, by_known_names, find_layout, spacing, split
from cachesim.trace.input.batch import Batch, as_mask, converted, matching, refuse
from cachesim.trace.input.columns import BY_NAMES, Meaning
from cachesim.trace.input.lines import Lines, joined_bytes, lines_or_batches, trimmed
from cachesim.trace.input.options import BLANKS
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT, text_buffers
from cachesim.trace.parsing.likely_keys import advice_on_keys
from cachesim.trace.scanning.separated import plain_fields
from cachesim.trace.scanning.words import Words

_NUMERIC = ("page", "time", "size", "cost")
_TOTALS = r"(?i)[^a-z\d]*(grand |sub)?(totals?|sum|summe|gesamt)\b.*"


def recognises(source: Source) -> bool:
    settings = source.settings
    if source.has_extension("csv|tsv") or settings.choice.given or settings.separator:
        return bool(source.first_lines)
    return bool(settings.header and source.first_lines) or by_known_names(source) is not None


def advice(source: Source) -> str:
    try:
        layout, option = find_layout(source), ""
    except TraceError:
        return "To pick a field, pass `--separator` and `--column page=N`, from 1."
    if layout.separator != BLANKS and spacing(source) == BLANKS and not layout.has_header:
        width = len(split(source.first_lines[0], BLANKS))
        layout, option = CsvLayout(BLANKS, [""] * width, layout.titles), "`--separator spaces` "
    if len(layout.names) < 2:
        return ""
    likeliest = advice_on_keys(layout.names, _peeked(source, layout)) or "`--column page=N`, from 1"
    return f"To pick a field, pass {option}{likeliest}."


def _peeked(source: Source, layout: CsvLayout) -> dict[int, list[str]]:
    lines = source.first_lines[layout.titles + layout.has_header :]
    rows = [row for line in lines if len(row := split(line, layout.separator)) == len(layout.names)]
    return dict(enumerate(map(list, zip(*rows, strict=True))))


def read(source: Source) -> Iterator[Batch]:
    layout = find_layout(source)
    if not layout.has_header:
        source.notes.remarks["no header"] = None
    return read_table(source, layout, numeric=_NUMERIC)


def read_table(
    source: Source,
    layout: CsvLayout,
    meaning: Meaning = BY_NAMES,
    also: Sequence[int] = (),
    numeric: Collection[str] = (),
) -> Iterator[Batch]:
    """The fields that are used are read, and those at `also`.

    They are text, but those that only play `numeric` roles may come as integers.
    """
    lines = None
    for part in _data(
        source, layout, partial(_plain_batch, source, layout, meaning, also, numeric)
    ):
        if isinstance(part, Batch):
            lines = None
            yield part
        else:
            lines = part
            yield from source.sift(lines, partial(_batch, source, layout, meaning, also))
    ends_in_totals = lines and len(layout.names) > 1 and matching(lines.text[-1:], _TOTALS)[0]
    if lines and ends_in_totals and matching(lines.text, _TOTALS).sum() == 1:
        log.warning(
            "%s, line %s: this looks like a row of totals, but is read as a request. "
            "If it is not one, remove it.",
            *(source.name, lines.places[-1]),
        )


def _data(
    source: Source, layout: CsvLayout, plain_batch: Callable[[bytes, int], Batch | None]
) -> Iterator[Lines | Batch]:
    seen = 0
    header = None

    def shortcut(block: bytes, first: int) -> Batch | None:
        """Not for the first rows, which settle how values are read, nor for a header or totals."""
        if seen <= layout.titles + layout.has_header:
            return None
        if header is not None and _has(block, header.as_buffer().to_pybytes()):
            return None
        last_line = block[block.rfind(b"\n", 0, -1) + 1 :].strip()
        return None if re.match(_TOTALS.encode(), last_line) else plain_batch(block, first)

    for lines in lines_or_batches(source, shortcut):
        if isinstance(lines, Batch):
            yield lines
            continue
        rank = np.arange(seen, seen + len(lines.places))
        seen += len(rank)
        if layout.has_header and rank[0] <= layout.titles <= rank[-1]:
            header = lines.text[layout.titles - int(rank[0])]
            lines = source.without(lines, rank == layout.titles, "header line")
            rank = rank[rank != layout.titles]
        lines = source.without(lines, rank < layout.titles, "title line")
        if len(layout.names) > 1:  # in a single column, these could be keys
            if header is not None:
                lines = source.without(lines, as_mask(pc.equal(lines.text, header)), "header line")
            offsets, content = text_buffers(lines.text)
            if np.isin(content[offsets[:-1]], [ord(layout.separator[0]), ord('"')]).any():
                mark = _in_pattern(layout.separator)
                blank = matching(lines.text, rf' *(""|{mark}| )*')
                lines = source.without(lines, blank, "blank line")
        if len(lines.places):
            yield lines


def _batch(
    source: Source, layout: CsvLayout, meaning: Meaning, also: Sequence[int], lines: Lines
) -> Batch:
    used = sorted({*source.settings.choice.used(layout.names, meaning), *also})
    fields = (_words if layout.separator == BLANKS else _separated)(layout, used, lines)
    peek = partial(_peeked, source, layout)
    return Batch(layout.names, fields, "line", lines.places, meaning, layout.separator, peek)


def _has(block: bytes, text: bytes) -> bool:
    """To look for one byte is far quicker, and rows mostly lack some letter of their header."""
    return all(byte in block for byte in text) and text in block


def _plain_batch(
    source: Source,
    layout: CsvLayout,
    meaning: Meaning,
    also: Sequence[int],
    numeric: Collection[str],
    block: bytes,
    first: int,
) -> Batch | None:
    """What `_batch` would come to, several times as quickly, if the lines are plain."""
    if len(layout.separator.encode()) > 1 or layout.separator.isdigit():
        return None
    choice, names = source.settings.choice, layout.names
    used = sorted({*choice.used(names, meaning), *also})
    roles = [*choice.resolve(names, meaning).items(), *choice.use(names, meaning).fields.items()]
    text = {at for role, own in roles if role not in numeric or len(own) > 1 for at in own}
    fields = plain_fields(block, layout.separator, len(names), used, {*used} - text - {*also})
    if fields is None:
        return None
    places = np.arange(first, first + len(fields[used[0]]))
    peek = partial(_peeked, source, layout)
    return Batch(names, fields, "line", places, meaning, layout.separator, peek)


def _words(layout: CsvLayout, used: list[int], lines: Lines) -> dict[int, pa.Array]:
    words, width = Words(lines.text), len(layout.names)
    problem = f"does not have {width} fields between runs of spaces. Correct it."
    refuse(words.counts != width, lines.text, problem)
    return {at: trimmed(words.column(at)) for at in used}


def _separated(layout: CsvLayout, used: list[int], lines: Lines) -> dict[int, pa.Array]:
    mark, others = _in_pattern(layout.separator), len(layout.names) - 1
    field = rf'(?:"(?:[^"]|"")*")?(?:[^"{mark}][^{mark}]*)?'
    table = converted(
        lines.raw,
        lambda raw: _parse(raw, layout, used),
        f"does not have {counted(len(layout.names), 'field')} separated by {layout.separator!r}, "
        "or leaves a quote open. Correct it; a record cannot span lines.",
        rf"{field}(?:{mark}{field}){{{others}}}\n?" if others < 200 else "",
    )
    return {at: trimmed(table[str(at)].chunk(0)) for at in used}


def _in_pattern(separator: str) -> str:
    return rf"\x{ord(separator[0]):02x}"


def _parse(raw: pa.Array, layout: CsvLayout, used: list[int]) -> pa.Table:
    """All fields as text. Guessing types could merge keys such as 10 and 010."""
    # An open quote swallows the lines after it. A blank line at the end makes sure there is one.
    # The one at the start keeps Arrow from taking a key's first character for a byte-order mark.
    content = b"".join([b"\n", joined_bytes(raw), b"\n"])
    names = [str(position) for position in range(len(layout.names))]
    wanted = [names[at] for at in used]
    table = arrow_csv.read_csv(
        pa.BufferReader(content),
        arrow_csv.ReadOptions(column_names=names, block_size=len(content) + 1, use_threads=False),
        arrow_csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(wanted, TEXT), include_columns=wanted, check_utf8=False
        ),
    )
    if len(table) != len(raw) + 2:
        raise pa.ArrowInvalid("a quote is left open")
    return table[1:-1].combine_chunks()
