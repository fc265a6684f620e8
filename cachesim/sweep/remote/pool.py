"""The client's side of an executor whose workers cannot be told apart."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, TypeAlias

from cachesim.sweep.options import SweepSpec
from cachesim.sweep.remote import worker
from cachesim.sweep.remote.parcel import Parcel
from cachesim.sweep.threads import all_cores

Place: TypeAlias = str | None  # a worker's address, or any worker
Call: TypeAlias = Callable[[Any], Any]  # takes a trace's content, if that has to be sent


class Pool:
    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.is_on_this_machine = isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)

    def sendable(self, spec: SweepSpec) -> SweepSpec | Parcel:
        """An executor of another kind may have its own way to pickle, or need none."""
        spec.identities  # noqa: B018  (they are to be the client's)
        is_plain = isinstance(self.executor, ProcessPoolExecutor) and (
            type(self.executor).submit is ProcessPoolExecutor.submit
        )
        return Parcel.of(spec, pickle.dumps) if is_plain else spec

    def checks(self, call: Call) -> dict["Future[Any]", Place]:
        """Have the workers run `call`, as far as that can be arranged."""
        return {self.submit(call, None, None, "check"): None}

    def threads(self) -> dict[Place, int]:
        """By worker. It is asked often, and raises if the executor is lost."""
        return {None: getattr(self.executor, "_max_workers", None) or all_cores()}

    def roomiest(self) -> Sequence[Place]:
        """The worker with the most memory, if a trace that did not fit might do so there alone."""
        return ()

    def shared(self, content: bytes) -> Any:
        """What to pass to `submit` for it."""
        return content

    def submit(self, call: Call, content: Any, place: Place, kind: str) -> "Future[Any]":
        return self.executor.submit(call, content)

    def result(self, future: "Future[Any]", subject: str) -> Any:
        return future.result()

    def close(self, pending: Sequence["Future[Any]"], tokens: Sequence[str]) -> None:
        for future in pending:
            future.cancel()
        worker.forget(tokens)
