"""Start real servers on Unix sockets, and play a trace to them as an application would."""

import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

SERVERS = ("redis", "valkey", "memcached")


class Request(NamedTuple):
    key: bytes
    size: int
    ttl: int = 0


def program(server: str) -> str | None:
    return shutil.which(f"{server}-server" if server in ("redis", "valkey") else server)


@contextmanager
def running(server: str, size: int, *options: str) -> Iterator[str]:
    """Yields the path of its socket."""
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/socket"
        if server == "memcached":
            Path(folder).chmod(0o777)  # as root, it must become another user
            own = ["-s", path, "-m", str(size >> 20), "-u", "nobody"]
        else:
            own = ["--port", "0", "--unixsocket", path, "--save", "", "--maxmemory", str(size)]
        command = [str(program(server)), *own, *options]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
            try:
                _wait_for(path, process)
                yield path
            finally:
                process.kill()


def _wait_for(path: str, process: "subprocess.Popen[bytes]") -> None:
    while process.poll() is None:
        with suppress(OSError), closing(socket.socket(socket.AF_UNIX)) as connection:
            connection.connect(path)
            return
        time.sleep(0.01)
    raise RuntimeError(f"{process.args!r} has stopped")


class Application:
    """Reads each key, and on a miss writes it."""

    def __init__(self, server: str, path: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(path)
        self._answers, self._is_memcached = self._socket.makefile("rb"), server == "memcached"

    def play(self, requests: Sequence[Request], per_second: float) -> list[bool]:
        """Whether each one hit. The pace matters, since servers go by the clock."""
        began, hits = time.monotonic(), list[bool]()
        for index, (key, size, ttl) in enumerate(requests):
            if not index % 20:
                time.sleep(max(0.0, began + index / per_second - time.monotonic()))
            hits.append(self._get(key))
            if not hits[-1]:
                self._set(key, b"x" * size, ttl)
        return hits

    def send(self, *words: bytes) -> bytes:
        """One command to Redis. Returns the first line of the answer."""
        parts = [b"*%d\r\n" % len(words), *(b"$%d\r\n%s\r\n" % (len(x), x) for x in words)]
        self._socket.sendall(b"".join(parts))
        return self._answers.readline()

    def close(self) -> None:
        self._answers.close()
        self._socket.close()

    def _get(self, key: bytes) -> bool:
        if self._is_memcached:
            self._socket.sendall(b"get %s\r\n" % key)
            line = self._answers.readline()
            rest = int(line.split()[3]) + len(b"\r\nEND\r\n") if line.startswith(b"VALUE") else 0
        else:
            length = int(self.send(b"GET", key)[1:])
            rest = length + 2 if length >= 0 else 0
        return bool(self._answers.read(rest))

    def _set(self, key: bytes, value: bytes, ttl: int) -> None:
        if self._is_memcached:
            self._socket.sendall(b"set %s 0 %d %d\r\n%s\r\n" % (key, ttl, len(value), value))
            self._answers.readline()
        else:
            self.send(b"SET", key, value, *[b"EX", b"%d" % ttl] * bool(ttl))
