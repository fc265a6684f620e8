"""Plain-Python stand-ins for what compiled modules get from Cython and from intrinsics.pxd."""

from contextlib import nullcontext
from types import SimpleNamespace

# Only the build needs the real `cython` module.
cython = SimpleNamespace(
    compiled=False,
    nogil=nullcontext(),
    gil=nullcontext(),
    cast=lambda _, value: value,
)


def highest_bit(word: int) -> int:
    """The position of the highest set bit of a non-zero word."""
    return word.bit_length() - 1


def bit_count(word: int) -> int:
    return word.bit_count()


def prefetch(element: int) -> None:
    """Start fetching an array element that will be needed soon."""
