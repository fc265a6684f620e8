"""Meta's CacheLib CDN traces. A request for a range is one for its whole object."""

from collections.abc import Iterator

from cachesim.trace.arrays import pc, scalar
from cachesim.trace.formats.csv import read_table
from cachesim.trace.formats.csv_layout import with_header
from cachesim.trace.input.batch import Batch, unknown_at
from cachesim.trace.input.columns import Meaning
from cachesim.trace.input.source import Source
from cachesim.trace.keys import TEXT

_REQUIRED = {"cachekey", "objectsize", "responsesize"}
_ROLES = {"page": "cachekey", "time": "timestamp", "size": "objectsize", "hit": "cache_hit"}


def recognises(source: Source) -> bool:
    return not source.settings.choice.page_parts and with_header(source, _REQUIRED) is not None


def read(source: Source) -> Iterator[Batch]:
    if not (layout := with_header(source, _REQUIRED)):
        raise source.error(
            "there is no header that names cacheKey and the sizes. Check `--format`."
        )
    names = [name.lower() for name in layout.names]
    whole, sent = names.index("objectsize"), names.index("responsesize")
    roles = {role: field for role, field in _ROLES.items() if field in names}
    meaning = Meaning(roles, time_format="ms", partial=(layout.names[whole],))
    for batch in read_table(source, layout, meaning, also=[whole, sent]):
        fields = dict(batch.by_position)
        unknown = pc.equal(fields[whole], scalar("-1", TEXT))
        fields[whole] = pc.if_else(unknown, fields[sent], fields[whole])
        yield batch._replace(fields=fields | {unknown_at(whole): unknown})
