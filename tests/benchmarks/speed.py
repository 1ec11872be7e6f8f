"""The chain's and the search's speed, as ratios within one run. It needs two idle cores.

python tests/benchmarks/speed.py DATA [chain|run|trials|signoff|check|transistors|day|help]...
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from itertools import cycle
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import wfdb
from sleepecg import detect_heartbeats

from explore import Design, characterize
from explore.chip.evaluation import Prepared
from explore.jobs.check.chain import check_chain
from explore.jobs.search.examiner import Examining
from explore.jobs.search.exploration import examiner_for
from explore.jobs.search.identity import identity_of
from explore.jobs.search.store import Store
from explore.jobs.search.study import load_study
from explore.jobs.search.trials import run_trials
from explore.recordings import load_cohort
from explore.support.parallel import open_pool

WARM_TRIALS, TRIALS = 16, 44
ROOT, RELEASE = Path(__file__).parents[2], "fc02555"
HEAVY = ("numpy", "scipy", "pandas", "matplotlib", "numba", "optuna", "wfdb", "PySpice", "pydantic")


def seconds(work, *arguments, repeats=1):
    def once():
        start = time.perf_counter()
        work(*arguments)
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def sleepecg_s(recordings):
    signals = [(1e3 * np.asarray(x.signal_v, float), x.sample_rate_hz) for x in recordings]
    return sum(seconds(detect_heartbeats, *each, repeats=5) for each in signals)


def chain_s(chip, recordings):
    prepared = ((Prepared(each).waveform, each.name) for each in recordings)
    return sum(seconds(chip.process_waveform, *each, repeats=5) for each in prepared)


def chain(data, folder):
    records = load_cohort(data).tuning
    chip, yardstick_s = characterize(), sleepecg_s(records)
    public_s = sum(seconds(chip.process, each, repeats=5) for each in records)
    print(
        f"chip.process over sleepecg's detection: {public_s / yardstick_s:.2f} (aim 0.5)\n"
        f"  on a prepared record: {chain_s(chip, records) / yardstick_s:.2f} (at most 1)"
    )


_SCRIPT = """
import sys, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1], channels=[0])
sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs)
"""


def run(data, folder):
    record, took = Path(data) / "100", ([], [])
    commands = (["-m", "explore", "run", record, "--out", folder / "run"], ["-c", _SCRIPT, record])
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the libraries were compiled at their install
    for _ in range(6):  # the first warms the caches
        for command, times in zip(commands, took, strict=True):
            times.append(seconds(subprocess.check_output, [sys.executable, *command]))
    ours, theirs = (np.median(each[1:]) for each in took)
    print(f"`ecgsoc run` over a script of wfdb and sleepecg: {ours / theirs:.2f} (at most 1)")


_SIGNOFF = """
import sys, time, explore
explore.characterize("low-power")
start = time.perf_counter()
result = explore.signoff("low-power", quick=True, dies=4, workers=1)
rows = len(result.corners) + len(result.dies) + len(getattr(result, "corner_dies", ()))
print((time.perf_counter() - start) / (rows - 1))
"""


def over_the_release(script, folder):
    """Each side prints its seconds. The release is taken from this checkout's history."""
    release = Path(tempfile.mkdtemp(dir=folder))
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)

    def took_s(source):
        settings = {"PYTHONPATH": str(source), "ECGSOC_CACHE": tempfile.mkdtemp(dir=folder)}
        command = [sys.executable, "-c", script]
        return float(subprocess.check_output(command, cwd=source, env=os.environ | settings))

    return took_s(ROOT) / took_s(release)


def signoff(data, folder):
    ratio = over_the_release(_SIGNOFF, folder)
    print(f"Sign-off's time for a condition or die, over {RELEASE}'s: {ratio:.2f} (aim 0.5)")


_CHECK_CHAIN = """
import time, explore
explore.characterize()
start = time.perf_counter()
assert explore.check("chain").passed
print(time.perf_counter() - start)
"""


def check(data, folder):
    ratio = over_the_release(_CHECK_CHAIN, folder)
    print(f"`check chain` over {RELEASE}'s: {ratio:.2f} (aim 0.33)")


def timed_search(data, folder, workers):
    """In a process group of its own, with nothing cached. It leaves its moments in `folder`."""
    os.setpgid(0, 0)
    os.environ["ECGSOC_CACHE"] = str(folder)
    examiner, done_at, spans = examiner_for(load_study(), load_cohort(data), 0), {}, []
    examine = Examining.examine

    def timed(self, job):
        start = time.monotonic()
        trial = examine(self, job)
        if trial.state == "COMPLETE" and trial.number >= WARM_TRIALS:
            spans.append((start, time.monotonic()))
        return trial

    def note(task, done, total):
        done_at[done] = time.monotonic()

    Examining.examine = timed
    store = Store(folder / "study.sqlite", examiner.study, identity_of(examiner))
    with open_pool(workers) as pool:
        run_trials(store, examiner, pool, TRIALS, note)
    np.savez(folder / "moments", done_at=list(done_at.values()), spans=spans)


def in_turns(processes, turns_s, between):
    """Let one run at a time, so that a drift in the machine's speed falls on all alike.

    Gives each one's clock, which turns a moment into the seconds that it had run by then.
    """
    edges = [[] for _ in processes]

    def send(process, sent):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, sent)

    try:
        while any(each.exitcode is None for each in processes):
            for process, turn_s, own in zip(processes, turns_s, edges, strict=True):
                own.append(time.monotonic())
                send(process, signal.SIGCONT) if process.pid else process.start()
                process.join(turn_s)
                send(process, signal.SIGSTOP)
                own.append(time.monotonic())
            between()
    finally:
        for process in filter(lambda each: each.pid, processes):
            send(process, signal.SIGKILL)
    ran_s = ([0, *np.cumsum(np.diff(x) * (np.arange(1, len(x)) % 2))] for x in edges)
    return [partial(np.interp, xp=x, fp=y) for x, y in zip(edges, ran_s, strict=True)]


def trials(data, folder):
    records, spawn = load_cohort(data).tuning, multiprocessing.get_context("spawn")
    folders = {workers: Path(tempfile.mkdtemp(dir=folder)) for workers in (1, 2)}
    searches = [spawn.Process(target=timed_search, args=(data, x, n)) for n, x in folders.items()]
    next_record, detections_s = cycle(records), []
    clocks = in_turns(
        searches, (2, 1), lambda: detections_s.append(sleepecg_s([next(next_record)]))
    )
    yardstick_s = np.mean(detections_s) * len(records)
    one, two = (
        {key: clock(moments) for key, moments in np.load(each / "moments.npz").items()}
        for clock, each in zip(clocks, folders.values(), strict=True)
    )
    each_s, paired_s = (np.diff(x["done_at"][WARM_TRIALS:]).mean() for x in (one, two))
    whole_s, overall_s = np.diff(one["spans"]).mean(), np.diff(one["done_at"]).mean()
    print(
        f"One more trial (trials {WARM_TRIALS} to {TRIALS}) over sleepecg on DS1: "
        f"{each_s / yardstick_s:.2f} (aim 3)\n"
        f"  the {len(one['spans'])} of them that met the patients: {whole_s / yardstick_s:.2f}\n"
        f"  all trials, from an empty cache: {overall_s / yardstick_s:.2f}\n"
        f"Trials of two workers over one: {each_s / paired_s:.2f} (aim 1.85)"
    )


def transistors(data, folder):
    """The transistors' time grows with the conversions, so fewer bits flatter them."""
    design = Design().with_values({"adc.bits": 9, "adc.sample_rate_hz": 128})
    chip, record = characterize(design), load_cohort(data).tuning[0]
    start = time.perf_counter()
    checked = check_chain(chip.front_end, design.adc)
    spice = (time.perf_counter() - start) / (checked["conversions"] / design.adc.sample_rate_hz)
    model = chain_s(chip, [record]) / record.duration_s
    print(f"Transistor-level chain over the behavioural one, at 9 bits: {spice / model:.2g}")


def day(data, folder):
    record, measured = load_cohort(data).tuning[0], {}
    half_hour = np.round(record.signal_v[: round(1800 * record.sample_rate_hz)] * 2e5)
    characterize()
    for hours in (1, 1, 12, 24):  # the first warms the caches
        name, count = f"hours{hours}", 2 * hours
        (folder / f"{name}.dat").write_bytes(half_hour.astype("<i2").tobytes() * count)
        (folder / f"{name}.hea").write_text(
            f"{name} 1 {record.sample_rate_hz:g} {len(half_hour) * count}\n"
            f"{name}.dat 16 200/mV 16 0 {half_hour[0]:.0f} "
            f"{(int(half_hour.sum(dtype=float)) * count + 2**15) % 2**16 - 2**15} 0 MLII\n"
        )
        start = time.perf_counter()
        status = subprocess.run(
            [sys.executable, "-c", _PEAK_MEMORY, "run", folder / name, "--out", folder / "out"],
            capture_output=True,
            text=True,
            check=True,
        )
        measured[hours] = time.perf_counter() - start, int(status.stderr.split()[-1]) / 1000
        assert len(wfdb.rdann(str(folder / "out" / name), "qrs").sample) > 3000 * hours
    growth = ((measured[24][0] - measured[1][0]) / 23) / ((measured[12][0] - measured[1][0]) / 11)
    print(
        f"Peak memory of `ecgsoc run` on 24 hours: {measured[24][1]:.0f} MB (under 500), "
        f"{measured[24][1] / measured[1][1]:.2f} times that on one hour\n"
        f"Time for an added hour, at 24 hours over that at 12: {growth:.2f} (linear is 1)"
    )


# A child's ru_maxrss starts at its parent's; Linux's VmHWM does not.
_PEAK_MEMORY = """
import atexit, pathlib, re, resource, sys
from explore.cli import main

def peak_kb():
    status = pathlib.Path("/proc/self/status")
    if status.exists():
        return re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000

atexit.register(lambda: print(peak_kb(), file=sys.stderr))
main()
"""


def help_(data, folder):
    command = [sys.executable, "-X", "importtime", "-m", "explore", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    print(f"Heavy libraries that --help loads: {', '.join(loaded.intersection(HEAVY)) or 'none'}")


if __name__ == "__main__":
    parts = {
        "chain": chain,
        "run": run,
        "trials": trials,
        "signoff": signoff,
        "check": check,
        "transistors": transistors,
        "day": day,
        "help": help_,
    }
    downloads = sys.argv[1]
    if downloads == "mitdb" and not Path(downloads).is_dir():
        from explore.recordings.mitdb import download_mitdb

        downloads = str(download_mitdb())  # before the cache moves
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["ECGSOC_CACHE"] = scratch
        for name in sys.argv[2:] or parts:
            parts[name](downloads, Path(scratch))
