"""The one list of the servers that are emulated."""

from cachesim.models.servers.emulation import Emulation
from cachesim.models.servers.memcached import Memcached
from cachesim.models.servers.redis import Redis
from cachesim.policies.spec import Choice
from cachesim.trace.real_cache import Server
from cachesim.trace.servers.unknown_keys import INSTANT
from cachesim.trace.trace import Trace

KINDS: dict[str, type[Emulation]] = {"redis": Redis, "memcached": Memcached}


def server_of(trace: Trace) -> Server | None:
    server = trace._real and trace._real.server
    return server if server and server.kind in KINDS else None


def emulation_of(trace: Trace) -> Emulation | None:
    """Of the server at which it was taken."""
    server = server_of(trace)
    return server and KINDS[server.kind](server, {})


def emulation_for(choice: Choice, server: Server | None = None) -> Emulation:
    """What was measured of one kind of server says nothing of another."""
    kind = choice.policy.emulates
    return KINDS[kind](
        server if server and server.kind == kind else Server(kind), choice.parameters
    )


def configuration(choice: Choice, size: int) -> str:
    return "\n".join(emulation_for(choice).configuration(choice, size))


def has_ttls(trace: Trace) -> bool:
    return "ttl" in trace.columns and bool(trace.column("ttl").max() > INSTANT)
