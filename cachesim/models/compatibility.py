"""What combines with what. A combination with no meaning is refused by name.

A model lists what it takes in `combines_with`, and a policy in `models`. Only this file reads them.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any

from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models.base import Model

# The options that are no model, and the later ones that each combines with.
OPTIONS = {"resize": {"window"}, "window": set[str](), "sample": set[str]()}
# Features of the trace: costs that vary, costs other than 1, sizes that vary, and k in bytes.
COSTS, BYTES = frozenset({"costs", "prices"}), frozenset({"sizes", "bytes"})
EVERYTHING = frozenset(OPTIONS) | COSTS | BYTES

_TRAITS = {
    "costs": ("pages that differ in cost", "pass `--ignore cost`"),
    "sizes": ("pages that differ in size", "give k in pages"),
}


def check_options(models: Sequence[Model], options: Mapping[str, Any]) -> None:
    """What can be told before any trace is read."""
    given = [(each.name, each.title, each.combines_with) for each in models if each.asked]
    given += [
        (name, f"`--{name}`", frozenset(others))
        for name, others in OPTIONS.items()
        if options.get(name) is not None
    ]
    for (one, title, takes), (other, other_title, other_takes) in combinations(given, 2):
        if other not in takes and one not in other_takes:
            raise OptionError(
                f"{title} and {other_title} together have no meaning yet. Choose one."
            )


def combine(one: Model, other: Model) -> bool:
    return one is other or one.name in other.combines_with or other.name in one.combines_with


def check_workload(model: Model, workload: Workload) -> None:
    if reason := conflict(workload, model.title, model.combines_with | {model.name}):
        by_the_trace = model.name in workload.models and not model.asked
        raise OptionError(reason + f" Or {model.way_out}." * by_the_trace)


def conflict(workload: Workload, subject: str, allowed: Collection[str]) -> str | None:
    """Why `subject`, which takes only the `allowed` features, cannot run on the workload."""
    clashes = _features(workload).difference(allowed)
    if not clashes:
        return None
    start = f"{workload.name}: {subject} has no meaning yet with"
    for option in clashes.intersection(OPTIONS):
        return f"{start} `--{option}`. Leave that out."
    for model in sorted(clashes - COSTS - BYTES - {"preferences"}):
        return f"{start} {model}. Leave that out."
    refused = {"costs": "costs", "preferences": "slots", "bytes": "bytes"}
    *others, last = (word for feature, word in refused.items() if feature not in allowed)
    roles = {"cost": "costs", "slot": "preferences"}
    ignored = ",".join(role for role, feature in roles.items() if feature not in allowed)
    way_out = "Give k in pages, and pass" if clashes & BYTES else "Pass"
    listed = f"{', '.join(others)} or {last}" if others else last
    return f"{start} {listed}. {way_out} `--ignore {ignored}`."


def why_no_resized_optimum(model: Model, workload: Workload) -> str | None:
    if not workload.resizes:
        return None
    return f"with `--resize`, opt has no meaning yet for {model.what}. Leave opt out of `-p`."


def check_policy(
    models: Sequence[Model], workload: Workload, label: str, served: Collection[str]
) -> None:
    """Refuse to run `label` without a model that it needs, or with one that it does not serve."""
    described = _TRAITS | {each.name: (each.what, each.way_out) for each in models}
    layers = [each.name for each in models if each.wraps and each.asked]
    if unserved := [described[name] for name in (*workload.models, *layers) if name not in served]:
        what, ways_out = zip(*unserved, strict=True)
        raise OptionError(
            f"{workload.name}: {label} is not available for {' or '.join(what)}. "
            f"To get it, {' and '.join(ways_out)}."
        )
    needed = [each for each in models if each.name in served]
    if "paging" not in served and not any(each.name in workload.models for each in needed):
        flags = " or ".join(each.title for each in needed)
        raise OptionError(f"{label} needs {needed[0].need.format(flags)}.")


def _features(workload: Workload) -> set[str]:
    priced = workload.costs is not None and workload.common_cost != 1
    present = {
        "prices": priced or "costs" in workload.models,
        "bytes": workload.sizes is not None,
        "resize": workload.resizes,
        "window": workload.window_ends,
        "sample": workload.sampled,
    }
    return {*workload.models, *(name for name, is_there in present.items() if is_there)}
