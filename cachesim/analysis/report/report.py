"""Write a report."""

import os
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from typing import Any, Unpack

import pandas as pd

from cachesim.analysis.advice import checked_target
from cachesim.analysis.held_trace import HeldTrace, StudyOptions
from cachesim.analysis.report.findings import Findings
from cachesim.analysis.report.prices import checked_prices
from cachesim.errors import CachesimError
from cachesim.files import FilePath, check_output, whole_file
from cachesim.notes import each_note_once
from cachesim.options import whole_number
from cachesim.policies.spec import Policies, choose_all
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.trace.input.locations import local_files, shown
from cachesim.trace.reading import TraceLike, paths_in


@spelled_out
def report(
    trace: TraceLike,
    output: FilePath,
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    *,
    fault_rate: float | str | None = None,
    hit_rate: float | str | None = None,
    byte_hit_rate: float | str | None = None,
    token_hit_rate: float | str | None = None,
    memory_price: float | str | None = None,
    fault_price: float | str | None = None,
    points: int | str | None = None,
    **options: Unpack[StudyOptions],
) -> pd.DataFrame:
    """Write one HTML page that says which policy and size to use, and why. Returns its rows.

    With a `memory_price` such as `"5/GiB/month"` and a `fault_price` such as `"0.40/million"`, the
    size is the cheapest. With a target, as in `advise`, it is the smallest that meets that. One
    size in `k` is the size to advise on; several take the place of the curve's 20 `points`.

    It uses any sizes, TTLs, writes and deletes that the trace has. Other options are `replay`'s.
    """
    keywords: dict[str, Any] = {"policies": policies, "k": k, "points": points}
    keywords |= {"fault_rate": fault_rate, "hit_rate": hit_rate, "byte_hit_rate": byte_hit_rate}
    keywords["token_hit_rate"] = token_hit_rate
    given = keywords | {"memory_price": memory_price, "fault_price": fault_price, **options}
    return write_report(trace, output, given, lambda name: _as_a_call(name, output, given))


def write_report(
    trace: TraceLike, output: FilePath, keywords: Mapping[str, Any], command: Callable[[str], str]
) -> pd.DataFrame:
    """`command` says how the report was made, given what to call the trace."""
    if not (find_spec("jinja2") and find_spec("plotly")):
        raise CachesimError('a report needs the extra: run pip install ".[report]" in the clone.')
    from cachesim.analysis.report.page import rendered

    check_output(output, ["html", "htm"], local_files(paths_in(trace)))
    options = dict(keywords)
    policies, k, points = map(options.pop, ("policies", "k", "points"))
    goal = {
        name: options.pop(name)
        for name in ("fault_rate", "hit_rate", "byte_hit_rate", "token_hit_rate")
    }
    checked_target(**goal)
    prices = checked_prices(options.pop("memory_price"), options.pop("fault_price"))
    choices = None if policies is None else choose_all(policies)
    points = whole_number("`--points`", 20 if points is None else points, least=2)
    with each_note_once(hears_all=True) as notes:
        found = Findings(HeldTrace(trace, k, options, "all"), choices, k, points, goal, prices)
        name = shown(trace) if isinstance(trace, str | os.PathLike) else found.trace.name
        page = rendered(found, notes, command(name))
    with whole_file(output) as file:
        file.write(page.encode())
    return found.rows


def _as_a_call(trace: str, output: FilePath, given: Mapping[str, Any]) -> str:
    def spelled(value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(spelled, value))}]"
        return getattr(value, "__name__", None) or repr(value)

    kept = (name for name, x in given.items() if x is not None and name != "progress")
    keywords = "".join(f", {name}={spelled(given[name])}" for name in kept)
    return f"cachesim.report({trace!r}, {os.fspath(output)!r}{keywords})"
