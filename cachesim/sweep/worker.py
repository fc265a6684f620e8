"""What runs in an executor's workers. Its arguments and results all pickle."""

import logging
import os
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import NamedTuple

import cachesim
from cachesim.errors import CachesimError, TraceError
from cachesim.notes import log, marked
from cachesim.sweep import memory
from cachesim.sweep.options import SweepSpec
from cachesim.sweep.results import Row
from cachesim.sweep.trace_job import Outline, TraceJob
from cachesim.trace.expiry.rules import checked_rules
from cachesim.trace.input.locations import local_files

MOST_JOBS_KEPT = 2


class Order(NamedTuple):
    """Which job a piece of work belongs to, and how to come by its trace."""

    token: str  # new for each trace of each sweep
    spec: SweepSpec
    name: str
    path: str
    file_sizes: list[int] | None  # of the files that the client has at that path; None for a URL
    converted: bool  # it is Parquet of the client's making, with the reading options applied
    memory: int | None
    client: int  # its process
    version: str


class Survey(NamedTuple):
    outline: Outline
    tasks: list[tuple[str, list[int], int]]  # series, capacities, effort
    notes: list[tuple[int, str]]  # level, message


class UnreachableError(Exception):
    """The worker does not see the files that the client does."""


def sizes_at(path: str) -> list[int]:
    return [file.stat().st_size for file in local_files([path])]


def survey(order: Order, content: bytes | None) -> Survey:
    kept = _kept(order, content)
    tasks = [
        (series, list(task.capacities), task.effort)
        for series in kept.outline.keys
        for task in kept.job.tasks(series, kept.outline.capacities)
    ]
    return Survey(kept.outline, tasks, kept.notes)


def rows(
    order: Order, content: bytes | None, series: str, key: str, capacities: list[int]
) -> list[Row]:
    kept = _kept(order, content)
    if kept.outline.keys[series] != key:
        raise TraceError(
            f"{order.name}: workers see different contents for it, or for "
            f"{kept.outline.labels[series]}. Give them all the same files, and do not change "
            "them during a sweep."
        )
    found: list[Row] = []
    with _notes_taken([], order):  # the survey has reported them
        tasks = kept.job.tasks(series, capacities)
    for task in tasks:
        steps = task.start()
        try:
            while True:
                next(steps)
        except StopIteration as end:
            found += end.value
    return found


def forget(token: str) -> None:
    with _lock:
        _jobs.pop(token, None)


class _Kept:
    """A job, read once however many threads want it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.ready = False

    def read(self, order: Order, path: str) -> None:
        spec = copy(order.spec)
        if order.converted:
            # Its writes and fills are settled, and its own TTLs are used unless others are given.
            ttl = spec.reading["ttl"] if any(checked_rules(spec.reading).ttls) else None
            spec.reading = {"format": "parquet"} | ({} if ttl is None else {"ttl": ttl})
        self.notes: list[tuple[int, str]] = []
        with _notes_taken(self.notes, order):
            self.job = TraceJob(spec, path, order.name, order.memory or memory.available())
        self.outline = self.job.outline(by_content=True)
        self.ready = True


_lock = threading.Lock()
_jobs: OrderedDict[str, _Kept] = OrderedDict()


def _kept(order: Order, content: bytes | None) -> _Kept:
    if order.version != cachesim.__version__:
        raise CachesimError(
            f"a worker has cachesim {cachesim.__version__}, not {order.version}. Install the same."
        )
    with _lock:
        kept = _jobs.setdefault(order.token, _Kept())
        _jobs.move_to_end(order.token)
        while len(_jobs) > MOST_JOBS_KEPT:
            _jobs.popitem(last=False)
    with kept.lock:
        if kept.ready:
            return kept
        if content is not None:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "trace.parquet")).write_bytes(content)
                kept.read(order, os.fspath(path))
            return kept
        if order.file_sizes and sizes_at(order.path) != order.file_sizes:
            raise UnreachableError(order.path)
        kept.read(order, order.path)
    return kept


@contextmanager
def _notes_taken(notes: list[tuple[int, str]], order: Order) -> Iterator[None]:
    """Collect this thread's notes, for the client to show."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread and not (order.converted and record.levelno == logging.INFO):
            notes.append((record.levelno, marked(record)))
        return record.thread != thread

    if os.getpid() != order.client:
        log.setLevel(logging.INFO)
    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)
