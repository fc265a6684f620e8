"""Dense page numbers for keys that arrive in batches."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from threading import main_thread

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.errors import TraceError
from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.key_index import KeyIndex
from cachesim.trace.keys import codes_of, text_buffers
from cachesim.trace.prompts.tree import PrefixTree
from cachesim.trace.type_promotion import TypePromotion, widened

MOST_PAGES = 2**31 - 1
FEWEST_TO_HAND_OVER = 20_000


class PageNumbering:
    """Numbers pages from 0 in order of first appearance, exactly.

    It takes 16 to 32 bytes a page, and up to 4 MB; with text keys, half as much again and the text.
    The integer 7 and the text `7` are one page, as they are when files are joined.
    """

    def __init__(self) -> None:
        self._index = KeyIndex()
        self._widening = TypePromotion("page")
        self._type = pa.int64()
        self._tree: PrefixTree | None = None  # of prompts, whose keys are only their blocks' ids
        self._rows = 0

    def __len__(self) -> int:
        """The distinct pages so far."""
        return self._index.count if self._tree is None else self._tree.count

    @property
    def nbytes(self) -> int:
        codes, starts, text = self._index.contents()
        tree = 0 if self._tree is None else 16 * len(self._tree.ids)
        return (
            2 * codes.nbytes + starts.nbytes + text.nbytes + tree
        )  # a table as large as the codes

    def of_batch(self, batch: Mapping[str, pa.Array]) -> NDArray[np.int32]:
        """Its page numbers. A prompt's block is numbered with its parent."""
        numbers = self.number(batch["page"])
        if "block_depth" in batch:
            self._tree = self._tree or PrefixTree()
            depths = to_numpy(batch["block_depth"]).astype(np.int64)
            if (row := self._tree.number(numbers.data, depths.data, numbers.data)) != -1:
                raise TraceError(
                    f"request {self._rows + row + 1:,} has a block_depth of {depths[row]}, which "
                    "is neither 0 nor one more than the last. Keep each prompt's rows together, or "
                    "pass `--ignore block_depth`."
                )
        self._rows += len(numbers)
        return numbers

    def number(self, keys: pa.Array) -> NDArray[np.int32]:
        """The page number of each key in a batch's `page` column."""
        if len(self) + len(keys) > MOST_PAGES:
            raise TraceError("the trace has about 2^31 pages or more. Take a sample of them.")
        keys = self._widening(keys)
        if pa.types.is_integer(self._type) and not pa.types.is_integer(keys.type):
            earlier, self._index = widened(self._distinct_keys(), keys.type), KeyIndex()
            self._look_up(earlier)
        self._type = keys.type
        return self._look_up(keys)

    def numbered(
        self, batches: Iterable[Mapping[str, pa.Array]]
    ) -> Iterator[tuple[Mapping[str, pa.Array], NDArray[np.int32]]]:
        """Each batch with its pages' numbers, which another core finds while the next is read."""
        following = iter(batches)
        batch = next(following, None)
        with ThreadPoolExecutor(1) as core:
            while batch is not None:
                # No thread can be started once Python is exiting.
                if len(batch["page"]) < FEWEST_TO_HAND_OVER or not main_thread().is_alive():
                    yield batch, self.of_batch(batch)
                    batch = next(following, None)
                else:
                    numbers, after = core.submit(self.of_batch, batch), next(following, None)
                    yield batch, numbers.result()
                    batch = after

    def keys(self) -> pa.Array:
        """Each number's key."""
        if self._tree is None:
            return self._distinct_keys()
        return pc.take(self._distinct_keys(), np.asarray(self._tree.ids)[: len(self)])

    def _distinct_keys(self) -> pa.Array:
        (codes, starts, text), count = self._index.contents(), self._index.count
        if pa.types.is_integer(self._type):
            return to_arrow(np.asarray(codes)[:count].astype(self._type.to_pandas_dtype()))
        used = (starts[: count + 1], text[: starts[count]])
        buffers = [pa.py_buffer(bytes(view)) for view in used]
        return pa.Array.from_buffers(self._type, count, [None, *buffers])

    def _look_up(self, keys: pa.Array) -> NDArray[np.int32]:
        numbers = np.empty(len(keys), np.int32)
        if pa.types.is_integer(keys.type):
            self._index.number_integers(codes_of(keys).data, numbers.data)
        else:
            offsets, text = text_buffers(keys)
            self._index.number_text(codes_of(keys).data, offsets.data, text.data, numbers.data)
        return numbers
