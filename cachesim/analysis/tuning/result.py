"""What a search found, and its wording."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from cachesim.analysis.advice_report import in_a_notebook, percent, with_code
from cachesim.text import counted


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `tune` found. Print it, or paste its `code`.

    `tuned` did best of the `trials` on the first `searched` requests. `gain` is the share of the
    `untuned` policy's cost that it saves on the `held_out` rest, for which `table` has the rows.
    `policy`, and the `parameters` that it adds, are the tuned ones only if that is a real gain.
    """

    trace: str
    policy: str
    parameters: dict[str, Any]
    tuned: str
    untuned: str
    k: int
    in_bytes: bool
    by_cost: bool
    searched: int
    held_out: int
    gain: float
    noise: float  # for a policy that goes by chance, the most that other seeds changed the gain
    code: str
    table: pd.DataFrame = field(repr=False)
    trials: pd.DataFrame = field(repr=False)  # parameters, and the cost where they were searched

    def to_dict(self) -> dict[str, Any]:
        """Plain values, without the tables."""
        names = (each.name for each in fields(self) if each.repr and each.name != "parameters")
        return {name: getattr(self, name) for name in names} | {"trials": len(self.trials)}

    def __str__(self) -> str:
        measure, rest = "cost" if self.by_cost else "faults", counted(self.held_out, "request")
        first = counted(self.searched, "request")
        tried = f"{counted(len(self.trials), 'setting')} on the first {first}"
        if self.tuned == self.untuned:
            lines = [f"Of {tried}, none beat {self.untuned}. Keep it as it is."]
        else:
            lines = [f"Of {tried}, {self.tuned} did best."]
            change = f"it saves {percent(self.gain)} of" if self.gain > 0 else "it saves none of"
            if self.gain < 0:
                change = f"it adds {percent(-self.gain)} to"
            lines.append(
                f"On the other {rest}, which the search never saw, {change} the {measure} of "
                f"{self.untuned}."
            )
            if 0 < self.gain <= self.noise:
                lines.append(f"Another seed alone changes that by up to {percent(self.noise)}.")
            if self.policy == self.untuned:
                lines.append(f"So keep {self.untuned} as it is.")
        return with_code(lines, self.code)

    def _repr_html_(self) -> str:
        return in_a_notebook(str(self), self.table)
