"""Carry out a spec on many traces, here or on an executor, keeping what is finished."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypedDict, Unpack

from cachesim import memory
from cachesim.errors import (
    CachesimError,
    OptionError,
    SweepError,
    SweepInterrupted,
    WorkerError,
    unknown,
)
from cachesim.files import FilePath
from cachesim.models import narrowing
from cachesim.options import whole_number
from cachesim.policies.registry import OPTIMUM
from cachesim.policies.spec import Policies
from cachesim.sweep import sources
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.checkpoint import Checkpoint
from cachesim.sweep.measures import by_variant
from cachesim.sweep.options import Rules, SweepSpec
from cachesim.sweep.results import results_table
from cachesim.sweep.resume_file import ResumeFile
from cachesim.sweep.table import Table, frame_of
from cachesim.sweep.threads import Assignment, Progress, run_batches
from cachesim.sweep.trace_job import Outline, TraceJob
from cachesim.trace.input.options import TraceOptions
from cachesim.trace.reading import TraceLike
from cachesim.units import byte_count


class Means(TypedDict, total=False):
    """How a sweep is run. None of these changes a result."""

    jobs: int | str | None
    memory: int | str | None
    executor: Executor | None
    scheduler: str | None
    resume: FilePath | None
    progress: Progress | None


class SweepOptions(Rules, Means, TraceOptions, total=False):
    pass


class Sweep:
    def __init__(
        self, policies: Policies | None, k: CapacitiesLike | None, **options: Unpack[SweepOptions]
    ) -> None:
        for name in options.keys() - SweepOptions.__annotations__.keys():
            raise TypeError(str(unknown("keyword argument", name, SweepOptions.__annotations__)))
        self.spec = SweepSpec(
            policies, k, _those_of(TraceOptions, options), **_those_of(Rules, options)
        )
        jobs, limit = options.get("jobs"), options.get("memory")
        self.jobs = None if jobs is None else whole_number("`--jobs`", jobs)
        self.memory = None
        if limit is not None:
            self.memory = byte_count("`--memory`", limit) or whole_number("`--memory`", limit)
        self.executor, self.scheduler = options.get("executor"), options.get("scheduler")
        if self.executor is not None and self.scheduler is not None:
            raise OptionError("give an executor or a scheduler, not both.")
        self.progress = options.get("progress")
        self.resume = options.get("resume")
        self.checkpoint = Checkpoint(None)
        self.outlines: dict[str, Outline] = {}
        self._limit, self._rows = memory.Limit(self.memory or memory.available()), 0
        self.failures: dict[str, Exception] = {}

    def run(self, traces: TraceLike | Sequence[TraceLike]) -> Table:
        self.sources = sources.named(traces)
        try:
            with ExitStack() as stack:
                file = self.resume
                if not (file is None or isinstance(file, ResumeFile)):  # a command opens its own
                    file = stack.enter_context(ResumeFile(file))
                self.checkpoint = Checkpoint(file)
                self._run()
        except KeyboardInterrupt as interrupt:
            if self.resume is None:
                raise
            raise SweepInterrupted(frame_of(self.table())) from interrupt
        table = self.table()
        if self.failures and not len(table):
            raise next(iter(self.failures.values()))
        if self.failures:
            failed = {name: self.failures[name] for name in self.sources if name in self.failures}
            raise SweepError(frame_of(table), failed, len(self.sources))
        if self.spec.gap is not None and "lower_bound" in table and "sample" not in table:
            for name, rows in by_variant(table[table["policy"] == OPTIMUM]).groups("trace").items():
                sizes, bounds, costs = (rows[x].tolist() for x in ("k", "lower_bound", "cost"))
                ends = dict(zip(sizes, zip(bounds, costs, strict=True), strict=True))
                narrowing.report(name, ends, self.spec.gap)
        return table

    def expect(self, name: str, outline: Outline) -> None:
        """Make room for a trace's rows."""
        if name not in self.outlines:
            # On an executor, `memory` is what a worker's task may take.
            is_local = self.executor is None and self.scheduler is None
            limit = self._limit if is_local else memory.Limit(memory.available(), "free some")
            limit.require_rows(self._rows + outline.rows, name)
            self._rows += outline.rows
        self.outlines[name] = outline

    @contextmanager
    def failing_alone(self, name: str) -> Iterator[None]:
        """In a sweep that can be resumed, one bad trace does not stop the others."""
        try:
            yield
        except (CachesimError, OSError) as error:
            if self.resume is None or isinstance(error, WorkerError):
                raise
            self.failures.setdefault(name, error)

    def _run(self) -> None:
        if self.executor is not None or self.scheduler is not None:
            from cachesim.sweep.remote import dispatch

            dispatch.run(self)
            return
        if self.resume is None:  # a mistyped last name is found before the long wait
            sources.check_present(self.sources.values(), self.spec.reading)
        batches = map(self._jobs, self.sources)
        run_batches(batches, len(self.sources), self.jobs, self._limit.most, self.progress)

    def _jobs(self, name: str) -> list[Assignment]:
        with self.failing_alone(name):
            job = TraceJob(self.spec, self.sources[name], name, self._limit)
            self.expect(name, outline := job.outline(by_content=self.resume is not None))
            return [
                (task, partial(self.checkpoint.add, outline.keys[series]))
                for series, capacities in self.checkpoint.missing(name, outline).items()
                for task in job.tasks(series, capacities)
            ]
        return []

    def table(self) -> Table:
        begun = [name for name in self.sources if name in self.outlines]
        return results_table(
            each for name in begun for each in self.checkpoint.series(name, self.outlines[name])
        )


def _those_of(kind: type, options: SweepOptions) -> Any:
    return {name: value for name, value in options.items() if name in kind.__annotations__}
