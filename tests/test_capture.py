"""Captures of real servers, which these tests start on Unix sockets and on loopback."""

import logging
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import check_servers
import pyarrow.parquet as pq
import pytest
from check_servers import Case, requests_of
from real_servers import SERVERS, Application, Request, program, running

import cachesim
from cachesim import OptionError, ServerError

MIB = 1 << 20
SECRET = "hunter2"


def needs(server):
    """`.ci/run` sets the variable so that none is skipped there. Valkey takes micromamba."""
    is_required = os.environ.get("CACHESIM_PROGRAMS") and server != "valkey"
    if not (program(server) or is_required):
        pytest.skip(f"{server} is not installed")


def traffic(count, ttls=(0,), median=2500):
    pages = cachesim.generate("zipf", count, pages=count, alpha=0.95, seed=7).column("page")
    return requests_of(pages.tolist(), median, ttls, seed=7)


@contextmanager
def capturing(url, output, is_watching, **options):
    """Goes on once the server has the watcher. Yields the future of the trace."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(cachesim.capture, url, output, **{"seconds": 30} | options)
        while not (future.done() or is_watching()):
            time.sleep(0.01)
        yield future


def test_predictions_at_half_and_double():
    """The short form of tools/check_servers.py. The cases mostly wait, so they run together."""
    for server in SERVERS:
        needs(server)
    cases = [
        Case("redis", "redis-lfu", 6 * MIB, traffic(9000, (2, 60)), 900),
        Case("valkey", "redis-lru", 4 * MIB, traffic(12_000), 1200, before=1000),
        Case("memcached", "memcached", 32 * MIB, traffic(9000, median=12_000), 900),
    ]
    with ThreadPoolExecutor(len(cases)) as pool:
        for case, results in zip(cases, pool.map(check_servers.compared, cases), strict=True):
            (_, _, at_half), (_, _, at_double) = results
            assert at_double > at_half + 0.01
            for size, ours, real in results:
                assert abs(ours - real) <= check_servers.MOST_ERROR[case.server], (
                    case.server,
                    size,
                )


@pytest.fixture
def redis():
    needs("redis")

    @contextmanager
    def redis(*options, size=3 * MIB):
        with (
            running("redis", size, *options) as path,
            closing(Application("redis", path)) as client,
        ):
            yield f"unix://{path}", client

    return redis


def text_of(client, *command):
    return client._answers.read(int(client.send(*command)[1:]) + 2).decode()


def has_monitor(client):
    return lambda: "cmd=monitor" in text_of(client, b"CLIENT", b"LIST")


def finish(client, future):
    """Ends a capture as a dropped connection would."""
    time.sleep(0.2)
    number = re.search(r"id=(\d+) .*cmd=monitor", text_of(client, b"CLIENT", b"LIST"))[1]
    client.send(b"CLIENT", b"KILL", b"ID", number.encode())
    return future.result()


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    """A capture that begins on a full server, and the hits during it."""
    needs("redis")
    path, requests = tmp_path_factory.mktemp("capture") / "warm.parquet", traffic(6000)
    options = ("--maxmemory-policy", "allkeys-lru", "--maxmemory-samples", "7")
    with running("redis", 3 * MIB, *options) as at, closing(Application("redis", at)) as client:
        client.play(requests[:2000], 1e9)
        with capturing(f"unix://{at}", path, has_monitor(client)) as future:
            hits = client.play(requests[2000:], 4000)
            finish(client, future)
    return path, sum(hits) / len(hits)


def test_what_a_capture_holds(warm):
    path, rate = warm
    facts = cachesim.info(path)
    assert (facts["requests"], facts["real_hit_rate"]) == (4000, rate)
    assert (facts["server_bytes"], facts["server_policy"]) == (3 * MIB, "allkeys-lru")
    assert pq.read_table(path).column_names == ["page", "time", "size", "ttl", "op"]
    true_sizes = {key.decode(): size for key, size, _ in traffic(6000)}
    frame = cachesim.read_trace(path).to_pandas().drop_duplicates("page")
    assert (frame["size"] / frame["page"].map(true_sizes)).between(0.99, 1.3).mean() > 0.9


def test_from_a_capture_to_the_configuration(warm, cli):
    path, rate = warm
    result = cli(f"curve {path} --points 5 --plot curve.png")
    assert re.search(r"redis-lru:samples=7 +redis-lfu:samples=7 .* lru +s3fifo +opt", result.stdout)
    assert re.search(
        r"\n    maxmemory \d+[km]b\n    maxmemory-policy allkeys-l[rf]u\n"
        r"    maxmemory-samples 7\n$",
        result.stdout,
    )
    assert "first 50% only warm the cache up" in result.stderr
    assert "too short to speak for a cache above" in result.stderr
    rows = cachesim.replay(path)
    assert rows["k"].unique().tolist() == [3 * MIB // 2, 3 * MIB, 6 * MIB]
    assert (rows["requests"] == 2000).all()
    assert (rows["ratio"] >= 1).all()
    labels = cachesim.plot_curve(rows, path="t.png").get_legend_handles_labels()[1]
    assert labels[-3:] == ["today's size", "real cache", "capture too short"]
    assert "replay starts empty" in cli(f"replay {path} -p lru --warmup 0").stderr

    advice = cachesim.advise(path)
    assert (advice.k, advice.baseline, advice.real_hit_rate) == (
        3 * MIB,
        "redis-lru:samples=7",
        rate,
    )
    assert advice.code.startswith("maxmemory 3mb\nmaxmemory-policy allkeys-")
    smaller = cachesim.advise(path, hit_rate=rate - 0.1)
    assert (smaller.met, smaller.k < 3 * MIB) == (True, True)
    assert cachesim.replay(path, smaller.policy, f"{smaller.k}B")["hit_rate"][0] >= rate - 0.1


def test_a_short_capture_does_not_advise_less_memory(redis, tmp_path, cli):
    requests = [Request(b"%d" % n, 1000) for n in range(1500)]
    with redis("--maxmemory-policy", "allkeys-lru", size=64 * MIB) as (url, client):
        client.play(requests, 1e9)
        with capturing(url, "t.parquet", has_monitor(client)) as future:
            client.play(requests, 1e9)
            finish(client, future)
    said = cli("curve t.parquet -p redis-lru --points 3").stdout
    assert "the real one was 100%" in said
    assert "too short to say whether less memory would do" in said
    assert "    maxmemory 64mb\n" in said


def test_a_few_keys_found_at_the_start_show_that_the_server_was_warm(redis, tmp_path):
    old, new = ([Request(b"%s%d" % (x, n), 10) for n in range(10)] for x in (b"old", b"new"))
    with redis() as (url, client):
        client.play(old, 1e9)
        with capturing(url, tmp_path / "t.parquet", has_monitor(client)) as future:
            client.play(old + new * 199, 1e9)
            trace = finish(client, future)
    assert cachesim.replay(trace, "redis-lru", "2MiB")["requests"][0] == 1000


def test_it_only_reads_and_keeps_no_secret(redis, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    reader = (
        "--user",
        "reader",
        "on",
        f">{SECRET}",
        "~*",
        "+info",
        "+monitor",
        "+@read",
        "+select",
    )
    with redis(*reader) as (url, client):
        url, output = url.replace("://", f"://reader:{SECRET}@"), tmp_path / "t.parquet"
        with capturing(url, output, has_monitor(client), hash_keys=True) as future:
            client.play([Request(b"user:ann@example.org", 40), Request(b"k", 9)] * 3, 1e9)
            trace = finish(client, future)
        assert client.send(b"DBSIZE") == b":2\r\n"
    assert trace.page_numbers.tolist() == [0, 1] * 3
    assert [len(key) for key in trace.column("page")[:2]] == [20, 12]
    stored = str(pq.read_table(output).to_pydict()) + str(pq.read_metadata(output).metadata)
    assert not re.search(f"{SECRET}|ann@|xxxx", stored + caplog.text)
    for said in ("MONITOR slows a server", "forbids CONFIG", "the connection was lost"):
        assert said in caplog.text
    assert cachesim.info(output)["real_hit_rate"] == 4 / 6


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def test_tls_with_a_certificate_on_each_side(redis, tmp_path):
    needs("openssl")
    certificate, key, port = tmp_path / "cert.pem", tmp_path / "key.pem", free_port()
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -addext"
    subprocess.run(
        [*request.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    own = ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-ca-cert-file", certificate]
    bare, output = f"rediss://127.0.0.1:{port}", tmp_path / "t.parquet"
    trusting = f"{bare}?ssl_ca_certs={certificate}"
    url = f"{trusting}&ssl_certfile={certificate}&ssl_keyfile={key}"
    with redis("--tls-port", str(port), "--bind", "127.0.0.1", *own) as (_, client):
        for wrong, advice in [
            (bare.replace("rediss", "redis"), "use rediss://"),
            (bare, "ssl_ca_certs=FILE"),
            (trusting, "ssl_certfile=FILE"),
            (url.replace("127.0.0.1", "localhost"), "the host name that its certificate has"),
            (url.replace("rediss", "redis"), "with rediss:// also"),
            (f"{url}x", "ssl_keyfile is not a file"),
            (f"{trusting}&ssl_keyfile={key}", "ssl_keyfile needs its ssl_certfile"),
        ]:
            with pytest.raises((ServerError, OptionError), match=advice):
                cachesim.capture(wrong, output, seconds=1)
        with capturing(url, output, has_monitor(client)) as future:
            hits = client.play(traffic(500), 1e9)
            assert len(finish(client, future)) == 500
    assert cachesim.info(output)["real_hit_rate"] == sum(hits) / 500


def test_passwords_on_loopback(redis, tmp_path, monkeypatch):
    port = free_port()
    with redis("--port", str(port), "--bind", "127.0.0.1", "--requirepass", SECRET) as (_, client):
        client.send(b"AUTH", SECRET.encode())
        url, output = f"redis://127.0.0.1:{port}", tmp_path / "t.parquet"
        for wrong in (url, url.replace("://", "://:hunter3@")):
            with pytest.raises(ServerError, match="REDISCLI_AUTH") as error:
                cachesim.capture(wrong, output, seconds=1)
            assert "hunter" not in str(error.value)
        monkeypatch.setenv("REDISCLI_AUTH", SECRET)
        with pytest.raises(ServerError, match="no command came"):
            cachesim.capture(url, output, seconds=0.1)
        assert not list(tmp_path.iterdir())
        with capturing(url, output, has_monitor(client), limit=9) as future:
            while not future.done():
                client.send(b"GET", b"never there")
        assert len(future.result()) <= 9


def test_a_key_that_is_never_there_always_misses(redis, tmp_path):
    with redis() as (url, client):
        client.send(b"SET", b"old", b"x" * 3000)
        with capturing(url, tmp_path / "t.parquet", has_monitor(client)) as future:
            for _ in range(50):
                client._get(b"old"), client._get(b"absent")
            trace = finish(client, future)
    assert 3000 <= trace.column("size")[0] <= 3072
    assert cachesim.replay(trace, "redis-lru", "2MiB", warmup=0)["faults"][0] == 50 + 1


def test_a_server_that_goes_away_or_ctrl_c_leaves_what_there_is(redis, tmp_path, caplog):
    with redis() as (url, client):
        command = [sys.executable, "-m", "cachesim", "capture", url, tmp_path / "stopped.parquet"]
        heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's & ignores it
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, preexec_fn=heeding
        ) as process:
            while not has_monitor(client)():
                time.sleep(0.02)
            client.play(traffic(20), 100)
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert "it was interrupted" in process.communicate()[1]
        assert (process.returncode, len(cachesim.read_trace(tmp_path / "stopped.parquet"))) == (
            0,
            20,
        )
        with capturing(url, tmp_path / "t.parquet", has_monitor(client)) as future:
            client.play(traffic(20), 1e9)
            time.sleep(0.2)
            client.send(b"SHUTDOWN")
    assert len(future.result()) == 20
    assert "real_hit_rate" not in cachesim.info(tmp_path / "t.parquet")
    assert "no longer answers" in caplog.text


def test_a_server_that_forbids_monitor(redis, tmp_path):
    with (
        redis("--rename-command", "MONITOR", "") as (url, _),
        pytest.raises(ServerError, match="must allow MONITOR"),
    ):
        cachesim.capture(url, tmp_path / "t.parquet")


def test_memcached(tmp_path, cli):
    needs("memcached")
    with (
        running("memcached", 8 * MIB, "-f", "1.5") as path,
        closing(Application("memcached", path)) as client,
    ):
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(cachesim.capture, f"memcached://{path}", "t.parquet", seconds=2.5)
            time.sleep(0.7)
            hits = client.play(traffic(200), 1000)
        assert future.result()._requests == 200
    assert cachesim.info("t.parquet")["real_hit_rate"] == sum(hits) / 200
    assert str(cachesim.advise("t.parquet")).endswith("\n    -m 8\n    -f 1.5")


def test_a_memcached_with_a_password(tmp_path):
    needs("memcached")
    with tempfile.NamedTemporaryFile("w") as users:
        print(f"reader:{SECRET}", file=users, flush=True)
        Path(users.name).chmod(0o644)
        with (
            running("memcached", 8 * MIB, "-Y", users.name) as path,
            closing(Application("memcached", path)) as client,
            ThreadPoolExecutor(1) as pool,
        ):
            output = tmp_path / "t.parquet"
            for wrong in ("", "reader:hunter3@"):
                with pytest.raises(ServerError, match="USER:PASSWORD@") as error:
                    cachesim.capture(f"memcached://{wrong}{path}", output, seconds=1)
                assert "hunter" not in str(error.value)
            client._set(b"auth", f"reader {SECRET}".encode(), 0)
            url = f"unix://reader:{SECRET}@{path}"
            future = pool.submit(cachesim.capture, url, output, limit=20, seconds=30)
            while not future.done():
                client.play([Request(b"k", 9)], 1e9)
    assert set(future.result().column("page")) == {"k"}


@pytest.mark.parametrize(
    "url",
    [
        "",
        "localhost:6379",
        "redis://",
        "redis://localhost",
        "http://localhost:80",
        "unix://",
        f"redis://:{SECRET}/@localhost:1",
        f"redis://:1/{SECRET}@localhost:1",
    ],
)
def test_there_is_no_default_address(url, tmp_path):
    with pytest.raises(OptionError, match="give the server's address") as error:
        cachesim.capture(url, tmp_path / "t.parquet")
    assert SECRET not in str(error.value)


def test_nothing_listens(tmp_path, cli):
    for scheme in ("unix", "memcached"):
        assert "Check the address" in cli(f"capture {scheme}://{tmp_path}/none t.parquet", 1).stderr
    assert not list(Path().iterdir())
