"""What tells this cachesim from any other, even one with the same version number."""

import hashlib
from functools import cache
from pathlib import Path

import cachesim


@cache
def code_digest() -> str:
    """Of all its source, so that no correction can be forgotten."""
    root, version = Path(cachesim.__file__).parent, cachesim.__version__
    digest = hashlib.sha256(version.encode())
    files = {path.relative_to(root).as_posix(): path for path in root.rglob("[!.]*.p[xy]*")}
    for name in sorted(name for name in files if name.endswith((".py", ".pxd"))):
        digest.update(name.encode() + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
