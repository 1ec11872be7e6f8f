"""Copies of this process. Each has an interpreter to itself, and shares the memory read so far."""

import contextlib
import os
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Collection
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from typing import Any, NoReturn

from circuits.errors import SimulationError
from circuits.spice.worker import end_workers

# Interrupted, a job ends as soon as it next needs ngspice.
_WINDING_UP_S = 2.0


def can_fork(idle: Collection[threading.Thread]) -> bool:
    """A copy would wait for ever for a lock that a working thread holds. A daemon, such as a
    notebook's or a progress bar's, holds none of ours. macOS's own libraries cannot be forked."""
    harmless = {threading.current_thread(), *idle}
    return sys.platform == "linux" and all(x.daemon or x in harmless for x in threading.enumerate())


class Forks:
    """Call it from up to `count` threads. What a copy cannot finish is done in the caller's."""

    def __init__(self, work: Callable[[Any], Any], count: int) -> None:
        self._work, self._is_closed = work, False
        self._pids: list[int] = []
        self._free: SimpleQueue[Connection] = SimpleQueue()
        self._lifeline, their_lifeline = socket.socketpair()
        with their_lifeline:
            for _ in range(count):
                ours, theirs = Pipe()
                self._free.put(ours)
                with theirs, contextlib.suppress(OSError), warnings.catch_warnings(action="ignore"):
                    self._pids.append(os.fork() or self._serve(theirs, their_lifeline))

    def __call__(self, job: Any) -> Any:
        pipe = self._free.get()
        try:
            pipe.send(job)
            return pipe.recv()
        except (EOFError, OSError):
            if self._is_closed:
                raise SimulationError("interrupted") from None
            return self._work(job)
        finally:
            self._free.put(pipe)

    def _serve(self, pipe: Connection, lifeline: socket.socket) -> NoReturn:
        """An error ends the copy. The job then raises it again in the caller."""
        working = threading.Lock()

        def leave() -> NoReturn:
            try:
                end_workers(lambda: working.acquire(timeout=_WINDING_UP_S))
            finally:
                os._exit(0)

        def leave_with_parent() -> None:
            with contextlib.suppress(OSError):
                lifeline.recv(1)
            self._is_closed = True
            leave()

        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            self._lifeline.close()
            threading.Thread(target=leave_with_parent, daemon=True).start()
            while True:
                job = pipe.recv()
                with working:
                    result = self._work(job)
                if not self._is_closed:  # else the interruption may have spoiled it
                    pipe.send(result)
        finally:
            leave()

    def close(self) -> None:
        self._is_closed = True
        with self._lifeline, contextlib.suppress(OSError):
            self._lifeline.shutdown(socket.SHUT_RDWR)
        for pid in self._pids:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(pid, 0)
