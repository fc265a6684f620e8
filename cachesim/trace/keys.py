"""Page keys. They are opaque: nothing here may make two different keys equal.

While a trace is read, text of any encoding travels as `large_string` without being validated.
"""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from numbers import Integral

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.arrays import pc, scalar, to_arrow, to_numpy
from cachesim.trace.key_index import fill_text_codes

TEXT = pa.large_string()
BINARY = pa.large_binary()


def as_text(keys: pa.Array) -> pa.Array:
    return keys.view(TEXT) if keys.type == BINARY else keys.cast(TEXT)


def text_buffers(text: pa.Array) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """Where each value starts and the last one ends, and the bytes in which they do."""
    _, offsets, content = text.buffers()
    if not len(text):
        return np.zeros(1, np.int64), np.zeros(0, np.uint8)
    starts = np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset)
    return starts, np.frombuffer(content or b"", np.uint8)


def is_ascii(text: pa.Array) -> bool:
    offsets, content = text_buffers(text)
    return bool(content[offsets[0] : offsets[-1]].max(initial=0) < 128)


def codes_of(keys: pa.Array) -> NDArray[np.uint64]:
    """64 bits for each key: an integer's own, or a hash of text. Different text may share them."""
    if pa.types.is_integer(keys.type):
        integers: NDArray[np.uint64] = to_numpy(keys)
        if keys.type.bit_width == 64:
            return integers.view(np.uint64)
        return integers.astype(np.uint64)
    offsets, text = text_buffers(keys)
    codes = np.empty(len(keys), np.uint64)
    fill_text_codes(offsets.data, text.data, codes.data)
    return codes


def longest(keys: pa.Array) -> int:
    """The most bytes that one of the keys takes."""
    return 8 if pa.types.is_integer(keys.type) else int(np.diff(text_buffers(keys)[0]).max())


def sizes_of(keys: pa.Array) -> NDArray[np.int64]:
    """As text."""
    return np.diff(text_buffers(as_text(keys))[0])


def integers_if_same(text: pa.Array) -> pa.Array:
    """Text keys as integers, if each is spelled just as its integer is: `10`, but not `010`."""
    offsets, content = text_buffers(text)
    lengths, initials = np.diff(offsets), content[offsets[:-1]]
    # Besides those spellings, Arrow takes only ones that start with a plus, or a needless zero.
    after_minus = content[offsets[:-1][(initials == ord("-")) & (lengths > 1)] + 1]
    padded = ((initials == ord("0")) & (lengths > 1)) | (initials == ord("+"))
    if not (padded.any() or (after_minus == ord("0")).any()):
        for integer_type in (pa.int64(), pa.uint64()):
            with suppress(pa.ArrowInvalid):
                text[:16].cast(integer_type)  # a cast of many non-numbers is slow to fail
                return text.cast(integer_type)
    return text


def joined(parts: Sequence[pa.Array]) -> pa.Array:
    """One key from one or several, as `volume+block`, with any `+` inside a part escaped."""
    if len(parts) == 1:
        return parts[0]
    return pc.binary_join_element_wise(*map(_escaped, parts), scalar("+", TEXT))


def _escaped(part: pa.Array) -> pa.Array:
    if pa.types.is_integer(part.type):
        return as_text(part)
    return pc.replace_substring(pc.replace_substring(as_text(part), "\\", "\\\\"), "+", "\\+")


def from_objects(keys: Sequence[Hashable]) -> pa.Array:
    """Python keys, equal exactly where a dict would find them equal. None and NaN become null."""
    numbers: dict[Hashable, int] = {}
    indices = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
    return pc.take(_distinct_objects(list(numbers)), indices)


def _distinct_objects(keys: list[Hashable]) -> pa.Array:
    present = [None if isinstance(key, float | np.floating) and key != key else key for key in keys]
    kinds = (
        (Integral, pa.int64()),
        (Integral, pa.uint64()),
        (str, TEXT),
        (bytes, BINARY),
    )
    for kind, arrow_type in kinds:
        if all(key is None or isinstance(key, kind) for key in present):
            with suppress(OverflowError, TypeError, ValueError):
                return to_arrow(present, arrow_type)
    labels = [ascii(key) for key in keys]
    if len(set(labels)) < len(labels):
        labels = [f"{number}:{label}" for number, label in enumerate(labels)]
    return pa.array(labels, TEXT, mask=np.array([key is None for key in present]))
