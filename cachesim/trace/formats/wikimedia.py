"""Wikimedia's CDN traces of 2019, of uploads or of text: tab-separated, with a header."""

from collections.abc import Iterator

from cachesim.trace.formats.csv import read_table
from cachesim.trace.formats.csv_layout import CsvLayout, by_known_names
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.source import Source

_KEYS = ("hashed_path_query", "hashed_host_path_query")


def recognises(source: Source) -> bool:
    return _layout(source) is not None


def read(source: Source) -> Iterator[Batch]:
    if not (layout := _layout(source)):
        raise source.error(
            f"there is no header that names {' or '.join(_KEYS)}. For a file without one, pass "
            "`--format csv` `--column page=N`."
        )
    names = {name.lower() for name in layout.names}
    fields = {"relative_unix": "time", "response_size": "size"} | dict.fromkeys(_KEYS, "page")
    roles = {role: field for field, role in fields.items() if field in names}
    return read_table(source, layout, Meaning(roles, time_format="s"))


def _layout(source: Source) -> CsvLayout | None:
    return by_known_names(source, lambda name: name.lower() in _KEYS)
