"""One file's bytes, what they start with, and what reading them has passed over."""

import codecs
import errno
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import IO, Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.text import counted
from cachesim.trace.input.batch import BadValueError, Mask
from cachesim.trace.input.options import ReadSettings

BLOCK_BYTES = 3 << 20  # a whole number of most binary formats' records, which saves a copy
HEAD_BYTES = 1 << 20
SAMPLE_LINES = 200
_CONTROL_CODES = [*map(chr, [*range(9), *range(14, 26)])]

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_WIDE_ENCODINGS = {
    "utf-32": re.escape(codecs.BOM_UTF32_LE) + b"|" + re.escape(codecs.BOM_UTF32_BE),
    "utf-16": re.escape(codecs.BOM_UTF16_LE) + b"|" + re.escape(codecs.BOM_UTF16_BE),
    "utf-16-le": rb"(?=.{8})([\t -~]\0)+[\r\n]\0([\t\r\n -~]\0){2}",
    "utf-16-be": rb"(?=.{8})(\0[\t -~])+\0[\r\n](\0[\t\r\n -~]){2}",
}


class Rows(Protocol):
    """A `Batch`, or `Lines`."""

    @property
    def unit(self) -> str: ...
    @property
    def places(self) -> NDArray[np.int64] | range: ...
    def where(self, keep: Mask) -> Self: ...


R = TypeVar("R", bound=Rows)
T = TypeVar("T")


@dataclass
class Notes:
    """What the user is told about the reading of one path."""

    skipped: Counter[str] = field(default_factory=Counter)
    remarks: dict[str, None] = field(default_factory=dict)  # how open questions were settled
    bad_example: str = ""
    rules: dict[str, None] = field(default_factory=dict)  # what the format makes of its fields
    doubts: dict[str, None] = field(default_factory=dict)  # warnings that it may be misread

    def in_words(self) -> str:
        counts = [counted(n, what) for what, n in self.skipped.items() if n]
        parts = [*self.remarks, f"skipped {', '.join(counts)}" * bool(counts), *self.rules]
        parts.append(self.bad_example)
        return "".join(f"; {part}" for part in parts if part)


class Source:
    """Bytes to read once, whose `head` may be looked at first."""

    def __init__(
        self,
        name: str,
        blocks: Iterator[bytes],
        settings: ReadSettings,
        notes: Notes,
        file: IO[bytes] | None = None,
        part: str = "",
    ) -> None:
        self.name = name
        self.settings = settings
        self.notes = notes
        self.file = file  # if the bytes are just those of a file in which one can seek
        self.part = part  # if it is one of several: its path within the folder or archive
        self.unit = "line"  # what its lines are to the user
        self._known: dict[object, object] = {}
        start, length = [], 0
        while length < HEAD_BYTES and (block := next(blocks, None)) is not None:
            start.append(block)
            length += len(block)
        self.head = b"".join(start)[:HEAD_BYTES]
        self.is_all_head = length < HEAD_BYTES
        self.blocks = chain(start, blocks)

    def holding(self, blocks: Iterator[bytes], member: str = "") -> "Source":
        """What is packed inside this."""
        name = f"{self.name}/{member}" if member else self.name
        return Source(name, blocks, self.settings, self.notes, part=member or self.part)

    def remembered(self, work_out: "Callable[[Source], T]") -> T:
        """What several formats ask of the head is worked out once."""
        if work_out not in self._known:
            self._known[work_out] = work_out(self)
        return cast(T, self._known[work_out])

    def has_extension(self, pattern: str) -> bool:
        """Whether the name ends in `pattern`, in any letter case, apart from compression."""
        ending = rf"(^|[./\\_-])({pattern})(\.(gz|xz|lzma|bz2|zst|zstd|zst\.22|lz4))*$"
        return re.search(ending, self.name, re.IGNORECASE) is not None

    def signed(self, signatures: Mapping[str, bytes]) -> str | None:
        """The first kind whose pattern the content starts with."""
        start = self.head[:4096]
        found = (kind for kind, magic in signatures.items() if re.match(magic, start, re.DOTALL))
        return next(found, None)

    @cached_property
    def encoding(self) -> str | None:
        """None for UTF-8, and for any code page that agrees with it on ASCII."""
        return self.settings.encoding or self.signed(_WIDE_ENCODINGS)

    @cached_property
    def is_text(self) -> bool:
        """A stray control code does not make it binary: most binary data has 8% or more."""
        start = self._decoded(self.head[: (4 << 16) + 4])[: 1 << 16]
        return 100 * sum(map(start.count, _CONTROL_CODES)) <= len(start)

    @cached_property
    def first_lines(self) -> list[str]:
        """The first lines that are not blank; none if the content is binary and may be read so."""
        if not (self.is_text or self.settings.format):
            return []
        found = (line for line in re.finditer("[^\r\n]+", self.text) if line[0].strip())
        lines = list(islice(found, SAMPLE_LINES))
        if not self.is_all_head and len(lines) > 1 and lines[-1].end() == len(self.text):
            lines.pop()  # it may be cut short
        return [line[0] for line in lines]

    @cached_property
    def text(self) -> str:
        """The head."""
        return self._decoded(self.head)

    def _decoded(self, start: bytes) -> str:
        return start.decode(self.encoding or "utf-8", "replace").removeprefix("\ufeff")

    def error(self, problem: str, place: str = "") -> TraceError:
        return TraceError(
            f"{self.name}, {place}: {problem}" if place else f"{self.name}: {problem}"
        )

    @contextmanager
    def reporting_damage(self, what: str, signs: tuple[type[Exception], ...]) -> Iterator[None]:
        try:
            yield
        except signs as error:
            if is_of_the_system(error):
                raise
            raise self.error(
                f"the {what} is cut short or damaged ({str(error).strip()}). "
                "Copy or download the file again."
            ) from error

    def without(self, rows: R, unwanted: Mask, what: str) -> R:
        """Leave rows out, and tell the user."""
        if not unwanted.any():
            return rows
        self.notes.skipped[what] += int(unwanted.sum())
        return rows.where(~unwanted)

    def sift(self, rows: R, parse: Callable[[R], T]) -> Iterator[T]:
        """Yields the parsed rows, if any are good.

        Bad rows are left out if the user allows it. Otherwise the first is raised after the rows
        before it have been used, so that it does not matter if `--limit` ends the trace sooner.
        """
        error = None
        while len(rows.places):
            try:
                parsed = parse(rows)
            except BadValueError as bad:
                place = f"{rows.unit} {rows.places[bad.index]}"
                if bad.alike and self.settings.skip_bad_rows:
                    example = f"for one, {place}: {bad.problem}"
                    self.notes.bad_example = self.notes.bad_example or example
                    rows = self.without(rows, bad.alike(), "bad row")
                    continue
                way_out = _way_out(rows, parse, bad)
                error = self.error(bad.problem + way_out, place)
                rows = rows.where(np.arange(len(rows.places)) < bad.index)
            else:
                yield parsed
                break
        if error:
            raise error


def _way_out(rows: R, parse: Callable[[R], object], bad: BadValueError) -> str:
    """Where most rows are bad, the few that would be left are misread too."""
    if bad.alike is None:
        return ""
    if bad.index < SAMPLE_LINES:
        try:
            parse(rows.where(np.arange(len(rows.places)) < SAMPLE_LINES))
        except BadValueError as early:
            alike = early.alike() if early.alike else np.zeros(1)
            if alike.sum() >= 3 and alike.mean() >= 0.5:
                return " Most rows are like it."
    return " To leave out such rows, pass `--skip-bad-rows`."


def is_of_the_system(error: Exception) -> bool:
    """Such as a full disk. Damage may be an `OSError` too: a bare one, or a seek to nowhere."""
    return isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)


def blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    while block := file.read(BLOCK_BYTES):
        yield block
