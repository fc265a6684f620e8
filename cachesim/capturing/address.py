"""Where a server is, and its password, which nothing may show."""

from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

from cachesim.errors import OptionError, ServerError

SCHEMES = ("redis", "rediss", "valkey", "valkeys", "unix", "memcached")
_TLS_SCHEMES = ("rediss", "valkeys")
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")  # as in redis-py's own addresses
_EXPECTED = (
    "give the server's address, as redis://HOST:PORT, rediss://HOST:PORT for TLS, "
    "memcached://HOST:PORT or unix:///PATH. In a password, write / ? and # as %2F %3F and %23."
)


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    path: str  # of a Unix socket
    user: str | None
    password: str | None = field(repr=False)
    tls_files: dict[str, str] | None  # None without TLS

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{self.path or f'{host}:{self.port}'}"

    def error(self, problem: object, way_out: str) -> ServerError:
        """A server may quote what it was sent."""
        said = str(problem).replace(self.password, "...") if self.password else str(problem)
        return ServerError(f"{self}: {said.rstrip('.')}. {way_out}")


def address_of(url: str) -> Address:
    """A wrong one is not quoted, since it may hold the password anywhere."""
    try:
        parts = urlsplit(str(url))
        host, port = parts.hostname or "", parts.port
    except ValueError:
        raise OptionError(_EXPECTED) from None
    path = unquote(parts.path) if parts.scheme in ("unix", "memcached") and not host else ""
    is_whole = bool(path) or (bool(host and port) and parts.scheme != "unix")
    if (
        parts.scheme not in SCHEMES
        or not is_whole
        or "@" in parts.path * (not path) + parts.fragment
    ):
        raise OptionError(_EXPECTED)
    query = {name: values[-1] for name, values in parse_qs(parts.query).items()}
    has_tls = parts.scheme in _TLS_SCHEMES
    if query.keys() - {"username", "password", "db", *(_TLS_FILES if has_tls else ())}:
        raise OptionError(
            "after its ?, the address may have only username, password and db; with rediss:// "
            f"also {', '.join(_TLS_FILES)}."
        )
    files = {name: query[name] for name in _TLS_FILES if name in query}
    if "ssl_keyfile" in files and "ssl_certfile" not in files:
        raise OptionError("the address's ssl_keyfile needs its ssl_certfile too.")
    for name, file in files.items():
        if not Path(file).is_file():
            raise OptionError(f"the address's {name} is not a file. Check its path.")
    user, password = (unquote(each or "") for each in (parts.username, parts.password))
    return Address(
        *(parts.scheme, host, port or 0, path),
        user=user or query.get("username"),
        password=password or query.get("password"),
        tls_files=files if has_tls else None,
    )
