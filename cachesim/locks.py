"""Locks on open files, which tell whether another process is using one. A kill releases them."""

import os
import sys
from pathlib import Path
from typing import IO, Any


def lock(file: IO[Any], *, shared: bool = False, wait: bool = False) -> bool | None:
    """False if another holds it, and None where the system has no such locks."""
    if sys.platform == "win32":  # which instead refuses to delete or replace an open file
        return None
    import fcntl

    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB * (not wait))
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def is_at(file: IO[Any], path: Path) -> bool:
    """Whether the name still leads to this file. It may have gone before the lock was taken."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except OSError:
        return False


def delete(file: IO[Any], path: Path) -> None:
    """Close a file, and delete it if it still has that name."""
    with file:
        if is_at(file, path):
            if sys.platform == "win32":
                file.close()
            path.unlink()
