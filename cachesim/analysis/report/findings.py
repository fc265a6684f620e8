"""The replays behind a report, and the choice that it leads with."""

from collections.abc import Mapping
from functools import cached_property
from operator import itemgetter
from typing import Any, TypeAlias

import pandas as pd

from cachesim.analysis.advice import advise, checked_target, is_usable
from cachesim.analysis.advice_report import Advice
from cachesim.analysis.adviser import baseline_for, usual_choices
from cachesim.analysis.curve import curve
from cachesim.analysis.held_trace import HeldTrace
from cachesim.analysis.prompt_advice import require_prompts
from cachesim.analysis.report.prices import Prices
from cachesim.analysis.server_advice import emulation_to_advise, server_policies
from cachesim.errors import OptionError
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Choice, choose, choose_all
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.measures import fact

Row: TypeAlias = dict[Any, Any]

MOST_OF_THE_GAIN = 0.9
WINDOW = "2%"
PLAIN_BASELINES = ("lru", "level-lru")  # in the models that `advise` does not know


class Findings:
    """`reason` says what settled the size: price, target, given, today or knee."""

    def __init__(
        self,
        held: HeldTrace,
        choices: list[Choice] | None,
        k: CapacitiesLike | None,
        points: int,
        goal: Mapping[str, Any],
        prices: Prices | None,
    ) -> None:
        """`goal` has `advise`'s keywords for a target."""
        self.held, self.trace, self.prices = held, held.trace, prices
        self.goal, self.target = goal, checked_target(**goal)
        require_prompts(self.trace, self.target)
        held.options["in_bytes"] = self.in_bytes = self._is_in_bytes()
        self.emulation = emulation_to_advise(self.trace, choices) if self.in_bytes else None
        self.asked = None if choices is None else list(filter(is_usable, choices))
        self.choices = self._to_replay(choices)
        self.only_servers = bool(self.emulation) and choices is None
        self.has_one_size = bool(held.spec.asked and held.spec.asked.is_single)
        self.rows = self._curve(None if self.has_one_size else k, points)
        self.reason, size = self._size(k)
        self.advice = self._advice(self._k(size)) if held.has_live_cache else None
        usable = self._usable()
        here = usable[usable["k"] == size]
        self.chosen = self.row(
            self.advice.policy if self.advice else self._best(here)["policy"], size
        )
        self.baseline = self.row(self._baseline(), size)

    def row(self, policy: str, size: int) -> Row:
        """Empty if that was not replayed."""
        found = self.rows[(self.rows["policy"] == policy) & (self.rows["k"] == size)]
        return next(iter(found.to_dict("records")), {})

    @cached_property
    def windows(self) -> pd.DataFrame:
        labels = dict.fromkeys(row["policy"] for row in (self.chosen, self.baseline) if row)
        size = self.held.size_of(self.chosen)
        return self.held.replay([self._choice(x) for x in labels], window=WINDOW, **size)

    @cached_property
    def causes(self) -> pd.DataFrame:
        """The chosen policy's faults by why the page was not there, at each size."""
        rows = self.rows[self.rows["policy"] == self.chosen["policy"]].set_index("k")
        if "faults_first" in rows:
            names = [name for name in rows.columns if name.startswith("faults_")]
            return pd.DataFrame({name.removeprefix("faults_"): rows[name] for name in names})
        uncounted = self.trace.page_numbers[: len(self.trace) - self.chosen["requests"]]
        first = self.trace.distinct_pages - (int(uncounted.max(initial=-1)) + 1)
        return pd.DataFrame({"first": first, "evicted": rows["faults"] - first})

    @cached_property
    def scale(self) -> float:
        assert self.prices is not None
        return self.prices.scale(self.trace, int(self.rows["requests"].iloc[0]))

    def bill(self, rows: Any) -> Any:
        assert self.prices is not None
        return sum(self.prices.parts(rows, self.scale))

    def _is_in_bytes(self) -> bool:
        spec, trace, prices = self.held.spec, self.trace, self.prices
        has_sizes = "size" in trace.columns and trace.column("size").max() > 1
        needs_bytes = self.goal["byte_hit_rate"] is not None or (prices and prices.in_bytes)
        if (spec.asked and not spec.asked.are_shares) or (prices and not prices.in_bytes):
            in_bytes = spec.in_bytes
        else:
            is_usual = has_sizes and self.held.has_live_cache and trace.highest_slot == -1
            in_bytes = bool(spec.in_bytes or needs_bytes or (is_usual and not spec.asked))
        if (in_bytes or needs_bytes) and not has_sizes:
            raise OptionError(
                f"{trace.name} has no real sizes, so bytes would mean nothing. Give sizes and "
                "prices in pages, or name the sizes' field with `--column size=NAME`."
            )
        if needs_bytes and not in_bytes:
            raise OptionError("a price or a target in bytes needs k in bytes, as in `-k 64MiB`.")
        if prices and in_bytes and not prices.in_bytes:
            raise OptionError("k is in bytes, so write `--memory-price 5/GiB`, with its amount.")
        return in_bytes

    def _to_replay(self, choices: list[Choice] | None) -> list[Choice] | None:
        """None leaves it to the model."""
        if choices is None and (self.emulation or not self.held.has_live_cache):
            return None
        first = [self._baseline()] if self.held.has_live_cache else []
        return choose_all([*first, *(choices or usual_choices(self.trace)), OPTIMUM])

    def _baseline(self) -> str:
        if self.emulation:
            return server_policies(self.emulation, self.trace, self.held.ttl or 0)[0]
        if self.held.has_live_cache:
            return baseline_for(self.trace)
        return next((x for x in PLAIN_BASELINES if x in set(self.rows["policy"])), "")

    def _choice(self, label: str) -> Choice:
        return next((x for x in self.choices or () if x.label == label), None) or choose(label)

    def _curve(self, k: CapacitiesLike | None, points: int) -> pd.DataFrame:
        return curve(self.trace, self.choices, k, points=points, **self.held.options)

    def _k(self, size: int) -> str:
        return f"{size}{'B' * self.in_bytes}"

    def _add(self, k: CapacitiesLike | None) -> int:
        """Put a size on the curve."""
        more = self.held.replay(self.choices, k)
        rows = pd.concat([self.rows, more]).drop_duplicates(["policy", "k"])
        order = rows.groupby("policy", sort=False).ngroup()
        self.rows = rows.assign(order=order).sort_values(["order", "k"], ignore_index=True)
        del self.rows["order"]
        return int(more["k"].iloc[0])

    def _size(self, k: CapacitiesLike | None) -> tuple[str, int]:
        given = None
        if self.has_one_size or self.held.spec.models.open_for_curve():  # as fixed levels are
            given = self._add(k)
        if given is not None and not self.prices:
            return "given", given
        if self.target and self.held.has_live_cache:
            found = self._advice(None if self.has_one_size else k).k
            self._add(self._k(found))
            if not self.prices:
                return "target", found
        rows = self._usable()
        if self.prices:
            rows = self._meeting(rows)
            return "price", int(rows["k"].iloc[self.bill(rows).argmin()])
        if self.target:
            meeting = rows[self.target.missed(rows) <= self.target.rate]
            return "target", int(meeting["k"].min() if len(meeting) else rows["k"].max())
        if (today := fact(rows, "real_k")) in set(rows["k"]):
            return "today", int(today or 0)
        costs = rows.groupby("k")["cost"].min()
        enough = costs.iloc[0] - MOST_OF_THE_GAIN * (costs.iloc[0] - costs.min())
        return "knee", int(costs.index[(costs <= max(enough, costs.min())).argmax()])

    def _usable(self) -> pd.DataFrame:
        """The rows of the policies that the reader could run."""
        choices = [self._choice(label) for label in self.rows["policy"].unique()]
        if self.only_servers:
            choices = [each for each in choices if each.policy.emulates]
        can_run = is_usable if self.held.has_live_cache else lambda x: not x.policy.offline
        rows = self.rows[self.rows["policy"].isin([x.label for x in choices if can_run(x)])]
        if rows.empty:
            raise OptionError("a report recommends a policy that a cache can run. Add one to `-p`.")
        return rows

    def _meeting(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Those within any target, or else those that come nearest."""
        if not self.target:
            return rows
        missed: pd.Series[float] = self.target.missed(rows)
        return rows[missed <= max(self.target.rate, missed.min())]

    def _best(self, rows: pd.DataFrame) -> Row:
        rows = self._meeting(rows)
        return min(rows.to_dict("records"), key=itemgetter("cost"))

    def _advice(self, k: CapacitiesLike | None) -> Advice:
        policies: list[str | Choice] | None = (
            None if self.asked is None else [self._baseline(), *self.asked]
        )
        options = {name: x for name, x in self.held.options.items() if x is not None}
        return advise(self.trace, k, policies=policies, **self.goal, **options)
