"""Run a command's sweep so that it can go on after an interruption."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cachesim.cli import unfinished
from cachesim.cli.output import Output
from cachesim.cli.reporting import progress_bar
from cachesim.errors import CachesimError, SweepError, SweepInterrupted, in_words
from cachesim.notes import log
from cachesim.sweep.resume_file import ResumeFile
from cachesim.sweep.table import Table, Tabular, frame_of
from cachesim.text import counted


def run_sweep(
    call: Callable[..., Tabular],
    traces: Sequence[str],
    destination: Output,
    show: Callable[[Table], None],
    draw: Callable[..., object],
) -> None:
    """With -o, finished rows are kept beside the output until that is complete."""

    def run(resume: ResumeFile | None) -> None:
        with progress_bar("Reading") as progress:
            table = call([Path(trace) for trace in traces], progress=progress, resume=resume)
        destination.deliver(Table.of(table), show, lambda path: draw(frame_of(table), path=path))

    if destination.file is None:
        run(None)
        return
    output, kind = destination.file
    with ResumeFile(f"{output}.resume") as resume:
        go_on = f"Run the same command again to go on from {resume.path}."
        if resume.is_shared:
            log.warning("Another run is to write %s too. The last to finish replaces it.", output)
        try:
            run(resume)
        except SweepInterrupted as stop:
            if not stop.table.empty:
                path = unfinished.save_partial(stop.table, output, kind, resume)
                rows = counted(len(stop.table), "finished row")
                log.warning("Wrote %s to %s. %s", rows, path, go_on)
            raise
        except SweepError as error:
            destination.deliver(Table.of(error.table), show)
            raise CachesimError(
                f"{in_words(error)}\nThe other traces' rows are saved. {go_on}"
            ) from error
        except CachesimError as error:
            if not resume.has_rows():
                raise
            raise type(error)(f"{in_words(error)}\nThe finished rows are kept. {go_on}") from error
        unfinished.drop(output, resume)
