"""Keys that are read as they stand, but are probably not what the user means."""

import numpy as np
import pyarrow as pa

from cachesim.notes import log
from cachesim.trace.arrays import to_numpy
from cachesim.trace.input.batch import matching, quoted
from cachesim.trace.input.lines import joined_bytes
from cachesim.trace.keys import TEXT

_UTF_8 = r"(?:[\x00-\x7f]|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2,3})*"
_ACCENTED_LETTER = r".*\xc3[\x80-\xbf].*"
_SEPARATE_ACCENT = r".*[a-zA-Z]\xcc[\x80-\xbf].*"


def warn_of_keys(file: str, role: str, keys: pa.Array) -> None:
    if keys.type != TEXT:
        return
    rounded = matching(keys, r"\d[.,]\d+E\+\d\d")
    doubts = {"looks like an id that a spreadsheet has rounded. Export it as text.": rounded}
    if not joined_bytes(keys).isascii():
        is_utf_8 = matching(keys, _UTF_8)
        has_letters = (is_utf_8 & matching(keys, _ACCENTED_LETTER)).any()
        consequence = "unlike others, so one name may be two keys. Save them in one way."
        doubts[f"is not UTF-8, {consequence}"] = ~is_utf_8 & has_letters
        doubts[f"has its accent as a separate character, {consequence}"] = (
            matching(keys, _SEPARATE_ACCENT) & has_letters
        )
    for doubt, found in doubts.items():
        if found.any():
            log.warning("%s: the %s %s %s", file, role, quoted(keys, int(found.argmax())), doubt)


def warn_of_one_key(file: str, keys: pa.Array, advice: str) -> None:
    if len(keys) >= 5 and len(keys.unique()) == 1:
        log.warning(
            "%s: its first %s requests are all for %s. %s",
            *(file, f"{len(keys):,}", quoted(keys, 0)),
            f"For the likelier column, pass {advice}." if advice else "Check `--format`.",
        )


def warn_of_row_numbers(file: str, field: str, keys: pa.Array) -> None:
    if len(keys) >= 10 and pa.types.is_integer(keys.type) and (np.diff(to_numpy(keys)) == 1).all():
        log.warning(
            "%s: %r only seems to number the rows. If another column says what is requested, "
            "pass `--column page=NAME`.",
            *(file, field),
        )
