"""Keys to recycled numbers."""

from typing import Any

from cachesim.structures.arrays import grown, ints, longs

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import borrowed_at, exchange, put_at, surely_equal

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
        number = self.first_with(hashed)
        if number == -1 or surely_equal(borrowed_at(self.keys, number), key):
            return number
        return self._compare(key, hashed)

    def _compare(self, key: Any, hashed: int) -> int:
        tried: tuple[int, ...] = ()
        number = self.buckets[self._bucket(hashed)]
        while number != -1:
            if self.hashes[number] == hashed:
                stored = self.keys[number]  # our own reference, since comparing may drop the list's
                if stored is key:
                    return number
                serial, version = self.serials[number], self.version
                if not (tried and serial in tried):
                    equal, stored = bool(stored == key), None
                    if equal and self.serials[number] == serial:
                        return number
                    if self.version != version:
                        tried = (*tried, serial)
                        number = self.buckets[self._bucket(hashed)]
                        continue
            number = self.chain[number]
        return -1

    def first_with(self, hashed: int) -> int:
        """The first number whose key has this hash, or -1."""
        number = self.buckets[self._bucket(hashed)]
        while number != -1 and self.hashes[number] != hashed:
            number = self.chain[number]
        return number

    def add(self, key: Any, hashed: int) -> int:
        """Number an absent key. There must be a spare number."""
        number = self.spare
        self.spare = self.chain[number]
        self.version += 1
        put_at(self.keys, number, key)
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
        return exchange(self.keys, number, None)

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
