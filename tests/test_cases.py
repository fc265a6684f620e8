"""Small made-up files, each of a kind that was once misread or refused."""

import re
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def run(cli):
    def run(line, status=0):
        command, name, *options = line.split()
        return cli([command, str(CASES / name), *options, "--json"], status)

    return run


@pytest.mark.parametrize(
    "line",
    [
        "xff-first.log",
        "docker-timestamps.log",
        "meta-no-count.csv --ops reads",
        "meta-no-count.csv --format meta",
        "heading-uri.txt",
        "longs.bin --format u64be",
        "t.npy",
        "mqsim.trace --column page=3",
        "squid.log",
        "squid.log --format csv --column page=7 --skip-bad-rows",
        "squid.log --column page=7",
        "blkparse.txt --column page=8",
        "aligned.txt",
        "aligned.txt --column page=2",
        "iis.log",
        "iis.log --column page=cs-uri-stem",
        "iis.log --column page=5",
        "host-before-request.log",
        "syslog.log",
        "s3-access.log",
        "redis-monitor.txt",
        "t.feather",
        "pl-struct.parquet --column page=request.url",
        "cachelab.trace",
        "cachelab.trace --format lackey",
        "copytruncate.log",
        "ibm-comment-header.csv --no-header --column page=3",
    ],
)
def test_six_requests_for_three_pages(run, line):
    facts = run(f"info {line}").rows
    assert (facts["requests"], facts["pages"]) == (6, 3)
    assert run(f"replay {line} -p lru -k 2").rows[0]["faults"] == 4


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("info ovh-two-sites.log", {"pages": 2}),
        ("info ovh-two-sites.log --column page=host+url", {"pages": 2}),
        ("replay twitter-miss-first.csv -p lru -k 100B", {"faults": 3, "missed_bytes": 3 * 5004}),
        ("replay range-206.log -p lru -k 1KiB", {"faults": 3, "missed_bytes": 3 * 5_000_000}),
        ("replay twitter-header.csv -p lru -k 2", {"requests": 2, "fault_rate": 1}),
        ("replay twitter-header.csv -p lru -k 2 --format twitter", {"requests": 2}),
        ("info request-id.jsonl --column page=path", {"requests": 24, "pages": 3}),
        ("info k8s-ingress-status-last.log --column cost=duration", {"max_cost": 0.004}),
        ("info rt-quoted.log --column cost=duration", {"min_cost": 0.012, "max_cost": 0.012}),
        ("info caddy-mixed.log", {"requests": 1}),
    ],
)
def test_answers(run, line, expected):
    rows = run(line).rows
    row = rows[0] if isinstance(rows, list) else rows
    assert {name: row[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("info meta-no-count.csv", 0, "each counts as a request.*--ops reads"),
        ("info request-id.jsonl", 0, "no key repeats.*--column page=path"),
        ("info pl-ms.parquet", 0, "look like milliseconds"),
        ("replay duck-part-notime -p lru -k 1", 0, "partitions by shard.*order of the requests"),
        ("info copytruncate.log", 0, "300 NUL bytes at its start"),
        ("info longs.bin --format cache2k", 0, "parts of wider keys"),
        ("info mqsim.trace --format webcachesim", 0, "requests are all for 0"),
        ("info late-size.jsonl", 1, "line 201: .* has a size, but the first lines have none"),
        ("info t.npy --format cache2k", 1, "this is a NumPy file"),
        ("info mqsim.trace", 1, r"--column page=3 \(as in '800'\)"),
        ("info mooncake.jsonl --block-tokens 16", 1, "--block-tokens 512"),
        ("info jq-stream.json", 1, "jq -c"),
        ("info caddy-mixed.log --column page=request.uri", 1, "line 1: .* has no page"),
        ("info pl-i128.parquet", 1, "a type that is not supported"),
        ("info ibm-comment-header.csv", 1, "--no-header --column page=3"),
    ],
)
def test_what_is_said(run, line, status, said):
    assert re.search(said, run(line, status).stderr)


@pytest.mark.parametrize(
    ("name", "wrong"), [("longs.bin", "cache2k"), ("mqsim.trace", "webcachesim")]
)
def test_no_format_is_suggested_without_evidence(run, name, wrong):
    assert wrong not in run(f"info {name}", 1).stderr
