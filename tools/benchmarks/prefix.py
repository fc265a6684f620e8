"""Prefix caches on the Mooncake trace, beside kvcache-simulator."""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import cachesim
from benchmarks.harness import Report, on_cores, process, public_trace

GIB = [int(float(f"{size:.2g}")) for size in np.geomspace(16, 3700, 20)]
TOKEN_BYTES = 131_072
LLAMA_8B = {"num_hidden_layers": 32, "num_attention_heads": 32, "num_key_value_heads": 8}
CONFIG = LLAMA_8B | {"hidden_size": 4096, "intermediate_size": 14_336, "hidden_act": "silu"}
ONLINE = (
    "fifo,clock,sieve,slru,lfu,2q,s3fifo,arc,lirs,wtinylfu,lru-k,car,lhd,hyperbolic,greedydual,gdsf"
)


def _peer(path: Path, sizes: Sequence[int]) -> list[str]:
    return [
        *(sys.executable, "-m", "kvcache_sim", "run", "--trace", str(path), "--format", "json"),
        *("--model", "llama-3.1-8b", "--block-size", "512", "--policies", "lru,optimal"),
        *("--budgets-gib", ",".join(map(str, sizes))),
    ]


def section(report: Report) -> None:
    path = public_trace("mooncake-conversation.jsonl.gz")
    _agreement(report, path)
    report.table(
        f"A curve of `lru` and `opt` at {len(GIB)} sizes, whole process on two cores, seconds",
        *("cachesim", "kvcache-simulator", "ratio", "target"),
    )
    sizes = ",".join(f"{size}GiB" for size in GIB)
    ours = ("curve", path, "-p", "lru,opt", "-k", sizes, "--token-bytes", TOKEN_BYTES, "--json")
    with on_cores(2):
        own, peer = report.race(
            process(
                sys.executable, "-m", "cachesim", *ours, answer=lambda x: len(json.loads(x)) // 2
            ),
            process(*_peer(path, GIB), answer=lambda x: len(json.loads(x)["points"])),
        )
    report.row(
        f"{own:.2f}", f"{peer:.2f}", f"{peer / own:.1f}", report.at_least(peer / own, 5, 1.8)
    )
    _savings(report, path)


def _agreement(report: Report, path: Path) -> None:
    """The peer counts the second half of the prompts. Its optimum may decline."""
    sizes = [1, 4, *GIB]
    theirs: Any = json.loads(subprocess.check_output(_peer(path, sizes)))
    trace = cachesim.read_trace(path, token_bytes=TOKEN_BYTES)
    starts = np.flatnonzero(trace.column("block_depth") == 0)
    k, warmup = [f"{size}GiB" for size in sizes], int(starts[len(starts) // 2])
    report.table(
        "Tokens hit in the second half, beside kvcache-simulator",
        *("policy", "sizes", "equal at", "ours ÷ its, least", "most", "target"),
    )
    for policy, name, admit in (("lru", "lru", None), ("opt", "optimal", "chance:1")):
        own = cachesim.replay(trace, policy, k, warmup=warmup, admit=admit)["hit_tokens"]
        ratios = own / [point["results"][name]["hitTokens"] for point in theirs["points"]]
        equal = int((ratios == 1).sum())
        verdict = report.verdict("all", equal == len(k)) if policy == "lru" else ""
        report.row(policy, len(k), equal, f"{ratios.min():.4f}", f"{ratios.max():.4f}", verdict)


def _savings(report: Report, path: Path) -> None:
    report.table(
        "The share of all prompts' tokens, and of their compute, that hits save",
        *("measure", "k", "`lru`", "best online", "`opt`"),
    )
    sizes = ["64GiB", "256GiB", "512GiB", "1TiB", "2TiB"]
    for cost in (None, "model"):
        trace = cachesim.read_trace(path, model_config=CONFIG, block_cost=cost)
        rows = cachesim.replay(trace, f"lru,{ONLINE},opt", sizes)
        rows["saved"] = (
            1 - rows["cost"] / trace.column("cost").sum() if cost else rows["token_hit_rate"]
        )
        for size, (_, own) in zip(sizes, rows.groupby("k"), strict=True):
            saved = own.set_index("policy")["saved"]
            best, most = str(saved.drop("opt").idxmax()), f"{saved['opt']:.1%}"
            if cost:
                bound = 1 - own["lower_bound"].iloc[0] / trace.column("cost").sum()
                most = " to ".join(dict.fromkeys([most, f"{bound:.1%}"]))
            cells = f"{saved['lru']:.1%}", f"{saved[best]:.1%}, `{best}`", most
            report.row("compute" if cost else "tokens", size, *cells)
