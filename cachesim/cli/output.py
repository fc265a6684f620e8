"""Where result rows go, and their forms for programs."""

import json
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import click
import pandas as pd

from cachesim.errors import OptionError
from cachesim.files import FilePath, check_output, whole_file
from cachesim.trace.input.locations import local_files


def _csv(table: pd.DataFrame) -> bytes:
    for name in table.columns.intersection(["trace", "page", "evicted", "held"]):
        if pd.api.types.is_string_dtype(table[name]):
            # Without an apostrophe in front, a spreadsheet would run such a name as a formula.
            table = table.assign(
                **{name: table[name].str.replace(r"^(\s*[-=+@])", r"'\1", regex=True)}
            )
    return table.to_csv(index=False, lineterminator="\n").encode()


def _json(table: pd.DataFrame) -> bytes:
    # pandas' own writer rounds floats. JSON has no NaN or infinity.
    rows = [
        {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in row.items()
        }
        for row in table.to_dict("records")
    ]
    return ("[\n" + ",\n".join(json.dumps(row) for row in rows) + "\n]\n").encode()


def _parquet(table: pd.DataFrame) -> bytes:
    return table.to_parquet(index=False)


_WRITERS = {"csv": _csv, "json": _json, "parquet": _parquet}


def read_rows(path: str) -> pd.DataFrame:
    """What `-o` saved."""
    kind, text = Path(path).suffix.lower().removeprefix("."), ("trace", "policy", "levels", "model")
    advice = "Give a .csv, .json or .parquet file that replay, curve or loose saved with -o."
    if kind not in _WRITERS:
        raise OptionError(f"{path} is no file of rows. {advice}")
    try:
        if kind == "csv":
            table = pd.read_csv(
                path,
                dtype=dict.fromkeys(text, str),
                keep_default_na=False,
                na_values=[""],
            )
        elif kind == "json":
            table = pd.DataFrame(json.loads(Path(path).read_bytes()))
        else:
            table = pd.read_parquet(path)
        if table.empty or not {"trace", "policy", "k", "fault_rate"} <= set(table):
            raise OptionError(f"{path} has no rows of results. {advice}")
        if table[["trace", "policy", "k"]].isna().any(axis=None):
            raise ValueError("a row lacks its trace, policy or k")
        for name in table.columns.difference(list(text)):
            table[name] = pd.to_numeric(table[name])
    except OptionError:
        raise
    except (ValueError, TypeError) as error:
        raise OptionError(f"{path} cannot be read as rows ({error}). {advice}") from None
    if kind == "csv":
        table["trace"] = table["trace"].str.replace(r"^'(\s*[-=+@])", r"\1", regex=True)
    return table


def _save(table: pd.DataFrame, path: FilePath, kind: str) -> None:
    with whole_file(path) as file:
        file.write(_WRITERS[kind](table))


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
        self.file = None if path is None else (path, check_output(path, _WRITERS, files))
        self.resume = None if path is None else Path(f"{path}.resume")
        self.plot, self._inputs = plot, files
        if plot is not None:
            from cachesim.analysis.plots.style import PLOT_KINDS

            check_output(plot, PLOT_KINDS, files)

    def save_partial(self, table: pd.DataFrame) -> Path:
        """Under another name, so that it is not taken for the whole, or replaces one."""
        path = self._partial()
        _save(table, path, check_output(path, _WRITERS, self._inputs))
        return path

    def drop_unfinished(self) -> None:
        if self.resume is None:
            return
        partial = self._partial()
        if partial.is_file() and not any(map(partial.samefile, filter(Path.exists, self._inputs))):
            partial.unlink()
        self.resume.unlink(missing_ok=True)

    def _partial(self) -> Path:
        assert self.file is not None
        path = Path(self.file[0])
        return path.with_suffix(f".partial{path.suffix}")

    def deliver(
        self,
        table: pd.DataFrame,
        show: Callable[[pd.DataFrame], None],
        draw: Callable[[str], object] | None = None,
    ) -> None:
        try:
            if self.file:
                _save(table, *self.file)
                click.echo(f"Wrote {self.file[0]}", err=True)
            if self.plot and draw:
                draw(self.plot)
                click.echo(f"Wrote {self.plot}", err=True)
        finally:  # a full disk must not cost the results
            if self.printed_kind:
                click.echo(_WRITERS[self.printed_kind](table), nl=False)
            else:
                show(table)
