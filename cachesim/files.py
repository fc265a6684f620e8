"""Output files, which appear whole or not at all, and temporary ones."""

import os
import sys
import tempfile
import time
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO, TypeAlias

from cachesim import locks
from cachesim.errors import OptionError

FilePath: TypeAlias = str | os.PathLike[str]

_DRAFT = ".cachesim-"
_next_tidying: dict[Path, float] = {}


def check_name(path: FilePath, kinds: Collection[str], inputs: Iterable[FilePath] = ()) -> str:
    """Refuse a path that no output may have. Returns its kind."""
    target = Path(path)
    kind = target.suffix.lower().removeprefix(".")
    if kind not in kinds:
        endings = " or ".join(f".{each}" for each in kinds)
        raise OptionError(f"{path}: the output's name must end in {endings}.")
    if not target.parent.is_dir():
        raise OptionError(f"{path}: there is no folder {target.parent}. Create it first.")
    if target.is_dir():
        raise OptionError(f"{path} is a folder. Name a file to write.")
    if any(is_same(target, Path(each)) for each in inputs):
        raise OptionError(f"{path} is also an input. Choose another name for the output.")
    if target.exists() and not target.is_file():
        raise OptionError(f"{path} is a pipe or a device, and would be replaced. Name a file.")
    return kind


def check_output(path: FilePath, kinds: Collection[str], inputs: Iterable[FilePath] = ()) -> str:
    """`check_name`, and whether it can be written, before any work is done."""
    kind, target = check_name(path, kinds, inputs), _resolved(path)
    try:
        file, draft = _new_draft(target.parent)
        locks.delete(file, draft)
    except OSError as error:
        cause = f"its folder cannot be written ({error.strerror}). Choose another"
        raise OSError(error.errno, cause, os.fspath(path)) from error
    return kind


def _resolved(path: FilePath) -> Path:
    return Path(os.path.realpath(path))  # which, unlike `resolve`, survives a loop of links


def is_same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return _resolved(one) == _resolved(other)


@contextmanager
def whole_file(path: FilePath) -> Iterator[BinaryIO]:
    """Write beside `path`, and replace it only once the writing has succeeded."""
    target, draft = _resolved(path), None
    try:
        _drop_stale_drafts(target.parent)
        file, draft = _new_draft(target.parent)
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            if sys.platform == "win32":  # elsewhere the lock must last until the name has gone
                file.close()
            draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        if draft is not None:
            draft.unlink(missing_ok=True)


def _draft_name(token: str) -> str:
    """It checks itself, so that nobody else's file has such a name by chance."""
    return f"{_DRAFT}{token}{zlib.crc32(os.fsencode(token)):08x}.part"


def _new_draft(folder: Path) -> tuple[BinaryIO, Path]:
    while True:
        draft = folder / _draft_name(os.urandom(6).hex())
        file = draft.open("x+b")
        if locks.lock(file) is not False and locks.is_at(file, draft):
            return file, draft
        file.close()  # another process took it for stale before it was locked


def _drop_stale_drafts(folder: Path) -> None:
    """Those that a killed process left, which are no longer locked."""
    if (start := time.monotonic()) < _next_tidying.get(folder, 0):
        return
    for draft in folder.glob(f"{_DRAFT}*.part"):
        if draft.name == _draft_name(draft.name.removeprefix(_DRAFT)[:12]):
            with suppress(OSError), draft.open("r+b") as file:
                if locks.lock(file) or sys.platform == "win32":
                    locks.delete(file, draft)
    if (took := time.monotonic() - start) > 0.002:  # a crowded folder is not listed for each file
        _next_tidying[folder] = start + 100 * took


@contextmanager
def temporary_file() -> Iterator[IO[bytes]]:
    """Write to it `in_temporary_folder`, and flush."""
    with in_temporary_folder():
        file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # on a full disk it would try its last write again
            file.close()


@contextmanager
def in_temporary_folder() -> Iterator[None]:
    """Say where the disk is full, since the user named no such file."""
    try:
        yield
    except OSError as error:
        cause = f"{error.strerror}. Set TMPDIR to a folder with more room"
        raise OSError(error.errno, cause, tempfile.tempdir) from error
