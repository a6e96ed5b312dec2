"""Hand numbered tasks to local threads or to a Dask cluster, a few at a time."""

from __future__ import annotations

import pickle
import queue
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from .._base.errors import InputError, import_extra
from .._base.execution import Execution
from .._base.threads import limit_blas, one_blas_thread
from .._base.version import __version__
from .silence import quiet

WORKER_DIED = "each worker that held it died, perhaps for want of memory"
_TASKS_PER_THREAD = 2  # One runs and one waits, so no thread idles while the driver writes.
# An adaptive cluster grows only while it sees over five seconds of work for each thread.
_SECONDS_PER_THREAD = 15.0
_MOST_BYTES_QUEUED = 2**28
_MOST_TASKS_QUEUED = 5_000
_SECONDS_BETWEEN_LOOKS = 1.0

Work = Callable[[Any, Any], Any]


class _WorkerDied(Exception):
    pass


class Workers(ABC):
    """Somewhere to run tasks. `open_workers` gives one."""

    def run(
        self,
        work: Work,
        tasks: Iterable[tuple[int, Any]],
        keep: Callable[[int, Any], None],
        shared: Any = None,
    ) -> list[int]:
        """Call `keep(number, work(task, shared))` as the numbered tasks end, in any order.

        `work` is a module's function. It runs with one BLAS thread and without the package's
        warnings, and what it raises is raised here. `shared` reaches each worker once. Tasks are
        drawn only as there is room, so nobody ever holds the data of the whole job.

        Returns the numbers of the tasks that were given up because their workers died.
        """
        waiting, shared = iter(tasks), self._share(shared)
        running: dict[Any, int] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        lost: list[int] = []
        try:
            with one_blas_thread():
                while True:
                    n_threads = self._count_threads()  # Anew, as a cluster grows and shrinks
                    while self._has_room(len(running), n_threads) and (new := next(waiting, None)):
                        future = self._submit(work, new[1], shared)
                        running[future] = new[0]
                        future.add_done_callback(ended.put)
                    if not running:
                        return sorted(lost)
                    try:
                        future = ended.get(timeout=_SECONDS_BETWEEN_LOOKS)
                    except queue.Empty:
                        continue
                    number = running.pop(future)
                    try:
                        keep(number, self._outcome(future))
                    except _WorkerDied:
                        lost.append(number)
        finally:
            for future in running:
                with suppress(Exception):  # A lost scheduler must not hide the first error.
                    future.cancel()

    def _share(self, shared: Any) -> Any:
        return shared

    def _has_room(self, n_running: int, n_threads: int) -> bool:
        return n_running < _TASKS_PER_THREAD * n_threads

    def _outcome(self, future: Any) -> Any:
        return future.result()

    @abstractmethod
    def _count_threads(self) -> int: ...

    @abstractmethod
    def _submit(self, work: Work, task: Any, shared: Any) -> Any: ...


class _Threads(Workers):
    """The compiled core releases the GIL, and threads need no `__main__` guard."""

    def __init__(self, pool: ThreadPoolExecutor, size: int) -> None:
        self._pool = pool
        self._size = size

    def _count_threads(self) -> int:
        return self._size

    def _submit(self, work: Work, task: Any, shared: Any) -> Any:
        return self._pool.submit(_perform, work, task, shared)


class _Cluster(Workers):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._killed_worker = _distributed().KilledWorker
        self._bytes_queued: dict[str, int] = {}
        self._seconds_per_task: float | None = None

    def _count_threads(self) -> int:
        # Tasks are queued even while no worker has arrived.
        return max(sum(self._client.nthreads().values()), 1)

    def _has_room(self, n_running: int, n_threads: int) -> bool:
        return super()._has_room(n_running, n_threads) or (
            self._seconds_per_task is not None
            and n_running * self._seconds_per_task < _SECONDS_PER_THREAD * n_threads
            and n_running < _MOST_TASKS_QUEUED
            and sum(self._bytes_queued.values()) < _MOST_BYTES_QUEUED
        )

    def _share(self, shared: Any) -> Any:
        # A task, as the scheduler can run that again. Scattered data die with their worker.
        if shared is None:
            return None
        return self._send("sageggr-shared", _unpack, pickle.dumps(shared))

    def _submit(self, work: Work, task: Any, shared: Any) -> Any:
        packed = pickle.dumps((work, task))
        future = self._send("sageggr", _perform_remotely, packed, shared)
        self._bytes_queued[future.key] = len(packed)
        return future

    def _send(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        import dask

        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            # A fresh key spares hashing the data, and never meets a task of a driver that died.
            key = f"{name}-{uuid.uuid4().hex}"
            return self._client.submit(function, __version__, *arguments, key=key)

    def _outcome(self, future: Any) -> Any:
        self._bytes_queued.pop(future.key, None)
        try:
            seconds, outcome = future.result()
        except self._killed_worker:
            raise _WorkerDied from None
        self._seconds_per_task = ((self._seconds_per_task or seconds) + seconds) / 2
        return outcome


def _perform(work: Work, task: Any, shared: Any) -> Any:
    limit_blas()  # For a cluster's worker, and for a BLAS whose limit is per thread
    with quiet:
        return work(task, shared)


def _perform_remotely(version: str, packed: bytes, shared: Any) -> tuple[float, Any]:
    work, task = _unpack(version, packed)
    start = time.monotonic()
    outcome = _perform(work, task, shared)
    return time.monotonic() - start, outcome


def _unpack(version: str, packed: bytes) -> Any:
    if version != __version__:
        raise InputError(
            f"A worker has sageggr {__version__}, and the run was started with {version}. "
            "Install the same version on all machines."
        )
    return pickle.loads(packed)


@contextmanager
def open_workers(client: Any, n_jobs: int | None) -> Iterator[Workers]:
    """Local threads, the caller's Dask client, or a client of our own for an address."""
    if client is None:
        size = Execution(n_jobs).threads
        pool = ThreadPoolExecutor(size, thread_name_prefix="sageggr")
        try:
            yield _Threads(pool, size)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C gives the prompt back at once.
    elif n_jobs is not None:
        raise InputError("n_jobs counts local threads, and a cluster has its own. Leave it out.")
    elif isinstance(client, str):
        with _connect(client) as own_client:
            yield _Cluster(own_client)
    elif isinstance(client, _distributed().Client):
        yield _Cluster(client)
    else:
        raise InputError(
            "client must be a distributed.Client or a scheduler's address, "
            f"not a {type(client).__name__}. For a cluster object, pass Client(cluster)."
        )


def _connect(address: str) -> Any:
    try:
        return _distributed().Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). "
            "Give the address that the scheduler printed when it started."
        ) from error


def _distributed() -> Any:
    return import_extra("distributed", "dask", "A run on a cluster")
