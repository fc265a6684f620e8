"""What a trace holds."""

import math
import os
from typing import Any, Unpack

import numpy as np

from cachesim.analysis.zipf_fit import zipf_fit
from cachesim.files import FilePath, check_output
from cachesim.models.prefix.prompts import Prompts
from cachesim.signatures import spelled_out
from cachesim.trace import ops
from cachesim.trace.input.locations import local_files
from cachesim.trace.input.options import TraceOptions
from cachesim.trace.reading import TraceLike, read_trace
from cachesim.trace.sizes import page_sizes
from cachesim.trace.trace import Trace


@spelled_out
def info(
    trace: TraceLike, *, plot: FilePath | None = None, **reading: Unpack[TraceOptions]
) -> dict[str, Any]:
    """A trace's counts, skew and ranges. Those of a column that it lacks are left out.

    All but the counts of writes and deletes are of its reads. `plot` names a file for a figure of
    its popularity and reuse distances.
    """
    if plot is not None:
        from cachesim.analysis.plots import style  # matplotlib is slow to load
        from cachesim.analysis.plots.info import save

        inputs = [trace] if isinstance(trace, str | os.PathLike) else []
        check_output(plot, style.PLOT_KINDS, local_files(inputs))
    whole = trace = read_trace(trace, **reading)
    if "op" in whole.columns:
        trace = read_trace(whole, ops="reads")
    popularity = np.sort(np.bincount(trace.page_numbers))[::-1]
    fit = zipf_fit(popularity)
    if plot is not None:
        save(trace, popularity, fit, plot)
    facts: dict[str, Any] = {
        "trace": trace.name,
        "columns": list(whole.columns),
        "requests": len(trace),
        "pages": trace.distinct_pages,
        "one_hit_share": float(np.mean(popularity == 1)),
        "top_tenth_share": float(popularity[: math.ceil(len(popularity) / 10)].sum() / len(trace)),
    }
    if trace._has_prompts:
        facts |= _prompt_facts(trace)
    if fit:
        facts["zipf_alpha"] = fit.alpha
    if "time" in trace.columns:
        times = trace.column("time")
        if times.dtype.kind == "M":
            facts["seconds"] = float(np.ptp(times) / np.timedelta64(1, "s"))
        else:
            facts["seconds"] = times.max().item() - times.min().item()
    for name in ("cost", "size"):
        if name in trace.columns:
            values = trace.column(name)
            facts[f"min_{name}"] = values.min().item()
            facts[f"mean_{name}"] = float(values.mean())
            facts[f"max_{name}"] = values.max().item()
    if "size" in trace.columns:
        facts["distinct_bytes"] = page_sizes(trace).total
    if "slot" in trace.columns:
        facts["specific_share"] = float(np.mean(~np.isnan(trace.column("slot"))))
    if "tenant" in trace.columns:
        facts["tenants"] = len(set(trace.column("tenant").tolist()))
    facts |= _expiry_facts(whole)
    if whole._real and whole._real.requests:
        facts["real_hit_rate"] = whole._real.hit_rate
    if (server := whole._real and whole._real.server) and server.name:
        facts |= {"server": server.name, "server_policy": server.policy or server.kind}
        facts |= {"server_bytes": server.max_bytes, "server_used_bytes": server.used_bytes}
        facts |= {"server_keys": server.keys, "server_evictions": server.evictions}
    return facts


def _prompt_facts(trace: Trace) -> dict[str, Any]:
    prompts, pages = Prompts(trace, as_vllm=False), trace.page_numbers
    is_repeat = np.append(False, pages[1:] <= np.maximum.accumulate(pages)[:-1])
    facts = prompts.from_row(0) | {"block_tokens": prompts.block_tokens}
    reusable = float(prompts.tokens[is_repeat].sum() / facts["tokens"])
    return {
        **facts,
        "max_prompt_tokens": int(prompts.totals.max()),
        "reusable_token_share": reusable,
    }


def _expiry_facts(trace: Trace) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if (codes := trace._ops) is not None:
        facts["writes"] = int(np.count_nonzero(ops.is_write(codes)))
        facts["deletes"] = int(np.count_nonzero(np.isin(codes, (ops.DELETE, ops.CLEAR))))
    if "ttl" in trace.columns and len(ttls := trace.column("ttl")[trace.column("ttl") > 0]):
        facts |= {"min_ttl": ttls.min().item(), "max_ttl": ttls.max().item()}
    return facts
