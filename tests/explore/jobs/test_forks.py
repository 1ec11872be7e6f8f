import os
import signal
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from circuits.spice.worker import borrowed_worker, running_version
from explore.support.parallel import open_pool

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere workers are threads")
JOBS = range(20)


def results(work, workers=2):
    with open_pool(workers) as pool, closing(pool.in_processes(work, os.getpid(), JOBS)) as found:
        return dict(found)


def place(parent, job):
    return os.getpid()


def test_the_first_jobs_run_here_and_the_rest_in_copies_that_are_gone_afterwards():
    found = results(place)
    assert list(found) == list(JOBS)
    assert {found[job] for job in JOBS[:8]} == {os.getpid()}
    copies = {found[job] for job in JOBS[8:]}
    assert len(copies) == 2 and not any(map(psutil.pid_exists, copies))


def blas_threads(*_):
    return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


def test_jobs_have_one_blas_thread_each_and_the_caller_gets_its_own_back():
    with threadpool_limits(2, "blas"):
        assert set(results(blas_threads).values()) == {1}
        assert blas_threads() == 2


def test_nothing_is_copied_for_one_worker_or_beside_a_thread_that_may_hold_a_lock():
    assert set(results(place, 1).values()) == {os.getpid()}
    done = threading.Event()
    threading.Thread(target=done.wait).start()
    try:
        assert set(results(place).values()) == {os.getpid()}
    finally:
        done.set()


def test_the_jobs_of_a_copy_that_is_killed_or_never_starts_are_done_here(monkeypatch):
    def work(parent, job):
        if job == 11 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return job**2

    def out_of_memory():
        raise OSError

    assert results(work) == {job: job**2 for job in JOBS}
    monkeypatch.setattr(os, "fork", out_of_memory)
    assert results(work) == {job: job**2 for job in JOBS}


def test_an_error_in_a_copy_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        results(lambda parent, job: 1 / (job - 11))


@pytest.mark.slow
def test_a_copy_has_an_ngspice_of_its_own_and_leaves_ours_and_no_folder_behind():
    def work(parent, job):
        with borrowed_worker() as worker:
            ngspice = psutil.Process(worker._process.pid)
            return os.getpid() == parent, ngspice.ppid() == os.getpid(), ngspice.cwd()

    running_version()
    for is_here, is_own, folder in results(work).values():
        assert is_own and Path(folder).exists() == is_here


_ENDLESS = """
import os, signal, time
from explore.support.parallel import open_pool

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored

def work(shared, job):
    if job >= 8:
        os.write(1, b"%d\\n" % os.getpid())
        time.sleep(90)

with open_pool(2) as pool:
    list(pool.in_processes(work, None, range(10)))
"""


@pytest.mark.slow
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_busy_copies_end_with_their_parent(sent):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", _ENDLESS], **pipes) as parent:
        copies = {int(parent.stdout.readline()) for _ in range(2)}
        parent.send_signal(sent)
        # The pipe ends only when every process that holds it has.
        assert parent.communicate(timeout=60)[0] == b""
    assert len(copies - {parent.pid}) == 2
