"""Replaceable ngspice processes. The shared library can hang, crash and leak; they contain it."""

import atexit
import contextlib
import hashlib
import os
import pickle
import select
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from circuits.errors import SimulationError
from circuits.spice.cache import load, store
from circuits.spice.isolation import find_library, surroundings

INSTALL_HINT = (
    "Install it with `sudo apt-get install ngspice libngspice0` or "
    "`brew install ngspice libngspice`, or set NGSPICE_LIBRARY_PATH."
)
ENGINE = Path(__file__).with_name("engine.py")
# Without this, ngspice passes off an unsettled 10 µs transient as the operating point.
NO_TRANSIENT_FALLBACK = "optran 1 1 1 0 0 0"
_JOBS_BEFORE_RENEWAL = 500  # a deck leaks about 0.1 MB
_START_LIMIT_S = 120.0


class WorkerDied(SimulationError):
    """The process ended during a job: a crash of its own, or killed from outside."""


def _log_file() -> IO[bytes]:
    try:
        return tempfile.TemporaryFile("a+b", buffering=0)
    except OSError:  # a full disk costs only the log
        return Path(os.devnull).open("a+b", buffering=0)


class Worker:
    def __init__(self, program: Path = ENGINE) -> None:
        self.program = program
        self._log = _log_file()
        self._leaving = contextlib.ExitStack()
        folder, variables = self._leaving.enter_context(surroundings())
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(program)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=folder,
            env=variables,
        )
        self.jobs = 0
        self._is_interrupted = False
        try:
            self.version: str = self._receive(_START_LIMIT_S)
        except SimulationError as error:
            self.close()
            raise type(error)(f"ngspice did not start: {error}. {INSTALL_HINT}") from None

    @property
    def usable(self) -> bool:
        return self._process.poll() is None and self.jobs < _JOBS_BEFORE_RENEWAL

    def run(self, job: tuple[Any, ...], time_limit_s: float) -> Any:
        assert self._process.stdin
        self.jobs += 1
        with contextlib.suppress(OSError):
            self._log.truncate(0)
            self._log.seek(0)
        with contextlib.suppress(BrokenPipeError):  # a dead worker shows when we read
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()
        return self._receive(time_limit_s)

    def _receive(self, time_limit_s: float) -> Any:
        assert self._process.stdout
        if not select.select([self._process.stdout], [], [], time_limit_s)[0]:
            raise SimulationError(f"no result within the time limit of {time_limit_s:g} s")
        try:
            status, content = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            if self._is_interrupted:
                raise SimulationError("interrupted") from None
            raise WorkerDied(f"ngspice crashed (status {self._process.wait()})") from None
        if status != "ok":
            raise SimulationError(content)
        return content

    def log(self) -> bytes:
        self._log.seek(0)
        return self._log.read(1_000_000)

    def kill(self) -> None:
        self._is_interrupted = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._leaving, self._process:
            self._log.close()


_idle: list[Worker] = []
_busy: set[Worker] = set()
_inherited: list[Worker] = []
_lock = threading.Lock()
_interrupted = threading.Event()


def _started(program: Path) -> Worker:
    try:
        return Worker(program)
    except WorkerDied:  # killed as it started
        return Worker(program)


@contextlib.contextmanager
def borrowed_worker(*, fresh: bool = False, program: Path = ENGINE) -> Iterator[Worker]:
    """A worker for this thread alone. One that failed is never used again."""
    if _interrupted.is_set():
        raise SimulationError("interrupted")
    with _lock:
        worker = next((x for x in reversed(_idle) if x.program == program and not fresh), None)
        if worker:
            _idle.remove(worker)
    if worker is not None and not worker.usable:
        worker.close()
        worker = None
    worker = worker or _started(program)
    _busy.add(worker)
    try:
        if _interrupted.is_set():
            raise SimulationError("interrupted")
        yield worker
    except BaseException:
        worker.close()
        raise
    finally:
        _busy.discard(worker)
    with _lock:
        _idle.append(worker)


def running_version() -> str:
    with borrowed_worker() as worker:
        return worker.version


@cache
def ngspice_version() -> str:
    """Kept for each library file, so that a command whose results are cached starts no worker."""
    try:
        path = Path(find_library() or "no library").resolve()
        file = path.stat()
    except OSError:
        return running_version()
    key = hashlib.sha256(repr((path, file.st_size, file.st_ctime_ns)).encode()).hexdigest()
    if stored := load(key):
        return stored["version"]["text"].tobytes().decode()
    version = running_version()
    store(key, {"version": {"text": np.frombuffer(version.encode(), np.uint8)}})
    return version


def job_key(job: tuple[Any, ...]) -> str:
    """Where the cache keeps its results. A job's deck holds the model cards themselves."""
    return hashlib.sha256(f"{job!r}{ngspice_version()}".encode()).hexdigest()


class JobFailure(Exception):
    """A job that ngspice did not finish, with what it printed."""

    def __init__(self, cause: SimulationError, log: bytes) -> None:
        super().__init__(str(cause))
        self.log = log


def run_job(
    job: tuple[Any, ...], time_limit_s: float, program: Path = ENGINE, *, retry: bool = False
) -> Any:
    """A worker may be killed from outside, so only a job that ends two of them has failed."""
    try:
        with borrowed_worker(fresh=retry, program=program) as worker:
            try:
                return worker.run(job, time_limit_s)
            except SimulationError as error:
                raise JobFailure(error, worker.log()) from error
    except JobFailure as failure:
        if isinstance(failure.__cause__, WorkerDied) and not retry:
            return run_job(job, time_limit_s, program, retry=True)
        raise


@contextlib.contextmanager
def interrupting_workers() -> Iterator[None]:
    """End the running simulations, and refuse new ones for the length of the block."""
    _interrupted.set()
    try:
        for worker in list(_busy):
            worker.kill()
        yield
    finally:
        _interrupted.clear()


@atexit.register
def _close_idle_workers() -> None:
    while _idle:
        _idle.pop().close()


def end_workers(wait: Callable[[], object]) -> None:
    """For a process that leaves without `atexit`. `wait` returns once its job has unwound."""
    with interrupting_workers():
        wait()
        _close_idle_workers()


def _disown_workers() -> None:
    """A forked process starts its own. These are kept, since freeing one removes its folder."""
    global _lock
    _lock = threading.Lock()
    _inherited.extend([*_idle, *_busy])
    _idle.clear()
    _busy.clear()


os.register_at_fork(after_in_child=_disown_workers)
