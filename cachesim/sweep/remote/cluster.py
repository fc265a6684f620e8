"""The client's side of a Dask cluster."""

import asyncio
import logging
import pickle
import secrets
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cachesim
from cachesim.errors import CachesimError, OptionError, WorkerError
from cachesim.notes import log
from cachesim.sweep.options import SweepSpec
from cachesim.sweep.remote import worker
from cachesim.sweep.remote.parcel import Parcel
from cachesim.sweep.remote.pool import Call, Place, Pool

CONNECT_SECONDS = 10
ANSWER_SECONDS = 5
LOOK_SECONDS = 1

# A worker that cannot unpickle a task shuts down. So a task is only this, which needs nothing of
# ours on the worker or the scheduler, and does the unpickling itself.
_TASK = "loads(pickled)(content)"


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(
            "`--scheduler` needs Dask. Install cachesim with its extra, [dask]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CachesimError(
            f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, or check "
            "the address."
        ) from error
    try:
        yield client
    finally:
        logging.getLogger("distributed.client").addFilter(_is_no_cancellation)
        with suppress(OSError):
            client.close(timeout=ANSWER_SECONDS)


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """Closing a client that has lost its scheduler logs a traceback, sometimes only afterwards."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def client_of(executor: Any) -> Any:
    """If it is Dask's client, which is not quite an executor, or an executor that one made."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "get_executor") else None


class Cluster(Pool):
    def __init__(self, executor: Any) -> None:
        self.client = client_of(executor)
        super().__init__(self.client.get_executor() if executor is self.client else executor)
        self._options = dict(getattr(self.executor, "_kwargs", {}))
        # Dask knows no preference among the workers that such options allow, so it alone chooses.
        self._may_choose = not (self._options.get("workers") or self._options.get("resources"))
        self._address = self.client.scheduler.address
        self._workers: dict[str, dict[str, Any]] = {}
        self._next_look = 0.0
        self._trouble = ""

    def sendable(self, spec: SweepSpec) -> Parcel:
        from distributed.protocol.pickle import dumps

        return Parcel.of(spec, dumps)

    def checks(self, call: Call) -> dict["Future[Any]", Place]:
        return {
            self._submit(call, None, "check", **({"workers": [place]} if place else {})): place
            for place in self.threads()
        }

    def threads(self) -> dict[Place, int]:
        if time.monotonic() >= self._next_look:
            self._look()
            self._next_look = time.monotonic() + LOOK_SECONDS
        threads: dict[Place, int] = {place: own["nthreads"] for place, own in self._workers.items()}
        return threads if threads and self._may_choose else {None: max(1, sum(threads.values()))}

    def roomiest(self) -> Sequence[Place]:
        workers = self._workers if self._may_choose else {}
        return [max(workers, key=lambda each: workers[each]["memory_limit"] or 2**63, default=None)]

    def shared(self, content: bytes) -> Any:
        """As a task, not scattered, so that it outlives the workers that hold it."""
        with self._while_connected(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(bytes, content, **self._options | {"pure": False})

    def submit(self, call: Call, content: Any, place: Place, kind: str) -> "Future[Any]":
        """`place` is only a wish. Dask moves the task if that worker is lost, or another idles."""
        wish = {"workers": [place], "allow_other_workers": True} if place else {}
        return self._submit(call, content, kind, **wish)

    def result(self, future: "Future[Any]", subject: str) -> Any:
        from distributed import KilledWorker

        try:
            with self._while_connected():
                return future.result()
        except KilledWorker:
            raise CachesimError(
                f"{subject}: each worker that ran it died. Their logs say why. If it was for lack "
                "of memory, give them more, or fewer threads."
            ) from None
        except CancelledError:
            raise WorkerError(f"the sweep was cancelled at {self._address}.") from None
        except ImportError as error:
            raise WorkerError(
                f"a worker lacks what the sweep needs ({error}). Install cachesim "
                f"{cachesim.__version__} on every worker, and all that your own policies import."
            ) from None

    def close(self, pending: Sequence["Future[Any]"], tokens: Sequence[str]) -> None:
        if self.client.status != "running":
            return
        from distributed import fire_and_forget

        super().close(pending, tokens)
        task = _task(partial(worker.forget, tokens), None)
        for place in self._workers if tokens and self._may_choose else ():
            wish = {"workers": [place], "allow_other_workers": True, "key": _key("forget")}
            fire_and_forget(self.client.submit(*task, **wish))

    def _submit(self, call: Call, content: Any, kind: str, **options: Any) -> "Future[Any]":
        with self._while_connected():
            return self.executor.submit(*_task(call, content), key=_key(kind), **options)

    def _look(self) -> None:
        """At the workers. A sweep waits for them, or for the scheduler, but not in silence."""
        trouble = ""
        try:
            with self._while_connected():
                facts = self.client.sync(self._identity, callback_timeout=ANSWER_SECONDS)
        except OSError:
            trouble = "does not answer. Waiting for it"
        else:
            needs = self._options.get("resources") or {}
            self._workers = {
                address: own
                for address, own in facts["workers"].items()
                if all(own["resources"].get(name, 0) >= need for name, need in needs.items())
            }
            if not self._workers:
                trouble = f"has no workers{f' with {needs}' * bool(needs)}. Waiting for one; "
                trouble += f"start it with `dask worker {self._address}`"
        if trouble and trouble != self._trouble:
            log.warning("%s %s, or press Ctrl-C.", self._address, trouble)
        self._trouble = trouble

    async def _identity(self) -> Any:
        if self.client.scheduler is None:
            raise ConnectionError
        return await self.client.scheduler.identity()

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self.client.status != "running":
                raise WorkerError(
                    f"the Dask scheduler at {self._address} has gone. Start it again."
                ) from None


def _task(call: Call, content: Any) -> tuple[Any, ...]:
    return eval, _TASK, {"loads": pickle.loads, "pickled": pickle.dumps(call), "content": content}


def _key(kind: str) -> str:
    return f"cachesim-{kind}-{secrets.token_hex(16)}"
