"""The inner loops of `patterns`, `words` and `json_arrays`. Lines come as Arrow holds text."""

from cachesim.trace.scanning import steps

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.trace.intrinsics import copy_bytes

TAKES, MAY_STOP, ESCAPES = steps.TAKES, steps.MAY_STOP, steps.ESCAPES
ONCE, MAY_END = steps.ONCE, steps.MAY_END
DEPTH, IN_STRING, ESCAPED, CLOSED = 0, 1, 2, 3  # the state of `split_json_array`

RETRIES = 2000  # for one line, so that none can take long


def match_lines(
    offsets: memoryview,
    text: memoryview,
    tables: memoryview,
    kinds: memoryview,
    marks: memoryview,
    bounds: memoryview,
    matched: memoryview,
    places: memoryview,
) -> None:
    """For each line not yet `matched`, where the steps in `marks` start. `bounds` is scratch."""
    lines = len(matched)
    with cython.nogil:
        for line in range(lines):
            if not matched[line] and _matches(
                text, offsets[line], offsets[line + 1], tables, kinds, bounds
            ):
                matched[line] = 1
                for mark in range(len(marks)):
                    places[mark * lines + line] = bounds[marks[mark]]


def _matches(
    text: memoryview, at: int, end: int, tables: memoryview, kinds: memoryview, bounds: memoryview
) -> bool:
    """A step that repeats takes as little as it can, and more when the rest fails."""
    step, last, retries = 0, len(kinds), RETRIES
    while retries:
        while step < last:
            bounds[step] = at
            if kinds[step] == ONCE:
                at = at + 1 if at < end and tables[256 * step + text[at]] & TAKES else -1
            else:
                at = _next_stop(text, at, end, tables, step, kinds[step])
            if at < 0:
                break
            step += 1
        if at == end:
            bounds[last] = end
            return True
        if step == last:
            bounds[last] = at
        at, retries = -1, retries - 1
        while at < 0:
            step -= 1
            if step < 0:
                return False
            at = bounds[step + 1]
            does = tables[256 * step + text[at]] if at < end and kinds[step] != ONCE else 0
            at += 2 if does & ESCAPES else 1
            at = _next_stop(text, at, end, tables, step, kinds[step]) if does & TAKES else -1
        step += 1
    return False


def _next_stop(
    text: memoryview, at: int, end: int, tables: memoryview, step: int, kind: int
) -> int:
    """The first place from `at` at which the next step could start, or -1."""
    while at < end:
        does = tables[256 * step + text[at]]
        if does == TAKES:
            at += 1
        elif does & MAY_STOP:
            return at
        elif does & ESCAPES:
            at += 2
        else:
            return -1
    return end if at == end and kind == MAY_END else -1


def split_words(
    offsets: memoryview, text: memoryview, firsts: memoryview, starts: memoryview, ends: memoryview
) -> None:
    """Words are parted by blanks, unless those are in quotes. `firsts` numbers each line's first.

    A quote opens a word, or follows `=`, and closes before a blank. Any other is a mere character.
    """
    count = 0
    with cython.nogil:
        for line in range(len(offsets) - 1):
            firsts[line] = count
            at, end, may_close = offsets[line], offsets[line + 1], True
            while at < end:
                if text[at] <= 32:
                    at += 1
                    continue
                starts[count] = at
                while at < end and text[at] > 32:
                    if text[at] == 34 and may_close and (at == starts[count] or text[at - 1] == 61):
                        closing = _closing_quote(text, at + 1, end)
                        may_close = closing >= 0
                        at = max(at, closing)
                    at += 1
                ends[count] = at
                count += 1
        firsts[len(offsets) - 1] = count


def _closing_quote(text: memoryview, at: int, end: int) -> int:
    while at < end:
        if text[at] == 34 and (at + 1 == end or text[at + 1] <= 32):
            return at
        at += 2 if text[at] == 92 else 1
    return -1


def copy_spans(text: memoryview, starts: memoryview, offsets: memoryview, out: memoryview) -> None:
    with cython.nogil:
        for index in range(len(starts)):
            copy_bytes(
                out, offsets[index], text, starts[index], offsets[index + 1] - offsets[index]
            )


def split_json_array(text: memoryview, state: memoryview) -> bool:
    """In place, put each element on one line. Returns False if anything follows the array."""
    for at in range(len(text)):
        byte = text[at]
        if byte == 10 or byte == 13:
            text[at] = 9  # in a string, a tab is as wrong as a line break
        elif state[ESCAPED]:
            state[ESCAPED] = 0
        elif state[IN_STRING]:
            state[ESCAPED], state[IN_STRING] = byte == 92, byte != 34
        elif state[CLOSED] and byte > 32:
            return False
        elif byte == 34:
            state[IN_STRING] = 1
        elif byte == 91 or byte == 123:
            state[DEPTH] += 1
            if state[DEPTH] == 1:
                text[at] = 32
        elif byte == 93 or byte == 125:
            state[DEPTH] -= 1
            if state[DEPTH] == 0:
                text[at], state[CLOSED] = 32, 1
        elif byte == 44 and state[DEPTH] == 1:
            text[at] = 10
    return True
