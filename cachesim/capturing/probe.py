"""What a capture asks of each kind of server. It never changes anything there."""

import socket
from collections.abc import Mapping
from typing import ClassVar, Protocol

import pyarrow as pa

from cachesim.trace.real_cache import RealCache
from cachesim.trace.servers.unknown_keys import Facts

TIMEOUT = 10.0  # seconds


class Probe(Protocol):
    """Its calls come in this order."""

    format: ClassVar[str]
    warning: ClassVar[str]

    def start(self) -> socket.socket:
        """Note the server's counters, and give a socket on which its log comes."""

    def stop(self) -> None:
        """Close that, and note the counters again if the server is still there."""

    def look_up(self, keys: pa.Array, facts: Facts, fills: int) -> Facts:
        """Learn what the log did not show of its keys."""

    def real(self) -> RealCache: ...

    def close(self) -> None: ...


def answer_line(connection: socket.socket) -> str:
    """Byte by byte, so as to take nothing of what follows."""
    line = b""
    while not line.endswith(b"\n") and len(line) < 1000:
        if not (byte := connection.recv(1)):
            raise ConnectionError("the server closed the connection")
        line += byte
    return line.decode(errors="replace").strip()


def rise(before: Mapping[str, str], after: Mapping[str, str], *counters: str) -> int:
    """Of these counters together; 0 if they were reset."""
    return max(sum(int(after.get(x, 0)) - int(before.get(x, 0)) for x in counters), 0)
