"""Monitor a Redis or Valkey, through redis-py."""

import os
import re
import socket
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
import redis
from numpy.typing import NDArray

from cachesim.capturing import redis_memory
from cachesim.capturing.address import Address
from cachesim.capturing.probe import TIMEOUT, answer_line, rise
from cachesim.capturing.redis_memory import Info
from cachesim.models.servers.redis import SETTINGS
from cachesim.notes import log
from cachesim.trace.keys import BINARY, as_text, sizes_of
from cachesim.trace.real_cache import RealCache
from cachesim.trace.servers.unknown_keys import Facts

PASSWORD_VARIABLES = ("REDISCLI_AUTH", "VALKEYCLI_AUTH", "REDIS_PASSWORD")

# Few at a time, since a full server evicts keys to buffer the commands and their answers.
_PIPELINE = 100
_MOST_SCANNED, _MOST_KNOWN, _MOST_UNKNOWN = 50_000, 3_000, 200_000
_FAILURES = (redis.RedisError, OSError)


class RedisProbe:
    format: ClassVar[str] = "redis-monitor"
    warning: ClassVar[str] = (
        "MONITOR slows a server, and can halve what a busy one can serve. Keep the capture short."
    )

    def __init__(self, address: Address) -> None:
        password = next(
            filter(None, [address.password, *map(os.environ.get, PASSWORD_VARIABLES)]), None
        )
        self._address = replace(address, password=password)
        self._control, self._monitor = self._connection(), self._connection()
        self._after: Info | None = None

    def start(self) -> socket.socket:
        try:
            self._before = self._info()
            self._monitor.send_command("MONITOR")
            # redis-py would parse each line in Python, more slowly than a busy server sends them.
            connection: socket.socket = self._monitor._sock
            answer = answer_line(connection)
        except (redis.AuthenticationError, redis.ResponseError) as error:
            way_out = (
                f"Give a password in the address or in {PASSWORD_VARIABLES[0]}, of a user who may "
                "run INFO and MONITOR."
            )
            raise self._address.error(error, way_out) from None
        except _FAILURES as error:
            raise self._address.error(error, self._way_to_connect(error)) from None
        if answer != "+OK":
            raise self._address.error(
                answer.lstrip("-"), "It must allow MONITOR, which some managed services do not."
            )
        self._server = redis_memory.described(self._before, self._before)
        if self._before.get("cluster_enabled") == "1":
            log.warning(
                "%s is one node of a cluster. The capture speaks for it alone.", self._address
            )
        if self._before.get("role", "master") != "master":
            log.warning(
                "%s is a replica, whose keys its primary evicts. Capture that instead.",
                self._address,
            )
        return connection

    def stop(self) -> None:
        self._monitor.disconnect()
        for _ in range(2):  # an idle connection may have been closed
            with suppress(*_FAILURES):
                self._after = self._after or self._info()

    def look_up(self, keys: pa.Array, facts: Facts, fills: int) -> Facts:
        if self._after is None:
            log.warning("%s no longer answers, so its real hit rate is not known.", self._address)
            return facts
        self._server = redis_memory.described(self._before, self._after)
        misses = self._rise("keyspace_misses")
        if fills > 1.1 * misses + 10:
            log.warning(
                "%s: %s writes look like fills, but only %s reads missed. If it writes what it has "
                "just read, capture it with `--fills off`.",
                *(self._address, f"{fills:,}", f"{misses:,}"),
            )
        try:
            self._server = self._server._replace(settings=tuple(self._settings()))
            return self._measured(as_text(keys), facts, misses - fills)
        except _FAILURES as error:
            problem = self._address.error(
                error, "Its memory is taken to be as Debian's builds have it."
            )
            log.warning("%s", problem)
            return facts

    def real(self) -> RealCache:
        return RealCache(
            self._rise("keyspace_hits"),
            self._rise("keyspace_hits", "keyspace_misses"),
            self._server,
        )

    def close(self) -> None:
        self._monitor.disconnect()
        self._control.disconnect()

    def _connection(self) -> Any:
        address = self._address
        options: dict[str, Any] = {
            "username": address.user,
            "password": address.password,
            "protocol": 2,
        }
        if address.path:
            local: Any = redis.UnixDomainSocketConnection
            return local(address.path, socket_timeout=TIMEOUT, **options)
        options |= {"host": address.host, "port": address.port, "socket_timeout": TIMEOUT}
        if address.tls_files is not None:
            options |= address.tls_files | {"ssl_check_hostname": True}  # redis-py 5 would not
        kind = redis.Connection if address.tls_files is None else redis.SSLConnection
        return kind(**options)

    def _way_to_connect(self, error: Exception) -> str:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return (
                "Use the host name that its certificate has. To trust your own authority, add "
                "?ssl_ca_certs=FILE to the address."
            )
        way_out = "Check the address, and that the server runs there."
        if self._address.tls_files is not None:
            return (
                f"{way_out} If it has no TLS, use redis://. If it asks for a client's certificate, "
                "add ?ssl_certfile=FILE&ssl_keyfile=FILE to the address."
            )
        return way_out if self._address.path else f"{way_out} If it has TLS, use rediss://."

    def _ask(self, *command: object) -> Any:
        self._control.send_command(*command)
        return self._control.read_response()

    def _info(self) -> Info:
        text = self._ask("INFO", "all").decode(errors="replace")
        return dict(re.findall(r"^([^:#\r\n]+):([^\r\n]*)", text, re.MULTILINE))

    def _rise(self, *counters: str) -> int:
        return rise(self._before, self._after or self._before, *counters)

    def _settings(self) -> Iterator[tuple[str, int]]:
        try:
            for parameter, name in SETTINGS.items():
                yield from ((parameter, int(x)) for x in self._ask("CONFIG", "GET", name)[1:2])
        except redis.ResponseError:
            log.info(
                "%s forbids CONFIG, so its sampling is taken to be the default.", self._address
            )

    def _measured(self, keys: pa.Array, facts: Facts, unfilled_misses: int) -> Facts:
        assert self._after is not None
        lengths = sizes_of(keys)
        known = np.flatnonzero(facts.sizes > 0)[-_MOST_KNOWN:]
        unknown = np.flatnonzero((facts.sizes == 0) & (facts.reads > 0))[:_MOST_UNKNOWN]
        scale = redis_memory.Scale(
            self._server,
            lengths[known],
            facts.sizes[known],
            facts.ttls[known] > 0,
            self._each(keys.take(known), "MEMORY", "USAGE"),
        )
        self._server = scale.calibrated(self._before, self._after, self._resident_usage())
        usage = self._each(keys.take(unknown), "MEMORY", "USAGE")
        there, gone = unknown[usage > 0], unknown[usage <= 0][::-1]
        sizes, ttls, is_absent = facts.sizes.copy(), facts.ttls.copy(), facts.is_absent.copy()
        sizes[there] = scale.values(lengths[there], usage[usage > 0])
        left = self._each(keys.take(there), "PTTL") / 1000
        ttls[there] = np.where(left > 0, left + self._rise("uptime_in_seconds"), 0)
        # One that is gone may have been evicted, unless misses that nothing filled account for it.
        is_absent[gone[np.cumsum(facts.reads[gone]) <= 1.05 * unfilled_misses]] = True
        return facts._replace(sizes=sizes, ttls=ttls, is_absent=is_absent)

    def _resident_usage(self) -> NDArray[np.float64]:
        """Of all keys, or of a fair sample from each database."""
        assert self._after is not None
        counts, usage = redis_memory.keys_by_database(self._after), [np.zeros(0)]
        for database, (count, _) in counts.items():
            self._select(database)
            wanted, cursor, keys = (
                count * _MOST_SCANNED / max(self._server.keys, 1),
                None,
                list[bytes](),
            )
            while cursor != b"0" and len(keys) < wanted:
                cursor, found = self._ask("SCAN", cursor or 0, "COUNT", _PIPELINE)
                keys += found
            usage.append(self._answers(keys, ("MEMORY", "USAGE")))
        return np.concatenate(usage)

    def _each(self, keys: pa.Array, *command: str) -> NDArray[np.float64]:
        """For keys as the trace has them, which are marked with their databases."""
        places, answers = defaultdict[int, dict[int, bytes]](dict), np.zeros(len(keys))
        for index, key in enumerate(keys.view(BINARY).to_pylist()):
            mark = re.match(rb"\[([1-9]\d{0,3})\]|\[(0)\]$", key)
            places[int(mark[1] or 0) if mark else 0][index] = key[mark.end() :] if mark else key
        for database, own in places.items():
            self._select(database)
            answers[list(own)] = self._answers(list(own.values()), command)
        return answers

    def _select(self, database: int) -> None:
        if database != self._control.db:
            self._ask("SELECT", database)
            self._control.db = database

    def _answers(self, keys: Sequence[bytes], command: Sequence[str]) -> NDArray[np.float64]:
        answers = []
        for start in range(0, len(keys), _PIPELINE):
            commands = [(*command, key) for key in keys[start : start + _PIPELINE]]
            self._control.send_packed_command(self._control.pack_commands(commands))
            answers += [self._control.read_response() or 0 for _ in commands]
        return np.array(answers, np.float64)
