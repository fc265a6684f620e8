"""Where result rows go, and their forms for programs."""

import csv
import io
import json
import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from cachesim.cli.terminal import put_data, say
from cachesim.errors import OptionError
from cachesim.files import FilePath, check_output, whole_file
from cachesim.sweep.table import Table, Tabular, frame_of
from cachesim.text import as_cell, printable
from cachesim.trace.input.locations import local_files

T = TypeVar("T", bound=Tabular)


def _cells(table: Tabular, spell: Callable[[str], str] = str) -> dict[str, list[Any]]:
    """Plain values, with None for what is missing. Bytes become text, and all text is spelled."""

    @lru_cache(1000)
    def text(value: str | bytes) -> str:
        value = printable(value) if isinstance(value, bytes) else value
        return spell(value.encode(errors="backslashreplace").decode())

    def cell(value: object) -> object:
        if isinstance(value, str | bytes):
            return text(value)
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and math.isnan(value) else value

    columns = Table.of(table)
    return {name: list(map(cell, columns[name].tolist())) for name in columns}


def _csv(table: Tabular) -> bytes:
    cells, content = _cells(table, as_cell), io.StringIO()
    csv.writer(content, lineterminator="\n").writerows([cells, *zip(*cells.values(), strict=True)])
    return content.getvalue().encode()


def _json(table: Tabular) -> bytes:
    cells = _cells(table)
    columns = ([None if x in (math.inf, -math.inf) else x for x in own] for own in cells.values())
    rows = (json.dumps(dict(zip(cells, row, strict=True))) for row in zip(*columns, strict=True))
    return ("[\n" + ",\n".join(rows) + "\n]\n").encode()


def _parquet(table: Tabular) -> bytes:
    return frame_of(table).to_parquet(index=False)


WRITERS = {"csv": _csv, "json": _json, "parquet": _parquet}


def saved_form(table: Tabular, kind: str) -> bytes:
    return WRITERS[kind](table)


def _save(table: Tabular, path: FilePath, kind: str) -> None:
    with whole_file(path) as file:
        file.write(saved_form(table, kind))


class Output:
    """Checked when made, so that a bad choice fails before the work and not after it."""

    def __init__(
        self,
        as_json: bool,
        as_csv: bool,
        path: str | None,
        inputs: Sequence[str],
        plot: str | None = None,
    ) -> None:
        if as_json and as_csv:
            raise OptionError("choose one of --json and --csv. To get both, add -o FILE.")
        self.printed_kind = "json" if as_json else "csv" if as_csv else None
        files = local_files(inputs) if path or plot else []
        self.file = None if path is None else (path, check_output(path, WRITERS, files))
        self.plot = plot
        if plot is not None:
            from cachesim.analysis.plots.style import PLOT_KINDS

            check_output(plot, PLOT_KINDS, files)

    def deliver(
        self,
        table: T,
        show: Callable[[T], None],
        draw: Callable[[str], object] | None = None,
    ) -> None:
        try:
            if self.file:
                _save(table, *self.file)
                say(f"Wrote {self.file[0]}", aside=True)
            if self.plot and draw:
                draw(self.plot)
                say(f"Wrote {self.plot}", aside=True)
        finally:  # a full disk must not cost the results
            if self.printed_kind:
                put_data(saved_form(table, self.printed_kind))
            else:
                show(table)
