"""What stands beside an output until it is complete: a resume file, and perhaps partial rows."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from cachesim.cli.output import saved_form
from cachesim.files import whole_file
from cachesim.sweep.resume_file import ResumeFile
from cachesim.sweep.table import Tabular


def save_partial(table: Tabular, output: str, kind: str, resume: ResumeFile) -> Path:
    """Under a name that is free or ours. The resume file keeps the proof that the file is ours."""
    ours, content = set(_our_partials(output, resume)), saved_form(table, kind)
    names = (_partial_name(output, number) for number in count(1))
    path = next(name for name in names if name in ours or not (name.exists() or name.is_symlink()))
    resume.append({"partial": path.name, "digest": hashlib.sha256(content).hexdigest()})
    with whole_file(path) as file:
        file.write(content)
    return path


def drop(output: str, resume: ResumeFile) -> None:
    partials = set(_our_partials(output, resume))
    if resume.finish():
        for path in partials:
            with suppress(OSError):
                path.unlink()


def _partial_name(output: str, number: int) -> Path:
    path = Path(output)
    return path.with_suffix(".partial" + f"-{number}" * (number > 1) + path.suffix)


def _our_partials(output: str, resume: ResumeFile) -> Iterator[Path]:
    """Those that we wrote, and that nobody has changed since."""
    for entry in resume.entries():
        if "partial" in entry:
            path = Path(output).with_name(Path(entry["partial"]).name)
            with suppress(OSError):
                if path.is_file() and not path.is_symlink():
                    with path.open("rb") as file:
                        digest = hashlib.file_digest(file, "sha256").hexdigest()
                    if digest == entry["digest"]:
                        yield path
