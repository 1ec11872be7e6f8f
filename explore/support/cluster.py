"""A pool on a Dask cluster. All that a job needs travels with it, so no disk is shared."""

import contextlib
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from circuits.errors import InputError, SimulationError
from circuits.spice import ngspice_version
from explore.support.installation import installation
from explore.support.parallel import Pool

_CONNECT_LIMIT_S = 10
# Long enough for a killed worker to be started again.
_NO_WORKER_LIMIT_S = 60
_POLL_S = 2
_CARRY_ON = "and repeat the command"


def _require_same(worker: str, theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    for what, wanted in ours.items():
        if theirs.get(what) != wanted:
            raise InputError(
                f"The Dask worker at {worker} has {what} {theirs.get(what)}, but this machine has "
                f"{wanted}. Install the same there or stop that worker, {_CARRY_ON}."
            )


def _installation_here() -> dict[str, str]:
    return installation()


def _run_job(expected: Mapping[str, str], work: Callable[..., Any], shared: Any, job: Any) -> Any:
    """Checks again at each job, since a worker may join at any time."""
    from distributed import get_worker

    _require_same(get_worker().address, installation(), expected)
    return work(shared, job)


class ClusterPool(Pool):
    """`workers` defaults to the cluster's threads."""

    def __init__(self, address: str, workers: int | None) -> None:
        try:
            import cloudpickle
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install ecgsoc with its extra: pip install '.[cluster]'."
            ) from None
        if not address.strip():
            raise InputError("The scheduler's address is empty. Give it as tcp://HOST:PORT.")
        ngspice_version()
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address, self._dumps = address, cloudpickle.dumps
        self._shared: dict[int, tuple[Any, Any]] = {}
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(
                    address, timeout=_CONNECT_LIMIT_S, set_as_default=False
                )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). "
                "Give the address that `dask scheduler` printed."
            ) from None
        try:
            with self._translating_errors():
                self.size = workers or self._threads()
                self._check_workers()
        except BaseException:
            self.close()
            raise

    def _threads(self) -> int:
        deadline = time.monotonic() + _NO_WORKER_LIMIT_S
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise SimulationError(
                    f"The Dask scheduler at {self._address} has no workers. "
                    f"Start some with `dask worker {self._address}`, {_CARRY_ON}."
                )
            time.sleep(0.2)
        return int(threads)

    def _check_workers(self) -> None:
        for worker, theirs in self._client.run(_installation_here, on_error="return").items():
            if isinstance(theirs, ImportError | AttributeError | pickle.UnpicklingError):
                raise InputError(
                    f"The Dask worker at {worker} cannot load this version of ecgsoc ({theirs}). "
                    f"Install it there or stop that worker, {_CARRY_ON}."
                )
            if isinstance(theirs, Mapping):  # else it has just gone, and Dask will do without it
                _require_same(worker, theirs, installation())

    def _submit(self, work: Callable[..., Any], shared: Any, job: Any) -> Any:
        with self._translating_errors(), warnings.catch_warnings(action="ignore"):
            if id(shared) not in self._shared:
                # As a task, the scheduler keeps it; scattered data would die with its workers.
                loaded = self._client.submit(pickle.loads, self._dumps(shared), pure=False)
                self._shared[id(shared)] = shared, loaded
            loaded = self._shared[id(shared)][1]
            return self._client.submit(_run_job, installation(), work, loaded, job, pure=False)

    def _result(self, future: Any) -> Any:
        with self._translating_errors():
            while True:
                try:
                    return future.result(timeout=_POLL_S)
                except TimeoutError:
                    self._threads()

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker:
            raise SimulationError(
                f"Dask workers died again and again. Read their logs, {_CARRY_ON}."
            ) from None
        except (CancelledError, ClosedClientError, CommClosedError, ConnectionError):
            raise SimulationError(
                f"The Dask scheduler at {self._address} is gone. Start it again, {_CARRY_ON}."
            ) from None

    def close(self) -> None:
        with contextlib.suppress(OSError, TimeoutError):
            self._client.close(timeout=_CONNECT_LIMIT_S)
