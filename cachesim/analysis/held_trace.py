"""A trace that is read once, for a study that replays it many times in any model."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import pandas as pd

from cachesim.errors import OptionError, unknown
from cachesim.policies.levels.spec import LevelsLike
from cachesim.policies.spec import Policies
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.options import SweepSpec
from cachesim.sweep.replay import replay
from cachesim.sweep.runner import Sweep
from cachesim.sweep.threads import Progress
from cachesim.trace.expiry.rules import FROM_TRACE, Unasked, checked_rules
from cachesim.trace.input.options import TraceOptions
from cachesim.trace.reading import TraceLike, read_for
from cachesim.trace.trace import Trace


class StudyOptions(TraceOptions, total=False):
    in_bytes: Annotated[bool, False]
    warmup: int | str | None
    seed: Annotated[int | str, 0]
    delay: float | str | None
    rent: float | str | None
    levels: LevelsLike | None
    vllm: Annotated[bool, False]
    jobs: int | str | None
    progress: Progress | None


class HeldTrace:
    def __init__(
        self,
        source: TraceLike,
        k: CapacitiesLike | None,
        options: Mapping[str, Any],
        unasked: Unasked,
    ) -> None:
        for name in options.keys() - StudyOptions.__annotations__.keys():
            raise TypeError(str(unknown("keyword argument", name, StudyOptions.__annotations__)))
        self.spec: SweepSpec = Sweep(None, k, **options).spec
        self.rules = rules = checked_rules(options)
        if len(rules.ttls) > 1:
            raise OptionError("give one `--ttl`. To choose among several, use advise or curve.")
        self.trace = read_for(source, self.spec.reading, unasked if self.has_live_cache else "none")
        self.ttl = rules.ttls[0] if rules.ttls and rules.ttls[0] != FROM_TRACE else None
        self.options = {x: options[x] for x in options.keys() - TraceOptions.__annotations__.keys()}
        if self.has_live_cache:
            writes = rules.writes if "op" in self.trace.columns else None
            self.options |= {"ttl": self.ttl, "sliding": rules.sliding, "writes": writes}

    @property
    def has_live_cache(self) -> bool:
        """Whether a policy, a size and a TTL say all about the cache, as without delay or rent."""
        return self.spec.unasked != "none"

    @property
    def live_ttl(self) -> float | None:
        return None if self.ttl == math.inf else self.ttl

    def replay(
        self,
        policies: Policies | None,
        k: CapacitiesLike | None,
        trace: Trace | None = None,
        **changes: Any,
    ) -> pd.DataFrame:
        return replay(trace or self.trace, policies, k, **self.options | changes)

    @staticmethod
    def size_of(row: Mapping[Any, Any]) -> dict[str, Any]:
        """The keywords that ask for a row's size again."""
        if "levels" in row:
            return {"k": None, "levels": row["levels"]}
        return {"k": f"{row['k']}{'B' * ('missed_bytes' in row)}"}
