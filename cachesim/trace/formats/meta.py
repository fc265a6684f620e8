"""Meta's CacheLib key-value traces: CSV whose columns differ between releases."""

from collections.abc import Iterator

from cachesim.trace.formats.csv import read_table
from cachesim.trace.formats.csv_layout import by_known_names
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.source import Source

_REQUIRED = {"key", "op", "size"}


def recognises(source: Source) -> bool:
    layout = by_known_names(source, lambda name: name.lower() == "op_count")
    return layout is not None and {name.lower() for name in layout.names} >= _REQUIRED


def read(source: Source) -> Iterator[Batch]:
    layout = by_known_names(source, lambda name: name.lower() == "op")
    names = {name.lower() for name in layout.names} if layout else set()
    if not (layout and names >= _REQUIRED):
        raise source.error("there is no header that names key, op and size. Check `--format`.")
    roles = {"page": "key", "time": "op_time", "size": "size+key_size", "count": "op_count"}
    present = {role: field for role, field in roles.items() if names >= {*field.split("+")}}
    meaning = Meaning(present, ops="reads", key_value=True, value_size="size")
    return read_table(source, layout, meaning)
