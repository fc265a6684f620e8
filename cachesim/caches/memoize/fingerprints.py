"""Name calls in a recording without revealing their arguments, and without remembering them."""

import dataclasses
import os
import sys
from datetime import UTC, date, datetime, timedelta
from enum import Enum
from hashlib import blake2b, pbkdf2_hmac
from itertools import count
from numbers import Number
from pathlib import PurePath
from typing import Any
from uuid import UUID
from weakref import WeakKeyDictionary

from cachesim.caches.keys import Keywords
from cachesim.notes import log

DIGEST_BYTES = 16


class Fingerprints:
    """A keyed 128-bit digest, equal for equal keys. The secret is never stored.

    Without a `shared` secret it is random. With one, other processes get the same digests.
    """

    def __init__(self, shared: bytes | None = None) -> None:
        # Stretching makes it slow to guess the secret from a recording.
        self._secret = (
            os.urandom(16)
            if shared is None
            else pbkdf2_hmac("sha256", shared, b"cachesim", 200_000)
        )
        self._must_agree = shared is not None
        self._own = os.urandom(8).hex()  # an object of one process is none of another's
        self._serials: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        self._next_serial = count()

    @property
    def mark(self) -> str:
        """Tells whether two recordings have one secret, without revealing it."""
        return blake2b(b"mark", digest_size=DIGEST_BYTES, key=self._secret).hexdigest()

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
        if spelling := _by_value(value):
            return spelling
        if kind.__hash__ is object.__hash__ and kind.__weakrefoffset__:
            return f"o{self._own}:{self._serials.setdefault(value, next(self._next_serial))}"
        if dataclasses.is_dataclass(value) and _compares_fields(value):
            fields = (
                getattr(value, each.name) for each in dataclasses.fields(value) if each.compare
            )
            return f"d{type(value).__qualname__}{self._spell(tuple(fields))}"
        if self._must_agree:
            self._must_agree = False  # so as to say it once
            log.warning(
                "A recording names a %s by its hash, which may differ between processes. To join "
                "their recordings, give cached() a key= that returns strings or numbers.",
                kind.__qualname__,
            )
        return f"h{kind.__qualname__}:{hash(value)}"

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


def name_of(value: Any) -> str:
    """Of a class or function, the same in a main program and in the workers that it spawns."""
    module = str(getattr(value, "__module__", "")).replace("__mp_main__", "__main__")
    return f"{module}.{getattr(value, '__qualname__', '')}"


def _by_value(value: Any) -> str | None:
    """Common kinds whose hashes differ from process to process."""
    if isinstance(value, Enum):
        return f"e{name_of(type(value))}.{value.name or value.value}"
    if type(value) is datetime:
        return f"t{(value if value.utcoffset() is None else value.astimezone(UTC)).isoformat()}"
    if type(value) in (date, timedelta, UUID) or isinstance(value, PurePath):
        return f"v{len(text := repr(value))}:{text}"
    if isinstance(value, type):
        home = sys.modules.get(value.__module__)
        if value is Keywords or getattr(home, value.__qualname__, None) is value:  # the only one
            return f"c{name_of(value)}"
    return None


def _compares_fields(instance: Any) -> bool:
    """Whether equality and hash are surely the generated ones."""
    options = instance.__dataclass_params__
    generated = getattr(getattr(type(instance).__hash__, "__code__", None), "co_filename", "")
    return bool(
        options.eq
        and generated == "<string>"
        and all(each.hash is None for each in dataclasses.fields(instance))
    )
