"""Standard error: notes, progress, and bad input as one message."""

import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import click

import cachesim
from cachesim.cli.terminal import fill_closed_streams, say
from cachesim.errors import CachesimError, OptionError, in_words
from cachesim.flags import as_flags
from cachesim.notes import log, marked
from cachesim.text import counted, printable

SIGNALLED = 128  # shells report this plus the signal's number
CLEANING_SECONDS = 5
BAR_SECONDS = 0.3


class ReportingGroup(click.Group):
    def main(self, *arguments: Any, **keywords: Any) -> Any:
        fill_closed_streams()
        return super().main(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        with _signals_as_interrupts() as received:
            try:
                with _notes_shown(), _errors_in_words():
                    return super().invoke(ctx)
            except click.ClickException as error:
                vars(error)["message"] = printable(error.message, lines=True)
                raise
            except KeyboardInterrupt:
                say("Interrupted.", aside=True)
                ctx.exit(SIGNALLED + next(iter(received), signal.SIGINT))


@contextmanager
def _errors_in_words() -> Iterator[None]:
    try:
        yield
    except OptionError as error:
        raise click.UsageError(as_flags(in_words(error))) from error
    except BrokenPipeError:
        raise  # click leaves quietly, as `| head` expects
    except (CachesimError, OSError) as error:
        raise click.ClickException(as_flags(in_words(error))) from error
    except MemoryError as error:
        raise click.ClickException("out of memory. Use fewer requests or --jobs.") from error


@contextmanager
def _signals_as_interrupts() -> Iterator[list[int]]:
    """SIGTERM and SIGHUP clean up as Ctrl-C does. Yields those that have come."""
    received: list[int] = []
    quiet_until = 0.0

    def interrupt(number: int, _frame: object) -> None:
        nonlocal quiet_until
        # Shells and `timeout` send two in a row, and the second must not cut the cleaning short.
        if time.monotonic() >= quiet_until:
            quiet_until = time.monotonic() + CLEANING_SECONDS
            received.append(number)
            raise KeyboardInterrupt

    ours = [
        number
        for name in ("SIGTERM", "SIGHUP")
        if threading.current_thread() is threading.main_thread()
        and (number := getattr(signal, name, None))
        and signal.getsignal(number) == signal.SIG_DFL  # `nohup` has it ignored
    ]
    for number in ours:
        signal.signal(number, interrupt)
    try:
        yield received
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(as_flags(marked(record)), aside=True)


@contextmanager
def _notes_shown() -> Iterator[None]:
    handler, level = _Notes(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[int, int], None] | None]:
    """On a terminal, and only for work that lasts: rich is slow to import."""
    if not sys.stderr.isatty():
        yield None
        return
    reports: list[Callable[[int, int], None]] = []

    def report(done: int, total: int) -> None:
        for each in reports:
            each(done, total)

    with ExitStack() as shown:
        timer = threading.Timer(
            BAR_SECONDS, lambda: reports.append(shown.enter_context(_bar(activity)))
        )
        timer.start()
        try:
            yield report
        finally:
            timer.cancel()
            timer.join()


@contextmanager
def _bar(activity: str) -> Iterator[Callable[[int, int], None]]:
    """It pulses until it is told how far replay has come."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "{task.description}",
        *(progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(activity, total=None)
    (task,) = bar.tasks

    def report(done: int, total: int) -> None:
        """Set directly, since `update` would stop the clock at the end of the first replay."""
        if done < task.completed:  # one of many replays, whose number is not known
            task.total, task.completed = None, math.inf
        elif task.completed < math.inf:
            task.description, task.total, task.completed = "Replaying", total, done

    try:
        bar.start()
        yield report
    finally:
        with suppress(OSError):  # the terminal may have hung up
            bar.stop()


def say_written(path: str, trace: "cachesim.Trace") -> None:
    say(
        f"Wrote {path}: {counted(len(trace), 'request')}, {counted(trace.distinct_pages, 'page')}",
        aside=True,
    )
