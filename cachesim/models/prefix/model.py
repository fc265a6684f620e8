from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.engine.workload import Workload
from cachesim.errors import OptionError
from cachesim.models import compatibility
from cachesim.models.base import A_REQUEST_OPTIMISED, Column, Habits, Model, Precision, Runs
from cachesim.models.prefix.prompts import Prompts
from cachesim.notes import log
from cachesim.policies.lru import LRU
from cachesim.policies.spec import Choice
from cachesim.tasks import Steps, Task
from cachesim.trace.input.columns import PROMPT_ROLES
from cachesim.trace.trace import Trace
from cachesim.units import rounded_bytes

A_PAGE, A_ROW_IN_ONE_PASS = 64, 64  # bytes
FEWEST_FOR_ONE_PASS = 3  # sizes
DECADES = 3  # of a curve


class Prefix(Model):
    """A request is a prompt: a list of blocks, of which only a leading run can hit."""

    name = "prefix"
    what = "prompts"
    title = "a trace of prompts"
    way_out = "pass `--ignore block_depth`, for blocks that stand alone"
    combines_with = compatibility.COSTS | compatibility.BYTES | {"window"}
    mark = "prompts"
    columns = (
        Column("prompts", heading=""),
        Column("tokens", heading=""),
        Column("hit_tokens", heading=""),
        Column("token_hit_rate", format="{:.2%}", leads=True),
        Column("k_tokens", "k in tokens", "{:,}", beside_k=True),
    )

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.as_vllm, self.roles = bool(options.get("vllm")), PROMPT_ROLES

    def applies(self, workload: Workload) -> bool:
        return workload.trace._has_prompts

    def check(self, workload: Workload) -> None:
        name, columns = workload.name, workload.trace.columns
        if workload.sizes is not None and "size" not in columns:
            raise OptionError(
                f"{name}: k in bytes needs the size of a token. Pass `--token-bytes N` or "
                "`--model-config config.json`."
            )
        if "size" in columns and np.ptp(workload.trace.column("size")):
            raise OptionError(f"{name}: its blocks differ in size. Pass `--token-bytes N`.")
        if self.as_vllm and "prompt_tokens" not in columns:
            log.warning(
                "%s does not say how long its prompts are, so every block counts as full.", name
            )

    def prepared(self, workload: Workload) -> Workload:
        return replace(workload, own=Prompts(workload.trace, self.as_vllm))

    def resume_parts(self, workload: Workload) -> Iterator[object]:
        prompts: Prompts = workload.own
        totals = np.repeat(prompts.totals, prompts.lengths)
        yield from ((self.as_vllm, prompts.block_tokens), prompts.depths, totals)

    def default_policies(self, workload: Workload) -> list[str]:
        return ["lru", "lfu", "s3fifo", *["greedydual", "gdsf"] * ("costs" in workload.models)]

    def bytes_a_request(self, workload: Workload, choice: Choice) -> int:
        return (
            A_REQUEST_OPTIMISED if choice.is_optimum else super().bytes_a_request(workload, choice)
        )

    def bytes_besides(self, workload: Workload, choice: Choice) -> tuple[int, str]:
        return A_PAGE * workload.trace.distinct_pages, "use fewer prompts, with `--limit`"

    def tasks(
        self, workload: Workload, choice: Choice, capacities: Sequence[int], seed: int
    ) -> list[Task[Counts]]:
        from cachesim.models.prefix import lru_curve

        if (
            choice.policy is LRU
            and len(capacities) >= FEWEST_FOR_ONE_PASS
            and not workload.window_ends
        ):
            start, rows = partial(lru_curve.measure, workload, capacities), len(workload.trace)
            return [Task(capacities, start, rows, A_ROW_IN_ONE_PASS * rows)]
        return Runs(workload, self, choice, seed, ()).layered_tasks(capacities)

    def cache(self, workload: Workload, choice: Choice, capacity: int, seed: int) -> SimulatedCache:
        from cachesim.models.prefix import run

        policy = choice.build(self.setting(workload, choice, capacity, seed))
        return run.cache_for(workload, policy, capacity)

    def through(self, workload: Workload, cache: SimulatedCache) -> Steps[Counts]:
        from cachesim.models.prefix import run

        return run.through(workload, cache)

    def always_loads(self, workload: Workload, caches: Sequence[tuple[int, bool]]) -> bool:
        """All of each prompt."""
        sizes, longest = self.all_sizes(workload), int(workload.own.stored.max())
        size = 1 if sizes is None else int(sizes[0])
        return any(room >= longest * (size if in_bytes else 1) for room, in_bytes in caches)

    def habits(self, trace: Trace) -> Habits | None:
        return Habits(in_bytes=True) if trace._has_prompts and "size" in trace.columns else None

    def warmup(self, trace: Trace, requests: int) -> int:
        return (
            requests - int(trace.column("block_depth")[requests])
            if trace._has_prompts
            else requests
        )

    def hosted(self, workload: Workload, inner: Model) -> Workload:
        if self.as_vllm and inner is not self:
            raise OptionError(f"{workload.name} has no prompts, so `--vllm` has nothing to count.")
        return workload

    def usual_sizes(self, workload: Workload, points: int | None) -> list[int] | None:
        """In GiB and its kin, as memory is sold."""
        if not self.applies(workload) or workload.sizes is None:
            return None
        block, whole = int(workload.sizes[0]), workload.total_size
        shares = np.geomspace(10.0**-DECADES, 1, points) if points else [0.01, 0.1, 0.5]
        return sorted({rounded_bytes(max(share * whole, block)) for share in shares})

    def optimum(
        self, workload: Workload, capacities: Sequence[int], precision: Precision
    ) -> list[Task[Counts]]:
        from cachesim.models.prefix import optimum

        return optimum.tasks(workload, capacities, precision)

    def row(self, workload: Workload, capacity: int) -> dict[str, Any]:
        prompts: Prompts = workload.own
        tokens = min(workload.pages_fitting(capacity) * prompts.block_tokens, 2**63 - 1)
        return {
            **prompts.from_row(workload.warmup),
            "hit_tokens": 0,
            "token_hit_rate": 0.0,
            "k_tokens": tokens,
        }
