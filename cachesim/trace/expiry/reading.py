"""The TTLs and operations of the files that one trace is joined from."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from cachesim.notes import log
from cachesim.text import counted
from cachesim.trace import ops
from cachesim.trace.arrays import to_arrow
from cachesim.trace.expiry import fills
from cachesim.trace.expiry.rules import FROM_TRACE, NO_FILLS, ExpiryRules
from cachesim.trace.input.batch import Requests
from cachesim.trace.input.columns import ColumnError
from cachesim.trace.input.source import Source
from cachesim.trace.parsing.op_parser import OpParser
from cachesim.trace.parsing.parser import Parser

_UNUSED = {"ttl": ("TTLs", "`--ttl trace`"), "op": ("writes or deletes", "`--writes store`")}


class ExpiryReading:
    def __init__(self, asked: ExpiryRules) -> None:
        self.rules = self._asked = asked
        self.joins = False  # whether there are several files
        self._files: list[OpParser] = []
        # Columns that the present file lacks and others may have, with the value for its rows.
        self._padding: dict[str, np.generic] = {}
        self._keeps_ops = self._may_idle = self._has_slots = False
        self._secrets: dict[bytes, str] = {}  # each with the first file that has it

    @property
    def unused(self) -> set[str]:
        """The roles that the files have, and the trace does not."""
        return {role for each in self._files for role in each.unused}

    @property
    def settles(self) -> bool:
        """Whether the rows go to `fills.py`, from the first."""
        return self._files[0].settles

    def begin(self, source: Source, parser: Parser) -> list[str]:
        """Take note of one more file. Returns the columns of its `completed` batches."""
        asked, ours, columns = self._asked, parser.meaning.ours, parser.columns
        if asked.fills is not None and 0 <= asked.fills < math.inf and "time" not in columns:
            raise ColumnError("`--fills` needs times. Name their field with `--column time=NAME`.")
        self._files.append(parser.op_parser)
        self._has_slots |= "slot" in columns
        if parser.meaning.secret is not None:
            self._secrets.setdefault(parser.meaning.secret, source.name)
        self._padding, keeps_ops = {}, parser.use.writes
        if ours and ours.recorded and asked.unasked != "none" and not self._has_slots:
            # A journal has both columns, needed or not, and one worker's file may lack another's.
            self._may_idle |= self.joins or parser.use.fields.keys() >= {"ttl", "op"}
            absent = {"ttl", "op"} - parser.use.fields.keys() - source.settings.choice.ignored
            if self.joins and "ttl" in absent and (FROM_TRACE in asked.ttls or not asked.ttls):
                self._padding["ttl"] = np.float64(0)
            keeps_ops |= self.joins and "op" in absent and not source.settings.choice.given_ops
        if self.joins and "op" not in columns:
            self._padding["op"] = np.int8(ops.READ | ops.COUNTED)
        own = ours or ExpiryRules()
        rules = asked._replace(
            sliding=asked.sliding or own.sliding,
            writes=asked.writes or ((own.writes or "store") if keeps_ops else None),
            recorded=own.recorded,
        )
        if len(self._files) == 1:
            self.rules, self._keeps_ops = rules, keeps_ops
        elif keeps_ops != self._keeps_ops:
            raise ColumnError(
                "only some of the files have writes and deletes. Convert those with `--ops reads`, "
                "and join the results. To count every row as a request, pass `--ignore op`."
            )
        elif (rules.writes, rules.sliding) != (self.rules.writes, self.rules.sliding):
            raise ColumnError(
                "it was written with other rules for writes or TTLs than the earlier files. Choose "
                "with `--writes`, or pass `--sliding`."
            )
        return [*columns, *self._padding]

    def completed(self, batch: Requests) -> Requests:
        rows = len(batch["page"])
        return batch | {role: to_arrow(np.full(rows, x)) for role, x in self._padding.items()}

    def settled(self, batches: Iterator[Requests], trims: bool) -> Iterator[Requests]:
        """As a trace holds them. The first file must have been begun."""
        first, batches = self._files[0], self._with_fills(batches)
        if first.has_codes or self.joins:
            drops_fills = self._keeps_ops or self._asked.needs_ops
            batches = (fills.replayed_rows(each, self._keeps_ops, drops_fills) for each in batches)
            batches = (each for each in batches if len(each["page"]))
        if self._may_idle or (trims and (self._keeps_ops or first.keeps_ttls)):
            return fills.without_idle_columns(batches)
        return batches

    def _with_fills(self, batches: Iterator[Requests]) -> Iterator[Requests]:
        """Rows are held back only from the first file that needs it."""
        for batch in batches:
            if file := next((each for each in self._files if each.settles), None):
                within = self._asked.fills
                if file.marks_fills:
                    within = NO_FILLS  # no more
                elif within is None:
                    within = math.inf if file.knows_misses else NO_FILLS
                rest = chain([batch], batches)
                yield from fills.with_fills_settled(
                    rest, within, file.knows_misses, not self._keeps_ops
                )
            else:
                yield batch

    def warn(self, name: str) -> None:
        """Once every file has been read."""
        if len(self._secrets) > 1:
            one, other, *_ = self._secrets.values()
            log.warning(
                "%s and %s were recorded with different secrets, so a key that is in both counts "
                "as two pages. Give every worker the same, as in cached(record=..., secret=...).",
                *(one, other),
            )
        unknown = sum(each.taken_as_reads for each in self._files)
        if unknown and any(each.saw_writes for each in self._files):
            log.warning(
                "%s: operations that cachesim does not know count as reads, in %s. To leave them "
                "out, pass `--writes store` and `--ops reads,writes,deletes`.",
                *(name, counted(unknown, "row")),
            )
        if unused := [words for role, words in _UNUSED.items() if role in self.unused]:
            what, flags = zip(*unused, strict=True)
            advice = f"To replay them, pass {' and '.join(flags)}."
            if "op" in self.unused and any(each.mixes for each in self._files):
                advice += " Now each counts as a request; for the reads alone, pass `--ops reads`."
            if self._asked.unasked == "none" or self._has_slots:
                advice = "They have no meaning in this kind of run yet."
            log.warning("%s has %s, which are not used. %s", name, ", and ".join(what), advice)
