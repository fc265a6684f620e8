"""Meta's CacheLib traces of Tectonic's block storage, also as the Baleen paper has them."""

from collections.abc import Iterator

from cachesim.trace.arrays import pc, scalar
from cachesim.trace.formats.csv import read_table
from cachesim.trace.formats.csv_layout import with_header
from cachesim.trace.input.batch import Batch, matching
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT

_REQUIRED = {"block_id", "io_offset", "io_size", "op_name"}
_ROLES = {
    "time": "op_time",
    "size": "io_size",
    "length": "io_size",
    "op": "op_name",
    "count": "op_count",
}
_OPERATIONS = {"read": r"getChunk.*|[125]", "write": r"putChunk.*|[346]"}


def recognises(source: Source) -> bool:
    return not source.settings.choice.page_parts and with_header(source, _REQUIRED) is not None


def read(source: Source) -> Iterator[Batch]:
    if not (layout := with_header(source, _REQUIRED)):
        raise source.error(
            f"there is no header that names {', '.join(sorted(_REQUIRED))}. Check `--format`."
        )
    names = [name.lower() for name in layout.names]
    page = "+".join(name for name in ("block_id", "rs_shard_id", "io_offset") if name in names)
    roles = {role: field for role, field in _ROLES.items() if field in names} | {"page": page}
    op = names.index("op_name")
    for batch in read_table(
        source, layout, Meaning(roles, time_format="s", block_bytes=1), also=[op]
    ):
        fields = dict(batch.by_position)
        for word, spellings in _OPERATIONS.items():
            fields[op] = pc.if_else(matching(fields[op], spellings), scalar(word, TEXT), fields[op])
        yield batch._replace(fields=fields)
