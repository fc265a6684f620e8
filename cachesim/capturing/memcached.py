"""Watch a memcached, by its text protocol."""

import socket
from contextlib import closing, suppress
from typing import ClassVar

import pyarrow as pa

from cachesim.capturing.address import Address
from cachesim.capturing.probe import TIMEOUT, answer_line, rise
from cachesim.notes import log
from cachesim.trace.real_cache import RealCache, Server
from cachesim.trace.servers.unknown_keys import Facts

_WATCH = "watch fetchers mutations"
_LOST = ("log_worker_dropped", "log_watcher_skipped")
_UNSEEN = {
    "deletes": ("delete_hits", "delete_misses"),
    "touches": ("cmd_touch",),
    "counts": ("incr_hits", "incr_misses", "decr_hits", "decr_misses"),
}
_FEW = 0.01  # of the reads


def is_memcached(address: Address) -> bool:
    """Redis answers a PING, and memcached calls it an error."""
    with suppress(OSError), closing(_connect(address)) as connection:
        return _ask(connection, "PING").startswith(("ERROR", "CLIENT_ERROR"))
    return False


class MemcachedProbe:
    format: ClassVar[str] = "memcached-watch"
    warning: ClassVar[str] = "Watching slows a memcached a little."

    def __init__(self, address: Address) -> None:
        self._address = address
        self._watcher: socket.socket | None = None
        self._after: dict[str, str] = {}

    def start(self) -> socket.socket:
        try:
            self._settings, self._before = self._stats("stats settings"), self._stats("stats")
            self._watcher = watcher = self._connection()
            self._sees_deletes = _ask(watcher, f"{_WATCH} deletions") == "OK"
            if not self._sees_deletes and (answer := _ask(watcher, _WATCH)) != "OK":
                raise self._address.error(answer, "It must allow watch, which -W turns off.")
        except OSError as error:
            raise self._address.error(
                error, "Check the address, and that memcached runs there."
            ) from None
        return watcher

    def stop(self) -> None:
        self.close()
        with suppress(OSError):
            self._after = self._stats("stats")

    def look_up(self, keys: pa.Array, facts: Facts, fills: int) -> Facts:
        """Its log has the size of every key that is found."""
        reads = self._rise("get_hits", "get_misses")
        if (lost := self._rise(*_LOST)) > _FEW * reads:
            log.warning(
                "%s lost %s lines of its log, for %s reads, so the capture is not whole.",
                *(self._address, f"{lost:,}", f"{reads:,}"),
            )
        for what, counters in _UNSEEN.items():
            if (count := self._rise(*counters)) > _FEW * reads and not (
                what == "deletes" and self._sees_deletes
            ):
                log.warning(
                    "%s logs its %s %s as reads, and so they count.",
                    self._address,
                    f"{count:,}",
                    what,
                )
        if self._rise("cmd_flush"):
            log.warning("%s was flushed, which its log does not show.", self._address)
        if self._settings.get("lru_segmented", "yes") != "yes":
            log.warning(
                "%s runs a plain LRU, but the emulation has hot, warm and cold queues.",
                self._address,
            )
        return facts

    def real(self) -> RealCache:
        settings, stats = self._settings, self._after or self._before
        own = {
            "factor": float(settings.get("growth_factor", 1.25)),
            "chunk": int(settings.get("chunk_size", 48)),
            "automove": settings.get("slab_automove") != "0",
        }
        server = Server(
            "memcached",
            f"memcached {stats.get('version', '')}".strip(),
            int(stats.get("limit_maxbytes", 0)),
            settings=tuple(own.items()),
            keys_at_start=int(self._before.get("curr_items", 0)),
            keys=int(stats.get("curr_items", 0)),
            used_bytes=int(stats.get("bytes", 0)),
            evictions=self._rise("evictions"),
            overhead=-8 * (settings.get("cas_enabled") == "no"),
        )
        return RealCache(self._rise("get_hits"), self._rise("get_hits", "get_misses"), server)

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()

    def _rise(self, *counters: str) -> int:
        return rise(self._before, self._after, *counters)

    def _connection(self) -> socket.socket:
        address, connection = self._address, _connect(self._address)
        # Logging in looks like a set, so only a server that asks for it may be sent one.
        if "unauthenticated" in _ask(connection, "version"):
            secret = f"{address.user} {address.password}"
            if (
                not address.password
                or _ask(connection, f"set auth 0 0 {len(secret.encode())}\r\n{secret}") != "STORED"
            ):
                connection.close()
                raise ConnectionError("it needs the right USER:PASSWORD@ in the address")
        return connection

    def _stats(self, command: str) -> dict[str, str]:
        stats = {}
        with closing(self._connection()) as connection:
            line = _ask(connection, command)
            while line.startswith("STAT "):
                name, _, stats[name] = line.removeprefix("STAT ").partition(" ")
                line = answer_line(connection)
        if line != "END":
            raise ConnectionError("it does not answer as memcached does")
        return stats


def _connect(address: Address) -> socket.socket:
    if not address.path:
        return socket.create_connection((address.host, address.port), TIMEOUT)
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(TIMEOUT)
        connection.connect(address.path)
    except OSError:
        connection.close()
        raise
    return connection


def _ask(connection: socket.socket, command: str) -> str:
    connection.sendall(f"{command}\r\n".encode())
    return answer_line(connection)
