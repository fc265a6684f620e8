"""Plain-Python stand-ins for the macros in intrinsics.pxd."""

from typing import Any


def same_bytes(one: Any, at: int, other: memoryview, start: int, length: int) -> bool:
    return bytes(one[at : at + length]) == bytes(other[start : start + length])


def copy_bytes(target: Any, at: int, source: memoryview, start: int, length: int) -> None:
    memoryview(target)[at : at + length] = source[start : start + length]
