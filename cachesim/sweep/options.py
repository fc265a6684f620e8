"""What a sweep is to compute: its options, checked before any trace is read."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any, TypeAlias, TypedDict, Unpack

from cachesim.models.registry import Models
from cachesim.models.tiers.fronts import FrontsLike, LatenciesLike
from cachesim.options import share_of, whole_number
from cachesim.policies.admission.registry import AdmitLike
from cachesim.policies.levels.spec import LevelsLike
from cachesim.policies.plugin.identity import Identity, identity_of, plugin_of
from cachesim.policies.spec import Choice, Policies, choose_all
from cachesim.sweep.capacities import Capacities, CapacitiesLike
from cachesim.sweep.schedules import Resizes, Schedule
from cachesim.trace.expiry.rules import Unasked
from cachesim.trace.input.options import checked_settings
from cachesim.trace.sampling import sample_rate
from cachesim.trace.trace import Trace
from cachesim.units import position_in

# Picks sizes for a trace, or for the whole of which it is this share.
UsualCapacities: TypeAlias = Callable[[Trace, float], Capacities]

USUAL_CAPACITIES = "1%,10%,50%"


class _Usual(int):
    """The default `warmup`, which a trace may override, as against 0 when it is asked for."""


USUAL_WARMUP = _Usual(0)


class Rules(TypedDict, total=False):
    in_bytes: Annotated[bool, False]
    warmup: Annotated[int | str | None, 0]
    seed: Annotated[int | str, 0]
    delay: float | str | None
    rent: float | str | None
    levels: LevelsLike | None
    front: FrontsLike | None
    exclusive: Annotated[bool, False]
    tier_latency: LatenciesLike | None
    admit: AdmitLike | None
    latency: float | str | timedelta | None
    vllm: Annotated[bool, False]
    resize: Resizes | None
    window: int | str | None
    sample: float | str | None
    exact: Annotated[bool, False]
    gap: float | str | None


class SweepSpec:
    """Pickles, so that another process can work on it."""

    def __init__(
        self,
        policies: Policies | None,
        k: CapacitiesLike | None,
        reading: Mapping[str, Any],
        **rules: Unpack[Rules],
    ) -> None:
        self.choices = None if policies is None else choose_all(policies)
        self.models = Models({"k": k, "choices": self.choices, **reading, **rules})
        self.asked = None if k is None else Capacities(k, bool(rules.get("in_bytes")))
        self.usual_capacities: UsualCapacities = _usual_capacities
        self.points: int | None = None  # of a curve
        self.in_bytes = self.asked.in_bytes if self.asked else bool(rules.get("in_bytes"))
        # A trace's own TTLs and writes give way to a model that has no meaning with them.
        self.unasked: Unasked = "ours" if self.models.all_take("op") else "none"
        self.reading = {name: value for name, value in reading.items() if value is not None}
        if self.unasked == "none":
            self.reading.pop("sliding", None)
        checked_settings(self.reading, self.unasked)
        self.warmup, self.window = rules.get("warmup"), rules.get("window")
        self.warmup = None if self.warmup is USUAL_WARMUP else self.warmup
        position_in("`--warmup`", self.warmup or 0, 100, least=0)
        if self.window is not None:
            position_in("`--window`", self.window, 100, least=1, round_up=True)
        self.seed = whole_number("`--seed`", rules.get("seed", 0), least=0)
        self.exact = bool(rules.get("exact"))
        self.gap = None if (gap := rules.get("gap")) is None else share_of("`--gap`", gap)
        resize, sample = rules.get("resize"), rules.get("sample")
        self.schedule = None if resize is None else Schedule(resize)
        self.sample = None if sample is None else sample_rate(sample)

    @cached_property
    def identities(self) -> dict[str, Identity]:
        """Of users' own policies, by label. They are taken once, since a policy may keep counts."""
        return identities_in(self.choices)


def identities_in(choices: list[Choice] | None) -> dict[str, Identity]:
    plugins = {each.label: plugin_of(each.policy) for each in choices or ()}
    return {label: identity_of(plugin) for label, plugin in plugins.items() if plugin}


def _usual_capacities(trace: Trace, share: float) -> Capacities:
    return Capacities(USUAL_CAPACITIES if trace.highest_slot == -1 else trace.highest_slot + 1)
