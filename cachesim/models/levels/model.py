from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models.base import Column, Model, Precision
from cachesim.policies.base import Policy, Setting
from cachesim.policies.levels.base import LevelPolicy
from cachesim.policies.levels.spec import LevelSweep, levels_in_words, parse_sweep
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task


class MultiLevel(Model):
    """Slots come in levels, and a load costs its level's price."""

    name = "levels"
    what = "levels, where level-lru and promote are"
    title = "`--levels`"
    way_out = "give `-k` instead of `--levels`"
    need = "levels. Pass `--levels 100x1,1000x10` instead of `-k`"
    combines_with = frozenset({"window"})
    mark = "levels"
    columns = (Column(r"level(\d+)_(loads|hits)", heading=r"\2 \1"),)

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.asked = options.get("levels") is not None
        self.levels = parse_sweep(options["levels"]) if self.asked else LevelSweep((), None)
        self.whole_prices = not any(price % 1 for _, price in self.levels.levels)
        if self.asked and self.levels.swept is None and options.get("k") is not None:
            raise OptionError(
                "`--levels` takes the place of `-k`. To try several sizes of one level, write k "
                "for its slots, as in `--levels 100x1,kx10` with `-k 500,1000`."
            )

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        yield self.levels

    def capacities(self, asked: list[int]) -> list[int]:
        swept = [0] if self.levels.swept is None else asked
        return [self.levels.fixed_slots + slots for slots in swept]

    def open_for_curve(self) -> int | None:
        if not self.asked or self.levels.swept is not None:
            return None
        most, self.levels = self.levels.levels[-1][0], self.levels.opening(-1)
        return most

    def default_policies(self, workload: Workload) -> list[str]:
        return ["promote", "cheapest-level", "level-lru"]

    def row(self, workload: Workload, capacity: int) -> dict[str, Any]:
        return {"levels": levels_in_words(self.levels.at(capacity))}

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        for k in capacities:
            policy = choice.build(self.setting(workload, choice, k, seed))
            cast(LevelPolicy, policy).check_reach(workload.trace.distinct_pages)
        return super().tasks(workload, choice, capacities, seed)

    def setting(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> Setting:
        return Setting(capacity, seed, levels=self.levels.at(capacity))

    def simulate(self, workload: Workload, policy: Policy, capacity: int) -> Steps[Counts]:
        from cachesim.models.levels import run

        return run.simulate(workload, self.levels.at(capacity), policy)

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.levels import optimum

        return optimum.tasks(workload, [self.levels.at(k) for k in capacities], precision)
