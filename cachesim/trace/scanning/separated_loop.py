"""The inner loop of `separated`."""

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

MOST_DIGITS = 18  # that always fit 63 bits
MASK = 0xFFFFFFFFFFFFFFFF  # C wraps by itself


def split_fields(
    text: memoryview,
    separator: int,
    columns: memoryview,
    are_integers: memoryview,
    found: memoryview,
) -> bool:
    """False if a line is not plain. `columns` numbers the used fields, and has -1 for the others.

    `found` gets, for each column, its integers or its fields' starts, and then their ends. At a
    field that is no integer after all, it clears that column's flag and stops.
    """
    lines, last, at = len(found) // (2 * len(are_integers)), len(columns) - 1, 0
    with cython.nogil:
        for line in range(lines):
            for field in range(last + 1):
                start, column = at, columns[field]
                if column >= 0 and are_integers[column]:
                    value = 0
                    while (digit := (text[at] - 48) & 255) < 10:
                        value = (value * 10 + digit) & MASK
                        at += 1
                    found[2 * column * lines + line] = value & MASK >> 1
                    is_padded = text[start] == 48 and at - start > 1
                    has_ended = text[at] == separator or text[at] == 10
                    if is_padded or not (has_ended and 0 < at - start <= MOST_DIGITS):
                        are_integers[column] = False
                        return True
                else:
                    while text[at] >= 32 and text[at] != separator and text[at] != 34:
                        at += 1
                    if column >= 0:
                        if at == start or text[start] == 32 or text[at - 1] == 32:
                            return False
                        found[2 * column * lines + line] = start
                        found[(2 * column + 1) * lines + line] = at
                if text[at] != (separator if field < last else 10):
                    return False
                at += 1
    return True
