"""The inner loops of `numbering` and `sampling`: hashing keys, and a table of those seen."""

from cachesim.structures.arrays import flags, grown, ints, longs, words

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

if not cython.compiled:
    from cachesim.structures.intrinsics import prefetch
    from cachesim.trace.intrinsics import copy_bytes, same_bytes

# C wraps at 64 bits by itself; the mask makes plain Python do the same.
MASK = 0xFFFFFFFFFFFFFFFF
FNV_START = 0xCBF29CE484222325
FNV_PRIME = 0x100000001B3
# SplitMix64's (Steele, Lea and Flood, 2014). Changing any of these changes every sample.
STEP = 0x9E3779B97F4A7C15
FIRST_MIXER = 0xBF58476D1CE4E5B9
SECOND_MIXER = 0x94D049BB133111EB

SPARSE_PLACES = 1 << 20
GROUP = 128  # keys that are looked up together
AHEAD = 12  # keys between asking for memory and needing it


def _mixed(bits: int) -> int:
    bits = (bits + STEP) & MASK
    bits = ((bits ^ (bits >> 30)) * FIRST_MIXER) & MASK
    bits = ((bits ^ (bits >> 27)) * SECOND_MIXER) & MASK
    return bits ^ (bits >> 31)


def mix(codes: memoryview, hashes: memoryview) -> None:
    """Spread codes evenly over 64 bits."""
    with cython.nogil:
        for index in range(len(codes)):
            hashes[index] = _mixed(codes[index])


def fill_text_codes(offsets: memoryview, text: memoryview, codes: memoryview) -> None:
    """Text that could spell a 64-bit integer gets that integer's bits; other text, FNV-1a."""
    with cython.nogil:
        for index in range(len(codes)):
            start, end = offsets[index], offsets[index + 1]
            negative = end > start and text[start] == 45
            at, code = start + negative, 0
            while at < end and 48 <= text[at] <= 57:
                code = (code * 10 + text[at] - 48) & MASK
                at += 1
            if at < end or end - start > 20:
                code = FNV_START
                for at in range(start, end):
                    code = ((code ^ text[at]) * FNV_PRIME) & MASK
            elif negative:
                code = (0 - code) & MASK
            codes[index] = code


class KeyIndex:
    """Numbers keys in order of first appearance, by open addressing.

    An integer key is its own code. Text keys with equal codes are told apart by their bytes.
    """

    def __init__(self) -> None:
        self.count = 0
        self.codes = words(256)  # by number
        self.starts = longs(1)  # by number, in `text`
        self.text = flags(1)
        self.table = ints(
            2048
        )  # a number plus 1, or 0; at most an eighth full while it is small, then half
        self.homes = longs(GROUP)  # of the present group, in `table`

    def contents(self) -> tuple[memoryview, memoryview, memoryview]:
        """The codes, starts and text, with room to spare."""
        return memoryview(self.codes), memoryview(self.starts), memoryview(self.text)

    def number_integers(self, codes: memoryview, numbers: memoryview) -> None:
        done = 0
        while done < len(codes):
            self._make_room()
            with cython.nogil:
                while done < len(codes) and self.count + GROUP <= len(self.codes):
                    for index in range(done, done + self._find_homes(codes, done)):
                        place = self._probe(self.homes[index - done], codes[index])
                        if not self.table[place]:
                            self._add(place, codes[index])
                        numbers[index] = self.table[place] - 1
                    done += GROUP

    def number_text(
        self, codes: memoryview, offsets: memoryview, text: memoryview, numbers: memoryview
    ) -> None:
        needed = self.starts[self.count] + offsets[len(codes)] - offsets[0]
        if needed > len(self.text):
            self.text = grown(self.text, needed + needed // 2)
        done = 0
        while done < len(codes):
            self._make_room()
            if len(self.starts) <= len(self.codes):
                self.starts = grown(self.starts, len(self.codes) + 1)
            with cython.nogil:
                while done < len(codes) and self.count + GROUP <= len(self.codes):
                    keys = self._find_homes(codes, done)
                    for index in range(keys):
                        prefetch(self.starts[self._likely_number(index)])
                    for index in range(keys):
                        prefetch(self.text[self.starts[self._likely_number(index)]])
                    for index in range(done, done + keys):
                        start, end = offsets[index], offsets[index + 1]
                        place = self._probe(self.homes[index - done], codes[index])
                        while self.table[place] and not self._spells(place, text, start, end):
                            place = self._probe((place + 1) & (len(self.table) - 1), codes[index])
                        if not self.table[place]:
                            self._keep_text(text, start, end)
                            self._add(place, codes[index])
                        numbers[index] = self.table[place] - 1
                    done += GROUP

    def _home(self, code: int) -> int:
        return _mixed(code) & (len(self.table) - 1)

    def _probe(self, place: int, code: int) -> int:
        """The first place from here that is free or has this code."""
        while self.table[place] and self.codes[self.table[place] - 1] != code:
            place = (place + 1) & (len(self.table) - 1)
        return place

    def _find_homes(self, codes: memoryview, first: int) -> int:
        """For a group of keys, whose memory is then fetched side by side. Returns how many."""
        keys = min(GROUP, len(codes) - first)
        for index in range(keys):
            self.homes[index] = self._home(codes[first + index])
            prefetch(self.table[self.homes[index]])
        for index in range(keys):
            prefetch(self.codes[self._likely_number(index)])
        return keys

    def _likely_number(self, index: int) -> int:
        return max(self.table[self.homes[index]] - 1, 0)

    def _add(self, place: int, code: int) -> None:
        self.codes[self.count] = code
        self.count += 1
        self.table[place] = self.count

    def _spells(self, place: int, text: memoryview, start: int, end: int) -> bool:
        own = self.starts[self.table[place] - 1]
        if self.starts[self.table[place]] - own != end - start:
            return False
        return same_bytes(self.text, own, text, start, end - start)

    def _keep_text(self, text: memoryview, start: int, end: int) -> None:
        own = self.starts[self.count]
        copy_bytes(self.text, own, text, start, end - start)
        self.starts[self.count + 1] = own + end - start

    def _make_room(self) -> None:
        if self.count + GROUP <= len(self.codes):
            return
        self.codes = grown(self.codes, 2 * len(self.codes))
        # Each collision is a branch that the processor guesses wrong.
        self.table = ints(max(2 * len(self.codes), min(8 * len(self.codes), SPARSE_PLACES)))
        with cython.nogil:
            for number in range(self.count):
                if number + AHEAD < self.count:
                    prefetch(self.table[self._home(self.codes[number + AHEAD])])
                place = self._home(self.codes[number])
                while self.table[place]:
                    place = (place + 1) & (len(self.table) - 1)
                self.table[place] = number + 1
