"""Run a sweep on an executor, such as a pool of processes or a Dask cluster.

A worker first surveys a trace, which says what tasks it has. Workers read it by its path or URL. If
one cannot, or it has none, the client converts it to Parquet and sends that.
"""

import os
import secrets
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import cachesim
from cachesim.errors import CachesimError, OptionError
from cachesim.notes import log
from cachesim.sweep import worker
from cachesim.sweep.results import Row
from cachesim.sweep.sources import portable
from cachesim.sweep.threads import BATCH_PROGRESS, REPORT_SECONDS, all_cores
from cachesim.trace.input.options import checked_settings
from cachesim.trace.reading import with_what_is_needed
from cachesim.trace.stream import Stream
from cachesim.trace.writing import write_trace

if TYPE_CHECKING:
    from cachesim.sweep.runner import Sweep


CONNECT_SECONDS = 10
Work: TypeAlias = Callable[[], None]


def run(sweep: "Sweep") -> None:
    with ExitStack() as stack:
        executor = sweep.executor or stack.enter_context(_connected(str(sweep.scheduler)))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _Dispatch(sweep, executor, folder).run()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(
            "`--scheduler` needs Dask. Install cachesim with its extra, [dask]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CachesimError(
            f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, or check "
            "the address."
        ) from error
    with client:
        if not client.nthreads():
            log.warning("%s has no workers yet. Start one with `dask worker %s`.", address, address)
        yield client


class _Trace:
    """The client's side of one trace."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.order: worker.Order | None = None
        self.content: Any = None  # once it has to be sent: bytes, or Dask's handle for them


class _Dispatch:
    def __init__(self, sweep: "Sweep", executor: Any, folder: Path) -> None:
        self.sweep, self.folder = sweep, folder
        # Dask's client is not quite an executor, but makes one.
        self.dask = (
            executor if hasattr(executor, "get_executor") else getattr(executor, "_client", None)
        )
        self.executor: Executor = self.dask.get_executor(pure=False) if self.dask else executor
        self.pending: dict[Future[Any], tuple[_Trace, Work, Callable[[Any], None]]] = {}
        self.tokens: list[str] = []
        self.done = 0.0

    def run(self) -> None:
        waiting, total = deque(self.sweep.sources), len(self.sweep.sources) * BATCH_PROGRESS
        try:
            while waiting or self.pending:
                # Starting no more traces than keep the workers busy spares them reading one twice.
                while waiting and len(self.pending) < 2 * self._width():
                    trace = _Trace(waiting.popleft())
                    with self.sweep.failing_alone(trace.name):
                        self._begin(trace)
                for future in wait(self.pending, REPORT_SECONDS, FIRST_COMPLETED).done:
                    self._collect(future)
                if self.sweep.progress:
                    self.sweep.progress(min(int(self.done), total), total)
        finally:
            for future in self.pending:
                future.cancel()
            for token in self.tokens:
                worker.forget(token)  # the workers may be threads of this process
        if self.sweep.progress:
            self.sweep.progress(total, total)

    def _width(self) -> int:
        if self.sweep.jobs:
            return self.sweep.jobs
        if self.dask:
            return max(1, sum(self.dask.nthreads().values()))
        return getattr(self.executor, "_max_workers", None) or all_cores()

    def _begin(self, trace: _Trace) -> None:
        spec, source = self.sweep.spec, self.sweep.sources[trace.name]
        self.tokens.append(secrets.token_hex(16))
        path = portable(source)
        sizes = worker.sizes_at(path) if path else None
        trace.order = worker.Order(
            *(self.tokens[-1], spec, trace.name, path or "", sizes, False),
            *(self.sweep.memory, os.getpid(), cachesim.__version__),
        )
        if path is None:
            self._convert(trace)
        self._submit(trace, partial(self._surveyed, trace), worker.survey)

    def _convert(self, trace: _Trace) -> None:
        assert trace.order is not None
        path = self.folder / f"{trace.order.token}.parquet"
        spec = self.sweep.spec
        source, reading = with_what_is_needed(
            self.sweep.sources[trace.name], spec.reading, spec.unasked
        )
        stream = Stream(source, None, checked_settings(reading, spec.unasked))
        write_trace(stream, path, trace.name, lambda: stream.rules)
        sizes = [path.stat().st_size]
        trace.order = trace.order._replace(path=os.fspath(path), file_sizes=sizes, converted=True)

    def _send(self, trace: _Trace) -> None:
        assert trace.order is not None
        if not trace.order.converted:
            self._convert(trace)
        trace.content = Path(trace.order.path).read_bytes()
        if self.dask:  # as a task, not scattered, so that it outlives the workers that hold it
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                trace.content = self.dask.submit(bytes, trace.content, pure=False)

    def _submit(
        self, trace: _Trace, take: Callable[[Any], None], function: Callable[..., Any], *rest: Any
    ) -> None:
        future = self.executor.submit(partial(function, trace.order), trace.content, *rest)
        self.pending[future] = trace, partial(self._submit, trace, take, function, *rest), take

    def _collect(self, future: "Future[Any]") -> None:
        trace, again, take = self.pending.pop(future)
        with self.sweep.failing_alone(trace.name):
            try:
                result = future.result()
            except worker.UnreachableError:
                if trace.content is None:
                    self._send(trace)
                again()
            else:
                take(result)

    def _surveyed(self, trace: _Trace, survey: worker.Survey) -> None:
        for level, message in survey.notes:
            log.log(level, "%s", message)
        self.sweep.outlines[trace.name] = survey.outline
        missing = self.sweep.checkpoint.missing(trace.name, survey.outline)
        undone = {series: set(capacities) for series, capacities in missing.items()}
        total = sum(effort for _, _, effort in survey.tasks) or 1
        for series, capacities, effort in sorted(survey.tasks, key=lambda task: -task[2]):
            key, weight = survey.outline.keys[series], BATCH_PROGRESS * effort / total
            if capacities := [k for k in capacities if k in undone.get(series, ())]:
                take = partial(self._finished, key, weight)
                self._submit(trace, take, worker.rows, series, key, capacities)
            else:
                self.done += weight

    def _finished(self, key: str, weight: float, rows: list[Row]) -> None:
        self.sweep.checkpoint.add(key, rows)
        self.done += weight
