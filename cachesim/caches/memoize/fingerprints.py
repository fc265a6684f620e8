"""Name calls in a recording without revealing their arguments, and without remembering them."""

import dataclasses
import os
from hashlib import blake2b
from itertools import count
from numbers import Number
from typing import Any
from weakref import WeakKeyDictionary

DIGEST_BYTES = 16


class Fingerprints:
    """A keyed 128-bit digest, equal for equal keys. The secret is random and never stored."""

    def __init__(self) -> None:
        self._secret = os.urandom(16)
        self._serials: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        self._next_serial = count()

    def __call__(self, key: object) -> bytes:
        text = self._spell(key).encode(errors="surrogatepass")
        return blake2b(text, digest_size=DIGEST_BYTES, key=self._secret).digest()

    def _spell(self, value: Any) -> str:
        """`hash` alone would not do: -1 and -2 share one, and an address is reused."""
        if isinstance(value, str):
            return f"s{len(value)}:{str.__str__(value)}"
        if isinstance(value, int):
            return f"i{int(value):x}"
        if isinstance(value, tuple):
            return f"({','.join(map(self._spell, value))})"
        if value is None:
            return "n"
        if isinstance(value, bytes):
            return f"b{value.hex()}"
        if isinstance(value, frozenset):
            return f"{{{','.join(sorted(map(self._spell, value)))}}}"
        if isinstance(value, Number):
            return self._spell_number(value)
        kind: Any = type(value)
        if kind.__hash__ is object.__hash__ and kind.__weakrefoffset__:
            return f"o{self._serials.setdefault(value, next(self._next_serial))}"
        if dataclasses.is_dataclass(value) and _compares_fields(value):
            fields = (
                getattr(value, each.name) for each in dataclasses.fields(value) if each.compare
            )
            return f"d{type(value).__qualname__}{self._spell(tuple(fields))}"
        return f"h{type(value).__qualname__}:{hash(value)}"

    def _spell_number(self, value: Any) -> str:
        try:
            above, below = (
                value.as_integer_ratio()
                if hasattr(value, "as_integer_ratio")
                else (value.__index__(), 1)
            )
        except (AttributeError, ArithmeticError, ValueError):
            return f"h{hash(value)}"
        return f"i{above:x}" if below == 1 else f"r{above:x}/{below:x}"


def _compares_fields(instance: Any) -> bool:
    """Whether equality and hash are surely the generated ones."""
    options = instance.__dataclass_params__
    generated = getattr(getattr(type(instance).__hash__, "__code__", None), "co_filename", "")
    return bool(
        options.eq
        and generated == "<string>"
        and all(each.hash is None for each in dataclasses.fields(instance))
    )
