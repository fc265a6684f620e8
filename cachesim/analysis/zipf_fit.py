"""How unevenly a trace's requests fall on its pages."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LEAST_REQUESTS = 5  # rarer pages' counts are mostly chance
LEAST_PAGES = 10


class ZipfFit(NamedTuple):
    """The page of rank r, up to `last_rank`, has about `scale` / r^`alpha` requests."""

    alpha: float
    scale: float
    last_rank: int


def zipf_fit(popularity: NDArray[np.intp]) -> ZipfFit | None:
    """A least-squares line on log axes through the request counts, given in falling order.

    The ranks are spread evenly on that axis, or the many rare pages would outweigh the rest.
    """
    last_rank = int((popularity >= LEAST_REQUESTS).sum())
    if last_rank < LEAST_PAGES:
        return None
    ranks = np.unique(np.geomspace(1, last_rank, 200).round().astype(np.intp))
    slope, height = np.polyfit(np.log(ranks), np.log(popularity[ranks - 1]), 1)
    return ZipfFit(abs(round(float(slope), 6)), float(np.exp(height)), last_rank)
