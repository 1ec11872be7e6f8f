"""`explore`: the search, then its front on held-out patients, then the report."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from behavioral.recording import Recording
from circuits.errors import InputError
from explore.chip.characterization import MAX_SEED, conditions_for, require_within
from explore.chip.evaluation import Accuracy, Prepared
from explore.design.circuit_file import is_circuit_file, load_circuit, refuse_with_circuit
from explore.design.design import Design, as_design
from explore.display.rendering import folder_draft, search_draft
from explore.display.results import Result, read_summary
from explore.jobs.search.conclusion import Conclusion
from explore.jobs.search.earlier import as_begun
from explore.jobs.search.examiner import Examiner
from explore.jobs.search.identity import identity_of
from explore.jobs.search.noise import with_noise
from explore.jobs.search.own_circuit import circuit_examiner
from explore.jobs.search.report import REPORT
from explore.jobs.search.results import Exploration
from explore.jobs.search.store import Store, stored_identity
from explore.jobs.search.study import Study, load_study
from explore.jobs.search.trials import run_trials
from explore.jobs.search.wear import worn
from explore.recordings import Cohort, ReadOptions, load_cohort
from explore.recordings.unscored import is_scored
from explore.support.output import output_folder
from explore.support.parallel import Progress, no_progress, open_pool, worker_count

DEFAULT_TRIALS = 40
MAX_TRIALS = 100_000


def explore(
    study: str | Path | None = None,
    *,
    out: str | Path,
    data: str | Path | Sequence[Recording] | None = None,
    design: Design | str | Path | None = None,
    trials: int = DEFAULT_TRIALS,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int = 0,
    confirm: bool = True,
    lead: str | None = None,
    fs: float | None = None,
    unit: str | None = None,
    gain: float | None = None,
    progress: Progress = no_progress,
) -> Exploration:
    """Search for the front of power, area and accuracy, and write its report.

    The same call with more `trials` carries the search on.

    Args:
        study: A shipped study's name or file, or a circuit file. Default: "monitor".
        out: The folder for the results.
        data: A file, a folder, a list of recordings, or "mitdb" to download that database.
            Default: synthetic patients.
        design: The design to start from, in place of the study's.
        trials: The total that the study should reach.
        workers: How many processes simulate. Default: one a core, up to 8.
        scheduler: The address of a Dask cluster to run on instead.
        seed: Seeds every random draw.
        confirm: Check the recommended design's whole circuits in ngspice.
        lead: The channel, as for `read_recording`.
        fs: The sample rate in Hz, where a file does not say.
        unit: "V", "mV" or "uV", where a file does not say.
        gain: Counts per unit at the skin, for raw counts.
        progress: Called with a task's name, the steps done and the steps in all.

    Raises:
        InputError: The study or data cannot be read, or `out` holds another study.
        SimulationError: ngspice is missing, or the cluster failed.

    Examples:
        >>> len(explore(out="out/search", trials=1, workers=1, confirm=False).trials)
        1
    """
    require_within("trials", trials, 1, MAX_TRIALS)
    require_within("seed", seed, 0, MAX_SEED)
    worker_count(workers)
    stored = stored_identity(Path(out) / "study.sqlite")
    if study and is_circuit_file(study):
        refuse_with_circuit(study, data=data, design=design, lead=lead, fs=fs, unit=unit, gain=gain)
        own, folder = circuit_examiner(load_circuit(study), seed, stored), output_folder(out)
        with _alone_in(folder), open_pool(workers, scheduler) as pool:
            store = Store(folder / "study.sqlite", own.study, own.identity())
            run_trials(store, own, pool, trials, progress)
            own.conclude(store.trials, folder)
            folder_draft(Result(folder, read_summary(folder), REPORT)).publish(folder)
        return Exploration.load(folder)
    start = None if design is None else as_design(design)
    plan = as_begun(load_study(study, start), stored, _stored_name(Path(out)))
    options = ReadOptions(lead=lead, fs=fs, unit=unit, gain=gain)
    cohort = with_noise(load_cohort(data, options), plan.robustness, data, seed)
    examiner, folder = examiner_for(plan, cohort, seed), output_folder(out)
    with _alone_in(folder):
        store = Store(folder / "study.sqlite", plan, identity_of(examiner))
        with open_pool(workers, scheduler) as pool:
            run_trials(store, examiner, pool, trials, progress)
            Conclusion.of(examiner, cohort, store.trials, pool, progress).write(folder, confirm)
        progress("Report", 0, 1)
        search_draft(folder, plan.name).publish(folder)
        progress("Report", 1, 1)
    return Exploration.load(folder)


def examiner_for(study: Study, cohort: Cohort, seed: int) -> Examiner:
    groups = {"tuning": cohort.tuning, "held_out": cohort.held_out, "other": cohort.others}

    def patient(recording: Recording, name: str) -> list[Prepared]:
        uses = worn(recording, seed) if study.in_use and name != "other" else ()
        whole = Prepared(recording, cohort.agreement or name == "other")
        return [whole, *(Prepared(each, whole.detection_only) for each in uses)]

    sets = {name: [patient(each, name) for each in records] for name, records in groups.items()}
    return Examiner(study, _accuracy(study, cohort), conditions_for(study.design), sets, seed)


def _stored_name(folder: Path) -> str | None:
    try:
        return read_summary(folder).get("study")
    except InputError:  # as after an interruption
        return None


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """The system frees the lock when a process dies, so none is ever left behind."""
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder}: another search is running there. Wait for it, or choose another --out."
        ) from None
    with lock:
        for leftover in (*folder.glob(".*.partial"), *folder.glob("pareto/.*.partial")):
            leftover.unlink(missing_ok=True)
        yield


def _accuracy(study: Study, cohort: Cohort) -> Accuracy:
    """Without a classifier or without ventricular labels, only detection can be scored."""
    may_classify = {"classifier.controller", "algorithms.classifier"} & study.space.keys()
    if study.accuracy is None and not (may_classify or study.design.methods().classifies):
        return "qrs_f1"
    if any(
        (labels.classes[is_scored(labels.times_s, each.unscored_s)] == "V").any()
        for each in cohort.tuning
        if (labels := each.labels) is not None
    ):
        return study.accuracy or "mean_f1"
    needed = [key for key in (*study.objectives, *study.limits) if key.startswith("ventricular")]
    if needed or study.accuracy not in (None, "qrs_f1"):
        raise InputError(
            f"{cohort.name}: the {cohort.tuning_name} has no ventricular beats to score. Set "
            'accuracy = "qrs_f1" in the study, and name no ventricular figure there.'
        )
    return "qrs_f1"
