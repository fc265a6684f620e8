"""One trace under a spec: read, checked, and divided into tasks."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from cachesim import memory
from cachesim.engine.counts import Counts, CountsBySize
from cachesim.engine.workload import prepare, warmup_requests
from cachesim.errors import OptionError
from cachesim.models.base import Model, Precision
from cachesim.models.registry import Models
from cachesim.notes import log
from cachesim.policies.plugin import loader
from cachesim.policies.spec import choose_all
from cachesim.sweep import footprint
from cachesim.sweep.capacities import Capacities
from cachesim.sweep.code_digest import code_digest
from cachesim.sweep.options import SweepSpec
from cachesim.sweep.results import Row, row_of, rows_of
from cachesim.sweep.sampling import Sample
from cachesim.sweep.schedules import window_ends
from cachesim.tasks import Steps, Task
from cachesim.trace.input.options import checked_settings
from cachesim.trace.reading import TraceLike, read_for, with_what_is_needed
from cachesim.trace.spooled import SpooledTrace, rows_before, spans
from cachesim.trace.stream import Stream
from cachesim.trace.trace import Trace

SHARES_OF_MEMORY = 16  # a column that would take more than one goes to disk
MANY_SIZES = 100  # from here, rows are made by column


class Outline(NamedTuple):
    """The rows that a trace is to have. A series is one policy under one variant of the models."""

    keys: dict[str, str]  # by series: what tells its rows from those of any other input
    capacities: list[int]
    labels: dict[str, str]  # by series: its policy's
    requested_bytes: int | None
    windows: int
    facts: dict[str, Any]  # columns that all its rows have alike
    shares: dict[float, int]  # the capacity for each share in `k`

    @property
    def rows(self) -> int:
        return len(self.keys) * len(self.capacities) * max(1, self.windows)


class TraceJob:
    def __init__(
        self,
        spec: SweepSpec,
        source: TraceLike,
        name: str,
        limit: memory.Limit,
        while_reading: Callable[[int], None] = lambda _: None,
    ) -> None:
        """`while_reading` hears how many bytes the trace takes so far, and may raise."""
        self.spec, self.limit, self._while_reading = spec, limit, while_reading
        self.sample = None if spec.sample is None else Sample(spec.sample)
        trace, requests = self._read(source, name)
        share = spec.sample or 1.0
        habits = spec.models.habits(trace)
        self.in_bytes = spec.in_bytes or (habits.in_bytes and spec.asked is None)
        warmup = warmup_requests(
            name, habits.warmup if spec.warmup is None else spec.warmup, requests
        )
        warmup = spec.models.warmup(trace, warmup)
        if habits.warmup and spec.warmup is None:
            log.info(
                "%s began on a warm server, so its first %s only warm the cache up. To count them "
                "all, pass `--warmup 0`.",
                *(name, habits.warmup),
            )
        self.counted = requests - warmup
        # Options count requests, and a workload rows, of which some may be writes and deletes.
        (warmup_rows,) = rows_before(trace, [warmup * trace._requests // requests])
        workload = prepare(trace, name, self.in_bytes, warmup_rows)
        whole = trace.distinct_pages if workload.sizes is None else sum(workload.sizes.tolist())
        whole = round(whole / share) if self.sample else whole
        ends = () if spec.window is None else window_ends(spec.window, warmup, requests)
        self.window_edges = [warmup, *ends] if ends else None
        resizes = dict(
            spec.schedule.for_trace(requests, whole, self.in_bytes) if spec.schedule else ()
        )
        workload = replace(
            workload,
            window_ends=tuple(rows_before(trace, ends)),
            resizes=tuple(zip(rows_before(trace, [*resizes]), resizes.values(), strict=True)),
            sampled=self.sample is not None,
        )
        self.workload = workload = spec.models.prepare(workload)
        if workload.host and workload.sizes is not None:  # a share is then of the server's memory
            whole = workload.host.base + sum(workload.sizes.tolist())
        usual = None if spec.asked else spec.models.usual_sizes(workload, spec.points)
        asked = spec.asked or (Capacities(usual) if usual else spec.usual_capacities(trace, share))
        limit.require_rows(asked.count(whole), name)
        self.capacities = spec.models.of(workload).capacities(asked.for_trace(whole))
        shares = asked.shares(whole)
        self.shares = {x: spec.models.of(workload).capacities([k])[0] for x, k in shares.items()}
        if self.sample:
            self.sample.note_if_small(name, min(self.capacities), workload.mean_size)
        chosen = spec.choices or choose_all(spec.models.default_policies(workload))
        spec.models.remark(workload, self.capacities, chosen)
        exhaustive = any(choice.policy.exhaustive for choice in chosen)
        self.precision = Precision(spec.exact, exhaustive, spec.gap)
        if spec.gap is not None and not any(choice.is_optimum for choice in chosen):
            raise OptionError("`--gap` is for the optimum. Add opt to `-p`, or leave it out.")
        self.series = {
            choice.label + f" #{index}" * bool(index): (choice, models)
            for index, models in enumerate(spec.models.variants())
            for choice in chosen
        }

    def outline(self, by_content: bool) -> Outline:
        """Keys that go `by_content` mean the same in another process, or on another day."""
        digest, keys, labels = cache(self._digest), {}, {}
        for series, (choice, models) in self.series.items():
            own = digest(models) if by_content else (self.workload.name, series)
            identity = self.spec.identities.get(choice.label) if by_content else None
            text = repr((own, choice.label, sorted(choice.parameters.items()), identity))
            keys[series], labels[series] = (
                hashlib.sha256(text.encode()).hexdigest()[:32],
                choice.label,
            )
        requested = None
        if self.workload.sizes is not None:
            requested = self.spec.models.of(self.workload).requested_bytes(self.workload)
            requested = round(requested / self.sample.rate) if self.sample else requested
        return Outline(
            keys,
            self.capacities,
            labels,
            requested,
            len(self.workload.window_ends),
            self.spec.models.facts(self.workload),
            self.shares,
        )

    def tasks(
        self,
        series: str,
        capacities: Sequence[int],
        holding: Callable[[int], AbstractContextManager[object]] = nullcontext,
    ) -> list[Task[Row]]:
        """`holding` sets so many bytes aside while they are made."""
        spec, workload, (choice, models) = self.spec, self.workload, self.series[series]
        model, tasks = models.of(workload, choice), []
        asked_as: defaultdict[int, list[int]] = defaultdict(list)  # by a sample's own sizes
        if self.sample:
            for size in capacities:
                asked_as[self.sample.scaled_down(size)].append(size)
            capacities = list(asked_as)

        def asked(own: Sequence[int]) -> Sequence[int]:
            return [k for size in own for k in asked_as[size]] if asked_as else own

        def need(own: Sequence[int], more: int) -> int:
            return more + footprint.estimate(model, workload, choice, own)

        def memory_for(own: Sequence[int], more: int) -> int:
            needed = need(own, more)
            besides, way_out = model.bytes_besides(workload, choice)
            if 2 * besides < needed:
                way_out = memory.FEWER_REQUESTS
                way_out += f", or leave {choice.label} out of `-p`" * choice.policy.offline
            subject = f"{workload.name}: {choice.label} at k={max(asked(own)):,}"
            self.limit.require(needed, subject, way_out)
            return needed

        def plan(own: Sequence[int]) -> Iterator[Task[Counts]]:
            """Many sizes at once are quicker, but one at a time may be all that fits."""
            for task in models.tasks(workload, choice, own, spec.seed, self.precision):
                divisible = task.memory and len(task.capacities) > 1
                if divisible and need(task.capacities, task.memory) > self.limit.most:
                    yield from (each for k in task.capacities for each in plan([k]))
                else:
                    yield task

        # Even making an optimum's tasks can take much of it.
        with holding(memory_for([min(capacities)], 0)):
            planned = list(plan(capacities))
        for task in planned:
            needed = memory_for(task.capacities, task.memory)
            start = partial(self._rows, model, task, asked)
            tasks.append(Task(asked(task.capacities), start, task.effort, needed))
        return tasks

    def _rows(
        self, model: Model, task: Task[Counts], asked: Callable[[Sequence[int]], Sequence[int]]
    ) -> Steps[Row]:
        def row(k: int, counts: Counts) -> Row:
            rules = self.counted, self.spec.sample, self.window_edges
            return row_of(self.workload, k, counts, model, *rules)

        results, sizes = (yield from task.start()), task.capacities
        if self.sample:
            results = [self.sample.scaled_up(counts, self.counted) for counts in results]
        if isinstance(results, CountsBySize) and len(results) >= MANY_SIZES:
            return rows_of(row(sizes[0], results[0]), sizes, results)
        return [row(k, x) for size, x in zip(sizes, results, strict=True) for k in asked([size])]

    def _read(self, source: TraceLike, name: str) -> tuple[Trace, int]:
        """And the requests of the whole trace, of which that may be a sample."""
        spec = self.spec
        source, reading = with_what_is_needed(source, spec.reading, spec.unasked)
        if isinstance(source, Trace) and not self.sample:
            trace = read_for(source, reading, spec.unasked)
            return trace, trace._requests
        sizes_matter = spec.in_bytes or "size" in spec.models.roles
        settings = replace(checked_settings(reading, spec.unasked), sizes_matter=sizes_matter)
        stream = Stream(source, None, settings)
        stream.sample_rate = spec.sample
        timed = any(x.policy.timed or loader.reads_the_clock(x.policy) for x in spec.choices or ())
        roles = [*spec.models.roles, *["size"] * spec.in_bytes, *["time"] * timed]

        def check(needed: int) -> None:
            self.limit.require(needed, f"{name}: reading it so far")
            self._while_reading(needed)

        trace = SpooledTrace(name, stream, roles, check, self.limit.most // SHARES_OF_MEMORY)
        return trace, stream.reader.count if self.sample else trace._requests

    def _digest(self, models: Models) -> str:
        """Of all that a row depends on, besides its policy and size."""
        spec, workload, trace = self.spec, self.workload, self.workload.trace
        rules = (
            code_digest(),
            (len(trace), self.counted, workload.warmup, workload.window_ends, workload.resizes),
            (spec.seed, spec.exact, spec.gap, spec.sample),
            (
                self.precision.beside_exhaustive,
                self.in_bytes,
                workload.costs is None,
                workload.models,
            ),
        )
        digest = hashlib.sha256(repr(rules).encode())
        by_request = [trace.page_numbers, workload.costs]
        by_request += [trace.column(role) for role in ("slot", "time") if role in trace.columns]
        for part in models.resume_parts(workload):
            if isinstance(part, np.ndarray):
                by_request.append(part)
            else:
                digest.update(repr(part).encode())
        for low, high in spans(trace):
            for column in by_request:
                digest.update(b"" if column is None else column[low:high].tobytes())
        for by_page in (workload.sizes, workload.weights):
            digest.update(b"" if by_page is None else by_page.tobytes())
        return digest.hexdigest()
