# cython: nonecheck=True
"""Keys to recycled numbers."""

from typing import Any

from cachesim.structures.arrays import grown, ints, longs

# C wraps at 64 bits by itself; the mask is for plain Python.
MASK = 0xFFFFFFFFFFFFFFFF
GOLDEN_RATIO = 0x9E3779B97F4A7C15


class KeyTable:
    """A chained hash table. Unlike a dict, it can drop a key without running the key's code.

    Only `find` runs users' code; see `atomic.py`.
    """

    def __init__(self) -> None:
        self.keys: list[Any] = []
        self.hashes = longs()
        self.serials = longs()  # tells apart the keys that have had a number; 0 while it is spare
        self.chain = ints()  # the next number in the bucket, or the next spare one
        self.spare = -1
        self.version = 0
        self._rehash(1)

    def find(self, key: Any, hashed: int) -> int:
        """The key's number, or -1. Right as of its return, whatever `__eq__` did meanwhile."""
        tried: tuple[int, ...] = ()
        number = self.buckets[self._bucket(hashed)]
        while number != -1:
            if self.hashes[number] == hashed:
                if self.keys[number] is key:
                    return number
                serial, version = self.serials[number], self.version
                if not (tried and serial in tried):
                    if self.keys[number] == key and self.serials[number] == serial:
                        return number
                    if self.version != version:
                        tried = (*tried, serial)
                        number = self.buckets[self._bucket(hashed)]
                        continue
            number = self.chain[number]
        return -1

    def add(self, key: Any, hashed: int) -> int:
        """Number an absent key. There must be a spare number."""
        number = self.spare
        self.spare = self.chain[number]
        self.version += 1
        self.keys[number] = key
        self.hashes[number] = hashed
        self.serials[number] = self.version
        self._link(number)
        return number

    def remove(self, number: int) -> Any:
        """Returns the key, for the caller to drop when that is safe."""
        bucket = self._bucket(self.hashes[number])
        earlier = self.buckets[bucket]
        if earlier == number:
            self.buckets[bucket] = self.chain[number]
        else:
            while self.chain[earlier] != number:
                earlier = self.chain[earlier]
            self.chain[earlier] = self.chain[number]
        self.version += 1
        self.serials[number] = 0
        self.chain[number] = self.spare
        self.spare = number
        key = self.keys[number]
        self.keys[number] = None
        return key

    def grow(self, numbers: int) -> None:
        """The garbage collector must be paused."""
        old = len(self.keys)
        self.hashes = grown(self.hashes, numbers)
        self.serials = grown(self.serials, numbers)
        self.chain = grown(self.chain, numbers)
        self._rehash(int(numbers).bit_length() + 2)  # short chains save mispredictions
        self.keys.extend([None] * (numbers - old))
        for number in range(numbers - 1, old - 1, -1):
            self.chain[number] = self.spare
            self.spare = number

    def _rehash(self, bits: int) -> None:
        self.buckets = ints(1 << bits)
        self.shift = 64 - bits
        self.version += 1
        for bucket in range(len(self.buckets)):
            self.buckets[bucket] = -1
        for number in range(len(self.keys)):
            if self.serials[number]:
                self._link(number)

    def _link(self, number: int) -> None:
        bucket = self._bucket(self.hashes[number])
        self.chain[number] = self.buckets[bucket]
        self.buckets[bucket] = number

    def _bucket(self, hashed: int) -> int:
        # An integer is its own hash, so mix the bits, or keys with a stride would crowd together.
        return (((hashed & MASK) * GOLDEN_RATIO) & MASK) >> self.shift
