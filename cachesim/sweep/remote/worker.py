"""What runs in an executor's workers. Its arguments and results all pickle."""

import logging
import os
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cachesim
from cachesim.errors import TraceError, WorkerError
from cachesim.files import in_temporary_folder
from cachesim.notes import log, marked
from cachesim.sweep.code_digest import code_digest
from cachesim.sweep.options import SweepSpec
from cachesim.sweep.remote.host import Host
from cachesim.sweep.remote.parcel import Parcel, opened
from cachesim.sweep.results import Row
from cachesim.sweep.trace_job import Outline, TraceJob
from cachesim.trace.expiry.rules import checked_rules
from cachesim.trace.input.locations import local_files

JOBS_KEPT_A_THREAD = 2

Notes = list[tuple[int, str]]  # level, message


class Terms(NamedTuple):
    """What all of a sweep's orders have in common."""

    spec: SweepSpec | Parcel
    memory: int | None
    client: int  # its process
    code: str  # its `code_digest`
    lifeline: str | None  # see `Host`


class Order(NamedTuple):
    """Which job a piece of work belongs to, and how to come by its trace."""

    terms: Terms
    token: str  # new for each trace of each sweep
    name: str
    path: str
    file_sizes: list[int] | None  # of the files that the client has at that path; None for a URL
    converted: bool  # it is Parquet of the client's making, with the reading options applied
    finished: tuple[str, ...]  # the tokens of jobs that need not be kept


class Part(NamedTuple):
    """One of a trace's tasks."""

    series: str
    key: str
    capacities: list[int]
    effort: int


class Survey(NamedTuple):
    outline: Outline
    parts: list[Part]
    notes: Notes
    reader: str | None  # the worker's address, if it has one


class UnreachableError(Exception):
    """The worker does not see the files that the client does."""


def sizes_at(path: str) -> list[int]:
    return [file.stat().st_size for file in local_files([path])]


def check(terms: Terms, _content: None = None) -> Notes:
    """Raises if this worker cannot take part."""
    notes: Notes = []
    with _notes_taken(notes, terms):
        _spec(terms)
    return notes


def survey(order: Order, content: bytes | None) -> Survey:
    host = Host(order.terms.memory, order.terms.lifeline)
    kept = _kept(order, content, host)
    notes: Notes = []
    holding = partial(host.holding, order.name)
    with _notes_taken(notes, order.terms):
        parts = [
            Part(series, key, list(task.capacities), task.effort)
            for series, key in kept.outline.keys.items()
            for task in kept.job.tasks(series, kept.outline.capacities, holding)
        ]
    return Survey(kept.outline, parts, kept.notes + notes, host.address)


def rows(order: Order, parts: list[Part], content: bytes | None) -> list[list[Row]]:
    """By part."""
    host = Host(order.terms.memory, order.terms.lifeline)
    kept = _kept(order, content, host)
    return [list(_rows(order, kept, part, host)) for part in parts]


def _rows(order: Order, kept: "_Kept", part: Part, host: Host) -> Iterator[Row]:
    if kept.outline.keys[part.series] != part.key:
        raise TraceError(
            f"{order.name}: workers see different contents for it, or for "
            f"{kept.outline.labels[part.series]}. Give them all the same files, and do not change "
            "them during a sweep."
        )
    holding = partial(host.holding, order.name)
    with _notes_taken([], order.terms):  # the survey has reported them
        tasks = kept.job.tasks(part.series, part.capacities, holding)
    for task in tasks:
        with holding(task.memory):
            steps = task.start()
            try:
                while True:
                    host.check_wanted()
                    next(steps)
            except StopIteration as end:
                yield from end.value


def forget(tokens: Iterable[str], _content: None = None) -> None:
    with _lock:
        for token in tokens:
            _jobs.pop(token, None)


def _spec(terms: Terms) -> SweepSpec:
    if terms.code != code_digest():
        raise WorkerError(
            f"a worker has another cachesim than this one: a {cachesim.__version__}, whose source "
            "differs. Install the same everywhere, and start the workers again."
        )
    return opened(terms.spec) if isinstance(terms.spec, Parcel) else terms.spec


class _Kept:
    """A job, read once however many threads want it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.ready = False

    def read(self, order: Order, path: str, host: Host) -> None:
        with _notes_taken([], order.terms):  # the check has reported them
            spec = copy(_spec(order.terms))
        if order.converted:
            # Its writes and fills are settled, and its own TTLs are used unless others are given.
            ttl = spec.reading["ttl"] if any(checked_rules(spec.reading).ttls) else None
            spec.reading = {"format": "parquet"} | ({} if ttl is None else {"ttl": ttl})
        notes: Notes = []
        with _notes_taken(notes, order.terms):
            check = partial(host.check_reading, order.name)
            self.job = TraceJob(spec, path, order.name, host.limit(), check)
        self.notes = [note for note in notes if not order.converted or note[0] > logging.INFO]
        self.outline = self.job.outline(by_content=True)
        self.ready = True


_lock = threading.Lock()
_jobs: OrderedDict[str, _Kept] = OrderedDict()


def _kept(order: Order, content: bytes | None, host: Host) -> _Kept:
    host.check_wanted()
    forget(order.finished)
    with _lock:
        kept = _jobs.setdefault(order.token, _Kept())
        _jobs.move_to_end(order.token)
        # The client's own threads are told of each job that ends. Others may never hear.
        while os.getpid() != order.terms.client and len(_jobs) > JOBS_KEPT_A_THREAD * host.threads:
            _jobs.popitem(last=False)
    with kept.lock:
        if not kept.ready and content is not None:
            with tempfile.TemporaryDirectory() as folder:
                with in_temporary_folder():
                    (path := Path(folder, "trace.parquet")).write_bytes(content)
                kept.read(order, os.fspath(path), host)
        elif not kept.ready:
            if order.file_sizes and sizes_at(order.path) != order.file_sizes:
                raise UnreachableError(order.path)
            kept.read(order, order.path, host)
    return kept


@contextmanager
def _notes_taken(notes: Notes, terms: Terms) -> Iterator[None]:
    """Collect this thread's notes, for the client to show."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            notes.append((record.levelno, marked(record)))
        return record.thread != thread

    if os.getpid() != terms.client:
        log.setLevel(logging.INFO)
    log.addFilter(passes)
    try:
        yield
    finally:
        log.removeFilter(passes)
