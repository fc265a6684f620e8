"""Read the rows that a command saved."""

import json
from pathlib import Path

import pandas as pd

from cachesim.cli.output import WRITERS
from cachesim.errors import OptionError
from cachesim.models.base import as_typed
from cachesim.models.registry import COLUMNS
from cachesim.text import from_cell

_OPTIONS = [column.name for column in COLUMNS if column.variant is as_typed]


def read_rows(path: str) -> pd.DataFrame:
    """What `-o` saved."""
    kind = Path(path).suffix.lower().removeprefix(".")
    text = ("trace", "policy", "levels", "model", "baseline", "measure", *_OPTIONS)
    advice = (
        "Give a .csv, .json or .parquet file that replay, curve, compare or loose saved with -o."
    )
    if kind not in WRITERS:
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
        for name in table.columns.intersection(list(text)):
            table[name] = table[name].map(from_cell, na_action="ignore")
    return table
