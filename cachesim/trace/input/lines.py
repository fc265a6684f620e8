"""Text as batches of numbered lines, whatever its encoding and line endings."""

import codecs
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.input.batch import Batch, Mask, as_mask, groups, matching, refuse
from cachesim.trace.input.columns import PLAIN, Meaning
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT, text_buffers

LONGEST_LINE = 1 << 24


class Lines(NamedTuple):
    raw: pa.Array  # each with its line feed
    text: pa.Array  # trimmed
    places: NDArray[np.int64]
    unit: str = "line"

    def where(self, keep: Mask) -> "Lines":
        return Lines(
            pc.filter(self.raw, keep), pc.filter(self.text, keep), self.places[keep], self.unit
        )

    def part(self, low: int, high: int) -> "Lines":
        return Lines(self.raw[low:high], self.text[low:high], self.places[low:high], self.unit)

    def matched(self, pattern: str, expected: str, end: str = "$") -> dict[str, pa.Array]:
        """The named groups of a pattern that every line must match."""
        fields = groups(self.text, pattern, end)
        refuse(next(iter(fields.values())).is_null(), self.text, f"is not {expected}")
        return fields

    def split(
        self, separator: str | None, names: Sequence[str], expected: str, *, more: bool = False
    ) -> dict[str, pa.Array]:
        """Unquoted fields, by default between spaces and tabs. `more` may follow the named ones."""
        if separator is None:
            parts = pc.ascii_split_whitespace(self.text)
        else:
            parts = pc.split_pattern(self.text, separator)
        offsets = to_numpy(parts.offsets)
        counts = np.diff(offsets)
        refuse(
            counts < len(names) if more else counts != len(names), self.text, f"is not {expected}"
        )
        fields = {name: pc.take(parts.values, offsets[:-1] + at) for at, name in enumerate(names)}
        return {name: trimmed(field) for name, field in fields.items()}

    def batch(self, fields: dict[str, pa.Array], meaning: Meaning = PLAIN) -> Batch:
        return Batch(list(fields), list(fields.values()), self.unit, self.places, meaning)


def like(example: str) -> str:
    """What a line was expected to be."""
    return f"like {example!r}. Correct it, or check `--format`."


def hexadecimal(digits: pa.Array) -> pa.Array:
    """Given 1 to 16 digits, without `0x`."""
    return pc.binary_replace_slice(digits, 0, 0, "0x").cast(pa.uint64())


def trimmed(text: pa.Array) -> pa.Array:
    """Most fields have no spaces at all, and looking is far quicker than trimming."""
    offsets, content = text_buffers(text)
    has_spaces = content[offsets[0] : offsets[-1]].min(initial=255) <= ord(" ")
    return pc.ascii_trim_whitespace(text) if has_spaces else text


def joined_bytes(text: pa.Array) -> bytes:
    offsets, content = text_buffers(text)
    return content[offsets[0] : offsets[-1]].tobytes()


def starts_like(source: Source, pattern: str, *, first_too: bool = True) -> bool:
    """Whether most of the first lines match."""
    found = matching(to_arrow([line.strip() for line in source.first_lines], TEXT), pattern)
    return bool(2 * found.sum() >= len(found) > 0 and (found[0] or not first_too))


def parse_lines(
    source: Source, parse: Callable[[Lines], Batch], *, has_header: bool = False
) -> Iterator[Batch]:
    """A format with one record a line. `parse` points out bad lines, and may be run again."""
    header = None
    for lines in read_lines(source):
        if has_header:  # files that were joined repeat it
            header = lines.text[0] if header is None else header
            lines = source.without(lines, as_mask(pc.equal(lines.text, header)), "header line")
        yield from source.sift(lines, parse)


def read_lines(source: Source) -> Iterator[Lines]:
    """Every line that is not blank. Bytes that are not UTF-8 pass through unchanged."""
    return cast(Iterator[Lines], lines_or_batches(source, lambda *_: None))


def lines_or_batches(
    source: Source, shortcut: Callable[[bytes, int], Batch | None]
) -> Iterator[Lines | Batch]:
    """`shortcut` is first offered each block, with its first line's number, to read every line."""
    first = 1
    for block in _whole_lines(source):
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not block.isascii():  # files that were joined have a byte-order mark in the middle
            block = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        if 0 < len(block) <= LONGEST_LINE and (batch := shortcut(block, first)):
            first += len(batch.places)
            yield batch
            continue
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1
        offsets = np.concatenate([[0], ends]).astype(np.int64)
        if len(block) > LONGEST_LINE and (long := np.diff(offsets) > LONGEST_LINE + 1).any():
            raise source.error(
                f"the line is longer than {LONGEST_LINE >> 20} MiB. Check `--format`.",
                f"line {first + long.argmax()}",
            )
        raw = pa.LargeStringArray.from_buffers(
            len(ends), pa.py_buffer(offsets), pa.py_buffer(block)
        )
        places = np.arange(first, first + len(ends))
        lines = Lines(raw, pc.ascii_trim_whitespace(raw), places, source.unit)
        first += len(ends)
        lines = source.without(lines, np.diff(text_buffers(lines.text)[0]) == 0, "blank line")
        if b"\0" in block:
            yield from source.sift(lines, _free_of_nul)
        elif len(lines.places):
            yield lines


def _free_of_nul(lines: Lines) -> Lines:
    problem = "has a NUL byte, so it is not text. Check `--format`, or save the file as UTF-8."
    refuse(as_mask(pc.match_substring(lines.text, "\0")), lines.text, problem)
    return lines


def _whole_lines(source: Source) -> Iterator[bytes]:
    rest = b""
    for block in narrow_blocks(source):
        if rest.endswith(b"\r"):
            block, rest = rest + block, b""
        # A final carriage return may be half of a CRLF, so it waits for the next block.
        end = block.rfind(b"\n") + 1
        end = max(end, block.rfind(b"\r", end, -1) + 1)
        if end:
            yield b"".join([rest, memoryview(block)[:end]])
        rest = block[end:] if end else rest + block
        if len(rest) > LONGEST_LINE + 1:
            yield rest + b"\n"  # to be refused, without reading on
    if rest := rest.removesuffix(b"\x1a"):  # the end-of-file mark of DOS tools
        yield rest + b"\n"


def narrow_blocks(source: Source) -> Iterator[bytes]:
    """In UTF-8, or in a code page that agrees with it on ASCII."""
    if source.encoding is None:
        yield from source.blocks
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(source.blocks, source.encoding))
    except UnicodeError as error:
        raise source.error(
            f"the {source.encoding.upper()} text is cut short or damaged. Check `--encoding`, or "
            "save the file again as UTF-8."
        ) from error
