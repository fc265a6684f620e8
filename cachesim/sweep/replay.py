"""Replay traces through policies at several cache sizes."""

from collections.abc import Sequence
from typing import Unpack

from cachesim.lazy import pd
from cachesim.policies.spec import Policies
from cachesim.signatures import spelled_out
from cachesim.sweep.capacities import CapacitiesLike
from cachesim.sweep.runner import Sweep, SweepOptions
from cachesim.sweep.table import frame_of
from cachesim.trace.reading import TraceLike


@spelled_out
def replay(
    trace: TraceLike | Sequence[TraceLike],
    policies: Policies | None = None,
    k: CapacitiesLike | None = None,
    **options: Unpack[SweepOptions],
) -> "pd.DataFrame":
    """The results table: one row for each trace, policy and cache size, in the order asked.

    `trace` is anything that `read_trace` takes, or a list of traces, DataFrames or `Path`s. A
    policy is a name, or a subclass of `CustomPolicy` or of `cachetools.Cache`. `k` is in pages
    (`100`, `"1..64"`, `"10%"`) or in bytes (`"64MiB"`). The options are those of `read_trace`, and:

    - `warmup`: this many requests, or a share such as `"10%"`, are served first and not counted.
      By default none are, but for a capture that began on a warm server.
    - `in_bytes`: a share in `k` is of the trace's distinct bytes.
    - `ttl`: pages expire after this time, as `60` or `"5m"`, or as the `"trace"` says. A list is
      swept. With `sliding`, a hit renews the deadline.
    - `writes`: replay writes and deletes. A write does `"store"`, `"update"` or `"invalidate"`.
    - `fills`: a write this soon after a read of its key only gives that read its size and TTL.
    - `seed`: fixes every random choice.
    - `delay`: a request may wait, at this cost a second.
    - `rent`: a fault may pay this instead of loading.
    - `levels`: slots and their price, as `[(100, 1), (1000, 10)]`, in place of `k`. One level may
      have `"k"` slots, to take each size in `k`.
    - `front`: caches before this one, nearest the user first, as `["lru@1000"]`. With `exclusive`,
      a page is in only one. `tier_latency` has the time of a hit in each, and then of a fault.
    - `admit`: a fault loads its page only if this filter agrees: `"second-request"`, `"size:1MB"`,
      `"chance:0.1"` or `"budget:100GB/day"`.
    - `latency`: a fetch takes this long, as `"50ms"`, or its request's `"cost"`.
    - `vllm`: count the hits of prompts as vLLM does.
    - `resize`: after how many requests the capacity becomes what, as `{"50%": 100}`.
    - `window`: give a row for every so many requests, for `plot_windows`.
    - `sample`: approximate the results from this share of the pages.
    - `exact`: insist on the exact optimum where the default is a range.
    - `gap`: work on such a range until it is this narrow, as `"5%"`, or stops narrowing.
    - `jobs`, `memory`: the cores and bytes to use. `progress(done, total)` hears how it goes.
    - `executor`: any `concurrent.futures.Executor` to work on. `scheduler`: a Dask address.
    - `resume`: a file that keeps finished rows, for the same call to go on from. A bad trace then
      raises `SweepError` only once the others are done.
    """
    return frame_of(Sweep(policies, k, **options).run(trace))
