"""A sweep's finished rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import filterfalse

from cachesim.notes import log
from cachesim.sweep.results import Row, Series
from cachesim.sweep.resume_file import ResumeFile
from cachesim.sweep.table import Rows
from cachesim.sweep.trace_job import Outline
from cachesim.text import counted


class Checkpoint:
    """Keys go by the trace's content, every option and the code, so no other rows are taken."""

    def __init__(self, file: ResumeFile | None) -> None:
        self.file = file
        self._rows: defaultdict[str, dict[int, Row]] = defaultdict(dict)  # by key and k
        self._tables: dict[str, Rows] = {}  # by key: many rows that came at once
        if file is not None:
            file.report_unusable()
            for entry in file.entries():
                for row in entry.get("rows", ()):
                    self._rows[entry["key"]][row["k"]] = row
        self._earlier = {(key, k) for key, rows in self._rows.items() for k in rows}

    def missing(self, name: str, outline: Outline) -> dict[str, list[int]]:
        """By series, the capacities that are still to be run."""
        if self.file is not None:
            self.file.wanted.update(outline.keys.values())
            wanted = ((key, k) for key in outline.keys.values() for k in outline.capacities)
            if reused := len(self._earlier.intersection(wanted)):
                log.warning("%s: %s taken from %s.", name, counted(reused, "row"), self.file.path)
        by_series = {
            series: list(filterfalse(self._rows[key].__contains__, outline.capacities))
            for series, key in outline.keys.items()
        }
        return {series: capacities for series, capacities in by_series.items() if capacities}

    def add(self, key: str, rows: Sequence[Row]) -> None:
        if isinstance(rows, Rows) and self.file is None and key not in self._tables:
            self._tables[key] = rows
            return
        rows = list(rows)
        self._rows[key] |= {row["k"]: row for row in rows}
        if self.file is not None:
            self.file.append({"key": key, "rows": rows})

    def series(self, name: str, outline: Outline) -> Iterator[Series]:
        for series, key in outline.keys.items():
            label, by_size = outline.labels[series], self._rows[key]
            rows: Sequence[Row] = self._tables.get(key, ())
            if len(rows) < len(outline.capacities):
                by_size |= {row["k"]: row for row in rows}
                rows = [by_size[k] for k in outline.capacities if k in by_size]
            if rows:
                yield Series(name, label, rows, outline.requested_bytes, outline.facts)
