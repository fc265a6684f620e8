"""One trace under a spec: read, checked, and divided into tasks."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import cachesim
from cachesim.engine.counts import Counts
from cachesim.engine.workload import prepare, warmup_requests
from cachesim.models.base import Model, Precision
from cachesim.policies.plugin import loader
from cachesim.policies.spec import Choice, choose_all
from cachesim.sweep import memory
from cachesim.sweep.options import SweepSpec
from cachesim.sweep.results import Row, row_of
from cachesim.sweep.sampling import Sample
from cachesim.sweep.schedules import window_ends
from cachesim.tasks import Steps, Task
from cachesim.trace.reading import TraceLike, read_trace
from cachesim.trace.spooled import SpooledTrace, spans
from cachesim.trace.stream import stream_trace
from cachesim.trace.trace import Trace


class Outline(NamedTuple):
    """The rows that a trace is to have."""

    keys: dict[str, str]  # by label: what tells this policy's rows from those of any other input
    capacities: list[int]


class TraceJob:
    def __init__(self, spec: SweepSpec, source: TraceLike, name: str, memory_limit: int) -> None:
        self.spec, self.memory_limit = spec, memory_limit
        self.sample = None if spec.sample is None else Sample(spec.sample)
        trace = self._read(source, name)
        share = spec.sample or 1.0
        requests = self.sample.whole_requests if self.sample else len(trace)
        pages = round(trace.distinct_pages / share)
        warmup = warmup_requests(name, spec.warmup, requests)
        self.counted = requests - warmup
        own_warmup = warmup * len(trace) // requests
        workload = prepare(trace, name, spec.in_bytes, own_warmup)
        workload = replace(workload, sampled=self.sample is not None)
        if spec.window is not None:
            workload = replace(workload, window_ends=window_ends(spec.window, warmup, requests))
        if spec.schedule:
            resizes = spec.schedule.for_trace(requests, pages, spec.in_bytes)
            workload = replace(workload, resizes=resizes)
        self.workload = workload = spec.models.prepare(workload)
        asked = (spec.asked or spec.usual_capacities(trace, share)).for_trace(pages)
        self.capacities = spec.models.of(workload).capacities(asked)
        if self.sample:
            self.sample.note_if_small(name, min(self.capacities), workload.mean_size)
        chosen = spec.choices or choose_all(spec.models.default_policies(workload))
        self.choices = {choice.label: choice for choice in chosen}
        self.precision = Precision(spec.exact, any(choice.policy.exhaustive for choice in chosen))

    def outline(self, by_content: bool) -> Outline:
        """Keys that go `by_content` mean the same in another process, or on another day."""
        own = self._digest() if by_content else self.workload.name
        keys = {
            label: hashlib.sha256(repr((own, label, _identity(choice))).encode()).hexdigest()[:32]
            for label, choice in self.choices.items()
        }
        return Outline(keys, self.capacities)

    def tasks(self, label: str, capacities: Sequence[int]) -> list[Task[Row]]:
        spec, workload, choice = self.spec, self.workload, self.choices[label]
        asked_as = defaultdict(list)
        for size in capacities:
            asked_as[self.sample.scaled_down(size) if self.sample else size].append(size)
        tasks = []
        model = spec.models.of(workload, choice)
        for task in spec.models.tasks(workload, choice, list(asked_as), spec.seed, self.precision):
            asked = [asked_as[capacity] for capacity in task.capacities]
            needed = task.memory + memory.estimate(model, workload, choice, task.capacities)
            way_out = f", or leave {label} out of `-p`" if choice.policy.offline else ""
            subject = f"{workload.name}: {label} at k={max(map(max, asked)):,}"
            memory.require(needed, self.memory_limit, subject, way_out)
            start = partial(self._rows, model, task, asked)
            tasks.append(Task([k for same in asked for k in same], start, task.effort, needed))
        return tasks

    def _rows(self, model: Model, task: Task[Counts], asked: list[list[int]]) -> Steps[Row]:
        results = yield from task.start()
        if self.sample:
            results = [self.sample.scaled_up(counts, self.counted) for counts in results]
        return [
            row_of(self.workload, k, counts, model, self.counted, self.spec.sample)
            for same, counts in zip(asked, results, strict=True)
            for k in same
        ]

    def _read(self, source: TraceLike, name: str) -> Trace:
        spec = self.spec
        if isinstance(source, Trace) and not self.sample:
            return read_trace(source, **spec.reading)
        batches = stream_trace(source, **spec.reading)
        timed = any(loader.reads_the_clock(choice.policy) for choice in spec.choices or ())
        roles = [*spec.models.roles, *["size"] * spec.in_bytes, *["time"] * timed]
        check = partial(
            memory.require, limit=self.memory_limit, subject=f"{name}: reading it so far"
        )
        return SpooledTrace(
            name, self.sample.filtered(batches) if self.sample else batches, roles, check
        )

    def _digest(self) -> str:
        """Of all that a row depends on, besides its policy and size."""
        spec, workload, trace = self.spec, self.workload, self.workload.trace
        rules = (
            cachesim.__version__,
            (len(trace), self.counted, workload.warmup, workload.window_ends, workload.resizes),
            (spec.seed, spec.exact, *spec.models.resume_key, spec.sample),
            (
                self.precision.beside_exhaustive,
                spec.in_bytes,
                workload.costs is None,
                workload.models,
            ),
        )
        digest = hashlib.sha256(repr(rules).encode())
        by_request = [trace.page_numbers, workload.costs]
        by_request += [trace.column(role) for role in ("slot", "time") if role in trace.columns]
        for low, high in spans(trace):
            for column in by_request:
                digest.update(b"" if column is None else column[low:high].tobytes())
        digest.update(b"" if workload.sizes is None else workload.sizes.tobytes())
        return digest.hexdigest()


def _identity(choice: Choice) -> object:
    return sorted(choice.parameters.items()), loader.source_of(choice.policy)
