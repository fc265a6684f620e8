"""Standard error: notes, progress, and bad input as one message."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

import cachesim
from cachesim.errors import CachesimError, OptionError, in_words
from cachesim.flags import as_flags
from cachesim.notes import log, marked

INTERRUPTED = 130  # what shells report for Ctrl-C


class ReportingGroup(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _notes_shown():
                return super().invoke(ctx)
        except OptionError as error:
            raise click.UsageError(as_flags(in_words(error))) from error
        except CachesimError as error:
            raise click.ClickException(as_flags(in_words(error))) from error
        except BrokenPipeError:
            raise  # click leaves quietly, as `| head` expects
        except OSError as error:
            raise click.ClickException(as_flags(in_words(error))) from error
        except MemoryError as error:
            raise click.ClickException("out of memory. Use fewer requests or --jobs.") from error
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since a progress bar swaps the stream while it is shown.
        print(as_flags(marked(record)), file=sys.stderr)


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
    """On a terminal, a bar that pulses until it is told how far replay has come."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(activity, total=None)
        yield lambda done, total: bar.update(
            task, description="Replaying", completed=done, total=total
        )


def say_written(path: str, trace: "cachesim.Trace") -> None:
    click.echo(f"Wrote {path}: {len(trace):,} requests, {trace.distinct_pages:,} pages", err=True)
