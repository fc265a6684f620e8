"""A sample of pages, chosen by a hash of their keys (as in SHARDS: Waldspurger et al., 2015)."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.errors import OptionError
from cachesim.options import share_of
from cachesim.trace import ops
from cachesim.trace.arrays import pc, to_numpy
from cachesim.trace.input.batch import Requests
from cachesim.trace.key_index import mix
from cachesim.trace.keys import codes_of


def sample_rate(value: object) -> float:
    """What `--sample` says: a share such as 0.01 or `1%`."""
    if not (rate := share_of("`--sample`", value)):
        raise OptionError("`--sample` must be above 0, as in 0.01 or 1%.")
    return rate


def in_sample(keys: pa.Array, rate: float) -> NDArray[np.bool_]:
    """Which keys of a batch's `page` column are among the share `rate` of all possible keys.

    The choice is the same in every run and on every machine, and for 7 as for the text `7`. A
    sample holds every sample of a lower rate.
    """
    return key_hashes(keys) >> np.uint64(1) < np.uint64(int(rate * 2**63))


def sampled(batches: Iterable[Requests], rate: float) -> Iterator[Requests]:
    """The requests for pages in the sample, without the batches that have none."""
    for batch in batches:
        if "block_depth" in batch:
            raise OptionError(
                "a sample of blocks would break their prompts. Use `--limit` instead."
            )
        keep = in_sample(batch["page"], rate)
        if "op" in batch:  # a clear is for every page
            keep |= to_numpy(batch["op"]) & ops.KIND == ops.CLEAR
        if keep.any():
            yield {role: pc.filter(values, keep) for role, values in batch.items()}


def key_hashes(keys: pa.Array) -> NDArray[np.uint64]:
    hashes = np.empty(len(keys), np.uint64)
    mix(codes_of(keys).data, hashes.data)
    return hashes
