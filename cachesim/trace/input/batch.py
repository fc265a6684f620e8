"""What a format's reader hands over, and how a bad value in it is pointed out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import filled, pc, to_numpy
from cachesim.trace.input.columns import BY_NAMES, Meaning
from cachesim.trace.keys import BINARY, TEXT

Mask: TypeAlias = NDArray[np.bool_]
Requests: TypeAlias = dict[str, pa.Array]  # checked, by role

BATCH_REQUESTS = 1 << 20
PEEKED_ROWS = 2000


def unknown_at(position: int) -> int:
    """Where `Batch.fields` has the rows in which a field in `Meaning.partial` says too little."""
    return -2 - position


class Batch(NamedTuple):
    """Some records as the file has them, not yet checked."""

    names: Sequence[str]  # of all the file's fields; empty strings if they have none
    fields: Sequence[pa.Array] | Mapping[int, pa.Array]  # by position; unused ones may be left out
    unit: str  # what the file is counted in: "line", "row" or "record"
    places: NDArray[np.int64] | range  # each record's number in that unit
    meaning: Meaning = BY_NAMES
    separator: str | None = None  # of text typed by people, which says how they write numbers
    # If unused fields are left out: the first values of them all, by position.
    peek: Callable[[], Mapping[int, Sequence[object]]] | None = None

    @property
    def by_position(self) -> Mapping[int, pa.Array]:
        return self.fields if isinstance(self.fields, Mapping) else dict(enumerate(self.fields))

    def where(self, keep: Mask) -> "Batch":
        places = self.places
        if isinstance(places, range):
            places = np.arange(places.start, places.stop)
        kept = {position: pc.filter(field, keep) for position, field in self.by_position.items()}
        return self._replace(fields=kept, places=places[keep])


class BadValueError(Exception):
    """Raised with an index into a batch; whoever knows the file and the place reports it.

    `alike` finds the rows with the same fault. It is None if leaving rows out would be no cure,
    as when a value can be read in two ways.
    """

    def __init__(self, index: int, problem: str, alike: Callable[[], Mask] | None = None) -> None:
        self.index = index
        self.problem = problem
        self.alike = alike


def as_mask(flags: pa.Array | Mask) -> Mask:
    """Nulls are false."""
    if isinstance(flags, np.ndarray):
        return flags
    return to_numpy(filled(flags, False))


def matching(text: pa.Array, pattern: str) -> Mask:
    """Which values match as a whole. The pattern sees bytes, so any encoding will do."""
    return as_mask(pc.match_substring_regex(text.view(BINARY), f"^(?:{pattern})$"))


def groups(text: pa.Array, pattern: str, end: str = "$") -> dict[str, pa.Array]:
    """The named groups of each value, which are null if it does not match from start to `end`."""
    found = pc.extract_regex(text.view(BINARY), f"^(?:{pattern}){end}")
    names = [field.name for field in found.type]
    return {name: part.view(TEXT) for name, part in zip(names, found.flatten(), strict=True)}


def refuse(bad: pa.Array | Mask, values: pa.Array, problem: str, *, skippable: bool = True) -> None:
    """Point out the first value that is `bad`."""
    if (mask := as_mask(bad)).any():
        index = int(mask.argmax())
        alike = (lambda: mask) if skippable else None
        raise BadValueError(index, f"{quoted(values, index)} {problem}", alike)


def require(good: pa.Array, values: pa.Array, problem: str) -> None:
    """Point out the first value that is not `good`. Nulls pass."""
    if good.false_count:
        refuse(pc.invert(good), values, problem)


def converted(
    values: pa.Array, convert: Callable[[pa.Array], pa.Array], problem: str, shape: str = ""
) -> pa.Array:
    """Convert all values at once. Arrow does not say which ones fail, so search by parts.

    Text that does not match the pattern `shape` is known to fail, which saves the search.
    """
    try:
        return convert(values)
    except pa.ArrowInvalid:
        if shape and values.type == TEXT:
            refuse(~matching(values, shape) & as_mask(values.is_valid()), values, problem)

    def failing(low: int, high: int) -> Iterator[int]:
        if high - low == 1:
            yield low
            return
        step = (high - low + 7) // 8
        for start in range(low, high, step):
            end = min(start + step, high)
            try:
                convert(values[start:end])
            except pa.ArrowInvalid:
                yield from failing(start, end)

    indices = failing(0, len(values))
    first = next(indices, 0)
    raise BadValueError(
        first,
        f"{quoted(values, first)} {problem}",
        lambda: np.isin(np.arange(len(values)), [first, *indices]),
    )


def quoted(values: pa.Array, index: int) -> str:
    """A value for an error message, whatever its length or encoding."""
    value = values[index]
    if not (value.is_valid and values.type in (TEXT, BINARY)):
        return str(value)
    text = value.as_buffer().to_pybytes().decode(errors="replace").removesuffix("\n")
    return repr(text if len(text) <= 60 else text[:57] + "...")
