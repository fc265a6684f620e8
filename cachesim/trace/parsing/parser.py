"""Turn one file's records into checked requests."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.notes import log
from cachesim.trace import keys, ops
from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.borrowing import in_doubt
from cachesim.trace.expiry.rules import FROM_TRACE
from cachesim.trace.input.batch import (
    BATCH_REQUESTS,
    PEEKED_ROWS,
    BadValueError,
    Batch,
    Requests,
    as_mask,
    unknown_at,
)
from cachesim.trace.input.columns import (
    PROMPT_ROLES,
    SHAPING_ROLES,
    USUAL_NAMES,
    ColumnChoice,
    ColumnError,
)
from cachesim.trace.input.source import Source
from cachesim.trace.parsing import block_ranges, hits, key_warnings
from cachesim.trace.parsing.likely_keys import advice_on_keys
from cachesim.trace.parsing.op_parser import CODES, OpParser
from cachesim.trace.parsing.values import (
    Amounts,
    Times,
    Ttls,
    checked_addresses,
    checked_keys,
    first_values,
    plain,
    with_blanks,
)
from cachesim.trace.prompts.parsing import PromptParser
from cachesim.trace.repeats import FEW

_MOST_KEY_BYTES = 1 << 26  # in one batch of repeats


class _Records(NamedTuple):
    """Checked, but not yet expanded."""

    key_parts: list[pa.Array]
    columns: dict[str, pa.Array]  # besides the page
    pages: NDArray[np.int64] | None  # how many in a row each one requests, if that is not 1
    repeats: NDArray[np.int64] | None
    lists: bool = False  # the last part then has all those pages, one record's after another's


class Parser:
    def __init__(self, source: Source, first: Batch, *, warns: bool = True) -> None:
        self._source = source
        self._page_size = source.settings.page_size
        self._names = first.names
        choice, meaning = source.settings.choice, first.meaning
        self._roles = choice.resolve(first.names, meaning)
        # A format's units are those of its own fields, not of others that the user picks.
        has_units = meaning.time_format or meaning.block_bytes
        own = ColumnChoice().resolve(first.names, meaning) if has_units else {}
        is_own = {role for role in own if own[role][-1:] == self._roles.get(role, [])[-1:]}
        self._block_bytes = meaning.block_bytes if "page" in is_own else 0
        self._has_own_page = "page" in meaning.roles
        self._drop_idle_roles(choice)
        self._prompts = PromptParser(source, meaning, self._roles)
        own_sizes = (
            "size" in self._roles and "size" not in choice.given and source.settings.sizes_matter
        )
        self.meaning, self.use = meaning, choice.use(first.names, meaning)
        self.op_parser = OpParser(source, meaning, self.use, has_sizes=own_sizes)
        if self.use.ttls:
            self._roles["ttl"] = self.use.fields["ttl"]
        time_format = meaning.time_format if "time" in is_own else None
        self._times = Times(source, first.separator, source.settings.time_format or time_format)
        self._checks: dict[str, Callable[[Sequence[pa.Array]], pa.Array]] = {
            role: Amounts(role, source, first.separator)
            for role in ("cost", "size", "slot", "count", "run", "length", *PROMPT_ROLES)
        }
        self._checks["ttl"] = Ttls(source, first.separator)
        self._checks |= {"time": self._times, "tenant": _one_key, "op": _one_key}
        self._borrowers = self._roles_that_borrow(choice)
        self._is_first = warns
        self.advice_on_keys = ""  # if the first keys hardly repeat: how to pick a likelier field

    def _roles_that_borrow(self, choice: ColumnChoice) -> list[str]:
        """A size that the user has picked is taken as it stands."""
        sizes_matter = self._source.settings.sizes_matter or self.meaning.marks_fills
        wanted = ["cost", "ttl"] + ["size"] * (sizes_matter and "size" not in choice.given)
        return [
            role
            for role in wanted
            if role in self._roles and self._names[self._roles[role][0]] in self.meaning.partial
        ]

    @property
    def borrows(self) -> bool:
        """Whether its requests may have values `in_doubt`."""
        return bool(self._borrowers)

    def _drop_idle_roles(self, choice: ColumnChoice) -> None:
        if not self._page_size or "run" in choice.given:
            self._roles.pop("length", None)
        for role in {"run", "length"} - choice.given.keys():
            if not self._block_bytes or "length" in choice.given:
                self._roles.pop(role, None)
        if self._page_size and self._roles.pop("size", None) and "length" not in self._roles:
            log.warning(
                "%s: `--page-size` replaces the size column; a record is one request. For all the "
                "pages that it touches, pass `--column length=FIELD`.",
                self._source.name,
            )

    @property
    def columns(self) -> list[str]:
        """Those of the requests."""
        sized = self._page_size and "size" not in self._source.settings.choice.ignored
        roles = [role for role in USUAL_NAMES if role in self._roles or (role == "size" and sized)]
        roles += [role for role in self._prompts.columns if role not in roles]
        return roles + ["ttl"] * self.use.ttls + ["op"] * self.op_parser.has_codes

    def in_words(self) -> str:
        """Which fields are used."""
        used = []
        for role, positions in self._roles.items():
            fields = "+".join(self._names[at] or str(at + 1) for at in positions)
            if role != "op":
                used.append(role if fields == role else f"{role}={fields}")
        used += ["op"] * self.use.writes
        wanted = self.op_parser.wanted
        only = f"; only {','.join(wanted)}" if wanted else ""
        return ", ".join(used) + only + self._prompts.in_words()

    def requests(self, batch: Batch) -> Iterator[Requests]:
        """Besides the `columns`, they have `hit` if the file has what `hits.py` reads."""
        used = {at for positions in (self._roles | self.use.fields).values() for at in positions}
        whole, fields = batch, batch.by_position
        used |= {unknown_at(at) for at in used}
        batch = batch._replace(fields={at: plain(fields[at]) for at in used & fields.keys()})
        if self.use.ttls and self._roles["ttl"][0] not in fields:
            raise ColumnError("the ttl values cannot be used. They must be numbers of seconds.")
        for wanted in self._source.sift(batch, self._kept):
            for records in self._source.sift(wanted, self._checked):
                if self._is_first:
                    self._warn_of_likely_mistakes(records, whole)
                self._is_first = False
                yield from self._expanded(records)

    def _kept(self, batch: Batch) -> Batch:
        names = self._column("op", batch) if self.op_parser.wanted else None
        return self.op_parser.kept(batch, names)

    def _column(self, role: str, batch: Batch) -> pa.Array:
        try:
            fields = [batch.fields[at] for at in self._roles[role]]
            if self.use.writes and role in ("size", "cost"):
                # A delete has no size to give, and only a read has a cost.
                reads = to_numpy(batch.fields[CODES]) & ops.COUNTED != 0
                where, value = (None, 0) if role == "size" else (~reads, 1)
                fields = [with_blanks(field, value, where) for field in fields]
            return self._checks[role](fields)
        except BadValueError as bad:
            way_out = "" if " Pass " in bad.problem else "Correct it"
            is_asked_for = role == "ttl" and FROM_TRACE in self._source.settings.choice.rules.ttls
            if role not in SHAPING_ROLES and not is_asked_for:
                way_out = f"{way_out}, or pass" if way_out else "Or pass"
                way_out += f" `--ignore {role}`"
            bad.problem = f"{role} {bad.problem}" + f" {way_out}." * bool(way_out)
            if (
                role in ("size", "cost")
                and "op" in self.op_parser.unused
                and "blank" in bad.problem
            ):
                bad.problem += " With `--writes store`, a write or a delete may leave it blank."
            raise

    def _checked(self, batch: Batch) -> _Records:
        columns = {
            role: self._column(role, batch) for role in self._roles if role not in ("page", "op")
        }
        for role in self._borrowers:
            unknown = as_mask(batch.fields[unknown_at(self._roles[role][0])])
            columns[role] = in_doubt(columns[role], unknown)
        if self.op_parser.has_codes:
            columns["op"] = batch.fields[CODES]
        if "hit" in self.use.fields and self.use.fields["hit"][0] in batch.by_position:
            columns["hit"] = to_arrow(hits.verdicts(batch.fields[self.use.fields["hit"][0]]))
        repeats, run, length = (
            to_numpy(columns.pop(role)) if role in columns else None
            for role in ("count", "run", "length")
        )
        *parts, last = (batch.fields[at] for at in self._roles["page"])
        try:
            parts = [checked_keys(part) for part in parts]
            lists = self.meaning.lists
            last, pages = self._prompts.flattened(last) if lists else self._pages(last, run, length)
            if repeats is not None:
                block_ranges.check_expansion(
                    repeats * (1.0 if pages is None else pages * 1.0), last
                )
        except BadValueError as bad:
            bad.problem = f"page {bad.problem} Correct it."
            raise
        self._prompts.check_tokens(columns, pages if lists else None)
        if batch.unit in ("line", "element") and last.type == keys.TEXT and not parts:
            last = keys.integers_if_same(last)
        return _Records([*parts, last], columns, pages, repeats, lists)

    def _pages(
        self, field: pa.Array, run: NDArray[np.int64] | None, length: NDArray[np.int64] | None
    ) -> tuple[pa.Array, NDArray[np.int64] | None]:
        """The last part of each record's first key, and how many pages it requests."""
        if not (self._page_size or self._block_bytes or run is not None):
            return checked_keys(field), None
        blocks = checked_addresses(field)
        block_bytes = (self._block_bytes or 1) if self._page_size else 1
        page_size = self._page_size or 1
        if run is not None:
            return block_ranges.pages_touched(
                blocks, block_bytes, run * float(block_bytes), page_size
            )
        if length is not None:
            return block_ranges.pages_touched(blocks, block_bytes, length * 1.0, page_size)
        if self._page_size:
            blocks, _ = block_ranges.pages_touched(
                blocks, block_bytes, np.ones(len(blocks)), page_size
            )
        return blocks, None

    def _expanded(self, records: _Records) -> Iterator[Requests]:
        parts, columns, pages, repeats, lists = records
        if pages is None and repeats is None:
            yield self._finished(parts, columns)
            return
        counts = np.prod([each for each in (pages, repeats) if each is not None], axis=0)
        self._source.notes.skipped["empty record"] += int((counts == 0).sum())
        if not len(parts[-1]):
            return
        longest, done = sum(map(keys.longest, [*parts, columns.get("tenant", parts[-1])])), 0
        for rows, ranks in block_ranges.expanded(
            counts, min(BATCH_REQUESTS, _MOST_KEY_BYTES // longest + 1)
        ):
            taken = [pc.take(part, rows) for part in parts[: len(parts) - lists]]
            others = {role: pc.take(each, rows) for role, each in columns.items()}
            if lists:
                taken.append(parts[-1][done : (done := done + len(rows))])
                others["block_depth"] = to_arrow(ranks)
            elif pages is not None:
                steps = ranks if repeats is None else ranks % pages[rows]
                taken[-1] = to_arrow(to_numpy(taken[-1]) + steps.astype(np.uint64))
            yield self._finished(taken, others)

    def _finished(self, key_parts: list[pa.Array], others: dict[str, pa.Array]) -> Requests:
        columns = {"page": keys.joined(key_parts), **self._prompts.completed(others)}
        if self._page_size:
            columns["size"] = to_arrow(np.full(len(columns["page"]), self._page_size))
        return {role: columns[role] for role in [*self.columns, "hit"] if role in columns}

    def _warn_of_likely_mistakes(self, records: _Records, batch: Batch) -> None:
        if "time" in records.columns:
            self._times.warn_of_other_units(records.columns["time"])
            if not self._source.settings.sort:
                self._times.warn_of_disorder(records.columns["time"])
        file, pages = self._source.name, records.key_parts[-1]
        if len(pages):
            key_warnings.warn_of_keys(file, "page", pages)
        if "tenant" in records.columns:
            key_warnings.warn_of_keys(file, "tenant", records.columns["tenant"])
        if self.meaning.is_checked or records.pages is not None:
            return
        start = keys.joined([part[:PEEKED_ROWS] for part in records.key_parts])
        distinct = len(set(first_values(start)))
        if len(self._names) > 1 and (distinct == 1 or distinct > (1 - FEW) * len(start)):
            self.advice_on_keys = advice_on_keys(self._names, _peeked(batch), self._roles["page"])
        settings = self._source.settings
        is_doubtful = self.advice_on_keys or (settings.format and self._has_own_page)
        if distinct == 1 and is_doubtful and not self._page_size:
            key_warnings.warn_of_one_key(file, keys.joined(records.key_parts), self.advice_on_keys)
        field = self._names[self._roles["page"][-1]]
        is_guess = len(self._names) > 1 and "page" not in settings.choice.given
        if is_guess and field.lower() == "id" and not (self._has_own_page or self.advice_on_keys):
            key_warnings.warn_of_row_numbers(file, field, pages)


def _peeked(batch: Batch) -> Mapping[int, Sequence[object]]:
    if batch.peek:
        return batch.peek()
    return {at: first_values(values) for at, values in batch.by_position.items() if at >= 0}


def _one_key(fields: Sequence[pa.Array]) -> pa.Array:
    return keys.joined([checked_keys(field) for field in fields])
