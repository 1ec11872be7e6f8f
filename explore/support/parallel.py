"""Run jobs side by side, here or on a cluster, and take their results in order."""

import contextlib
import os
import sys
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from circuits.errors import InputError
from circuits.spice.worker import interrupting_workers
from explore.support.forks import Forks, can_fork

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Result = TypeVar("Result")
# Called with what is being done, how many are done, and how many there are.
Progress = Callable[[str, int, int], None]
MAX_WORKERS = 256
# A model takes the interpreter lock back thousands of times a second. At the usual 5 ms it would
# stand still whenever another thread runs plain Python.
_SWITCH_INTERVAL_S = 1e-4


def no_progress(task: str, done: int, total: int) -> None:
    pass


def worker_count(workers: int | None) -> int:
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, 8)
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers = {workers} is out of range. Use 1 to {MAX_WORKERS}.")
    return workers


class Pool(ABC):
    """Calls `work(shared, job)` for each job. `shared` reaches each machine only once."""

    size: int

    @property
    def window(self) -> int:
        """How many jobs are drawn ahead of the consumer: enough to ride out a slow one."""
        return max(8, 3 * self.size)

    @abstractmethod
    def _submit(self, work: Callable[..., Any], shared: Any, job: Any) -> Any: ...

    @abstractmethod
    def _result(self, future: Any) -> Any: ...

    @abstractmethod
    def close(self) -> None:
        """Stop at once, without waiting for long simulations."""

    def in_order(
        self, work: Callable[[Shared, Job], Result], shared: Shared, jobs: Iterable[Job]
    ) -> Iterator[tuple[Job, Result]]:
        """Job n is drawn when the consumer has had job n - `window`, however long each takes."""
        pending: deque[tuple[Job, Any]] = deque()
        for job in jobs:
            pending.append((job, self._submit(work, shared, job)))
            if len(pending) == self.window:
                done, future = pending.popleft()
                yield done, self._result(future)
        while pending:
            done, future = pending.popleft()
            yield done, self._result(future)

    def in_processes(
        self, work: Callable[[Shared, Job], Result], shared: Shared, jobs: Iterable[Job]
    ) -> Generator[tuple[Job, Result], None, None]:
        """`in_order`, for a long run of jobs that spend much time in the interpreter."""
        yield from self.in_order(work, shared, jobs)

    def run_all(
        self,
        work: Callable[[Shared, Job], Result],
        shared: Shared,
        jobs: Sequence[Job],
        task: str = "",
        progress: Progress = no_progress,
    ) -> list[Result]:
        results: list[Result] = []
        progress(task, 0, len(jobs))
        for _, result in self.in_order(work, shared, jobs):
            results.append(result)
            progress(task, len(results), len(jobs))
        return results


class LocalPool(Pool):
    """Threads are enough for most jobs, since ngspice runs in its own processes. They also share
    recordings and measured blocks without copying them."""

    def __init__(self, workers: int) -> None:
        self.size, self._usual_interval_s = workers, sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        self._own: set[threading.Thread] = set()
        self._threads = ThreadPoolExecutor(
            workers, initializer=lambda: self._own.add(threading.current_thread())
        )
        self._uncollected: set[Future[Any]] = set()

    def _submit(self, work: Callable[..., Any], shared: Any, job: Any) -> Future[Any]:
        future = self._threads.submit(work, shared, job)
        self._uncollected.add(future)
        return future

    def _result(self, future: Future[Any]) -> Any:
        result = future.result()
        self._uncollected.remove(future)
        return result

    def in_processes(
        self, work: Callable[[Shared, Job], Result], shared: Shared, jobs: Iterable[Job]
    ) -> Generator[tuple[Job, Result], None, None]:
        """The first few run here, so that what they compile and prepare is not done in each."""
        jobs = iter(jobs)
        yield from self.in_order(work, shared, islice(jobs, self.window))
        rest = chain(following := list(islice(jobs, 1)), jobs)
        if self.size == 1 or not following or not can_fork(self._own):
            yield from self.in_order(work, shared, rest)
            return
        with contextlib.closing(Forks(partial(work, shared), self.size)) as forks:
            yield from self.in_order(Forks.__call__, forks, rest)

    def close(self) -> None:
        sys.setswitchinterval(self._usual_interval_s)
        if not all(future.done() for future in self._uncollected):
            with interrupting_workers():
                self._threads.shutdown(cancel_futures=True)
        self._threads.shutdown()


@contextlib.contextmanager
def open_pool(workers: int | None, scheduler: str | None = None) -> Iterator[Pool]:
    """This machine's cores, or with `scheduler` the Dask cluster at that address."""
    size = worker_count(workers)
    if scheduler is None:
        pool: Pool = LocalPool(size)
    else:
        from explore.support.cluster import ClusterPool

        pool = ClusterPool(scheduler, workers)
    # Our matrices are small, and BLAS's threads would only take the workers' cores.
    with threadpool_limits(1, "blas"), contextlib.closing(pool):
        yield pool
