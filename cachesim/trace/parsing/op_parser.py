"""Which of a file's records are kept, and what each does."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace import ops
from cachesim.trace.arrays import pc, to_arrow
from cachesim.trace.input import operations
from cachesim.trace.input.batch import Batch, Mask, matching, refuse
from cachesim.trace.input.columns import Meaning, Use
from cachesim.trace.input.source import Source
from cachesim.trace.keys import BINARY, TEXT

CODES = -1  # the position of the field that `kept` adds


class OpParser:
    """Without `use.writes`, every record that `--ops` lets through is a request."""

    def __init__(self, source: Source, meaning: Meaning, use: Use, has_sizes: bool) -> None:
        self._source, self._use = source, use
        choice = source.settings.choice
        self._rules = choice.rules
        self.wanted = choice.ops(meaning)
        if use.writes and self.wanted and not choice.given_ops:
            self.wanted = [] if meaning.ours else [*self.wanted, "writes", "deletes"]
        self.marks_fills = meaning.marks_fills
        self.mixes = not self.wanted  # writes and deletes in with the reads
        self.knows_misses = "value_size" in use.fields
        # Whether a write has to inform its page's reads, which takes the whole trace.
        self.settles = "op" in use.fields and (
            meaning.marks_fills
            or (self.knows_misses and (has_sizes or use.writes))
            or (self._rules.fills is not None and self._rules.fills >= 0)
            or (use.ttls and not use.writes)
        )
        self.has_codes, self.keeps_ttls = use.writes or self.settles, use.ttls
        self.taken_as_reads, self.saw_writes = 0, False
        # The roles that it has seen in the file, which nothing uses or was told to leave.
        self.unused: set[str] = set()
        self._watched = set(use.fields) - {"value_size", "hit"} - choice.ignored
        self._watched -= {"ttl"} if use.ttls or self._rules.ttls else set()
        self._watched -= {"op"} if use.writes or choice.given_ops else set()

    def kept(self, batch: Batch, op_names: pa.Array | None) -> Batch:
        """`op_names` are the checked operations, if any are to be left out."""
        keep = np.ones(len(batch.places), np.bool_)
        if op_names is not None:
            keep = operations.counted(op_names, self.wanted, self._source.notes.skipped)
        if "ttl" in self._watched and _has_ttls(self._field(batch, "ttl")):
            self._saw("ttl")
        names = self._field(batch, "op")
        if not (self.has_codes or "op" in self._watched):
            return batch if keep.all() else batch.where(keep)
        names = pa.nulls(len(keep)) if names is None else names
        kinds = operations.kinds(names, not self._rules.needs_ops, self.marks_fills)
        if "op" in self._watched and (kinds > ops.FILLED).any():
            self._saw("op")
        if self.has_codes:
            assert isinstance(batch.fields, Mapping)
            codes = to_arrow(self._codes(batch, names, kinds, keep))
            batch = batch._replace(fields={**batch.fields, CODES: codes})
            keep = keep | (kinds == ops.FILL) | (ops.is_write(kinds) & (not self._use.writes))
        return batch if keep.all() else batch.where(keep)

    def _codes(
        self, batch: Batch, names: pa.Array, kinds: NDArray[np.int8], keep: Mask
    ) -> NDArray[np.int8]:
        unknown = kinds == operations.UNKNOWN
        if self._rules.writes is not None and not self._source.settings.choice.given_ops:
            problem = (
                "is not a read, a write or a delete that cachesim knows. To leave out such "
                "operations, pass `--ops reads,writes,deletes`."
            )
            refuse(unknown & keep, names, problem)
        elif self._use.writes and not self._source.settings.choice.given_ops:
            self.taken_as_reads += int((unknown & keep).sum())
            self.saw_writes = self.saw_writes or bool((kinds > ops.FILLED).any())
        codes = np.where(unknown, np.int8(ops.READ), kinds)
        counted = keep & ops.is_request(codes) if self._use.writes else keep
        flags = counted * np.int8(ops.COUNTED)
        if self.knows_misses:
            missed = matching(self._field(batch, "value_size"), r"0*(\.0*)?") & (codes != ops.WRITE)
            flags |= missed * np.int8(ops.MISSED)
        return np.asarray(codes | flags, np.int8)

    def _field(self, batch: Batch, role: str) -> pa.Array | None:
        """None if the file lacks it, or it is idle and could not be read."""
        assert isinstance(batch.fields, Mapping)
        return batch.fields.get(self._use.fields[role][0]) if role in self._use.fields else None

    def _saw(self, role: str) -> None:
        self._watched.remove(role)
        self.unused.add(role)


def _has_ttls(values: pa.Array | None) -> bool:
    if values is None:
        return False
    if values.type in (TEXT, BINARY):
        return bool(matching(values, r".*[1-9].*").any())
    if pa.types.is_duration(values.type):
        values = values.cast(pa.int64())
    is_number = pa.types.is_integer(values.type) or pa.types.is_floating(values.type)
    return bool(is_number and pc.any(pc.greater(values, 0)).as_py())
