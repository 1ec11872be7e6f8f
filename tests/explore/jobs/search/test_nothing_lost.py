"""Real searches, ended in every way that real ones end."""

import contextlib
import functools
import resource
import signal
import subprocess
import sys
import time

import optuna
import optuna_dashboard
import pandas as pd
import psutil
import pytest

from explore import InputError, explore
from explore.jobs.search.front import on_front

pytestmark = pytest.mark.slow

TOTAL = 24
SEARCH = {
    "amplifier.lna_current_a": [150e-9, 240e-9],
    "qrs.threshold": [0.2, 0.5],
    "classifier.controller": "none",
}


@functools.cache
def opened(path):
    storage = optuna.storages.RDBStorage(
        f"sqlite:///{path}", engine_kwargs={"connect_args": {"timeout": 60}}
    )
    return optuna.load_study(study_name="ecgsoc", storage=storage)


def stored(folder):
    path = folder / "study.sqlite"
    if not path.exists():
        return []
    trials = opened(path).get_trials(deepcopy=False)
    return [(each.number, each.state.name, each.datetime_complete) for each in trials]


def wait_for(condition, process):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_search_that_is_stopped_four_ways_ends_as_one_that_never_was(tmp_path, small_study):
    study, out = small_study(extra='accuracy = "qrs_f1"', **SEARCH), tmp_path / "out"
    command = [sys.executable, "-m", "explore", "explore", study, "--trials", str(TOTAL)]
    command += ["--workers", "2", "--no-confirm", "--out", out]
    seen = []

    def start(**options):
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)

    def end(process):
        message = process.communicate(timeout=600)[1]
        rows = stored(out)
        assert "Traceback" not in message and rows[: len(seen)] == seen
        assert {state for _, state, _ in rows} <= {"COMPLETE", "PRUNED"}
        seen[:] = rows
        return message

    search = start()
    wait_for(lambda: stored(out), search)
    search.send_signal(signal.SIGSTOP)  # so that it is still there when the second one asks
    with pytest.raises(InputError, match="another search is running"):
        explore(study, out=out, trials=TOTAL)
    simulators = psutil.Process(search.pid).children(recursive=True)
    search.kill()
    end(search)
    assert simulators and 0 < len(seen) < TOTAL
    for _ in range(600):
        with contextlib.suppress(psutil.NoSuchProcess):
            simulators = [x for x in simulators if x.is_running() and x.status() != "zombie"]
        time.sleep(0.1 * bool(simulators))
    assert not simulators

    search = start(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
    wait_for(lambda: len(stored(out)) > len(seen), search)
    search.send_signal(signal.SIGINT)
    assert "same command carries on" in end(search) and search.returncode == 130

    # No file may grow past the study's present size, as on a full disk.
    size = (out / "study.sqlite").stat().st_size
    search = start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))
    assert "study.sqlite: cannot be written" in end(search) and search.returncode == 2
    assert len(seen) < TOTAL and not (out / "summary.json").exists()

    search = start(stdout=subprocess.DEVNULL)
    wait_for(lambda: len(stored(out)) > len(seen), search)
    for simulator in wait_for(psutil.Process(search.pid).children, search):
        with contextlib.suppress(psutil.NoSuchProcess):
            simulator.kill()
    end(search)
    assert search.returncode == 0 and len(seen) == TOTAL

    explore(study, out=tmp_path / "calm", trials=TOTAL, workers=2, confirm=False)
    calm, troubled = (pd.read_csv(each / "trials.csv") for each in (tmp_path / "calm", out))
    pd.testing.assert_frame_equal(troubled, calm, check_exact=True)
    assert calm["qrs.threshold"].nunique() > 8

    address = f"sqlite:///{out / 'study.sqlite'}"
    page = {"REQUEST_METHOD": "GET", "PATH_INFO": "/api/studies/1", "wsgi.errors": sys.stderr}
    statuses = []
    dashboard = optuna_dashboard.wsgi(optuna.storages.RDBStorage(address))
    body = b"".join(dashboard(page, lambda status, *_: statuses.append(status)))
    assert statuses == ["200 OK"] and b"qrs.threshold" in body and b"power_w" in body
    best = optuna.load_study(study_name="ecgsoc", storage=address).best_trials
    assert [each.number for each in best] == list(calm["number"][on_front(calm)])
