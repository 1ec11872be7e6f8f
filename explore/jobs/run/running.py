"""`run`: one design on recordings."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from behavioral.chip import Chip, Output
from behavioral.link.alerts import FLUTTER_S, AlertCounts
from behavioral.link.energy import system_faults
from behavioral.recording import Recording
from behavioral.status import Status, is_whole, spans_of
from circuits.errors import InputError
from explore.chip.characterization import chip_summary, conditions_for
from explore.chip.evaluation import score_counts, score_figures
from explore.chip.keeping import kept_chip
from explore.chip.logic import estimate_notes
from explore.chip.scoring import Counts, Score, score_beats
from explore.chip.wearable import alert_counts, unclassified_notes, wearable_figures
from explore.design.design import Design, as_design
from explore.jobs.run import views
from explore.jobs.run.files import write_states, write_strip
from explore.jobs.run.summary import RunSummary
from explore.recordings import ReadOptions, write_annotations
from explore.recordings.agreement import DETECTOR, why_unscored, with_reference
from explore.recordings.batch import Batch, Item
from explore.recordings.reading import NO_QRS, grouped_notes
from explore.support.output import output_folder, write_summary, write_table
from explore.support.parallel import Progress, no_progress

STRIPS = 4
MAX_GAPS_IN_SUMMARY = 200
_GAP_COLUMNS = ["record", "start_s", "stop_s", "kind"]
_REPORTED = (Status.IRREGULAR, Status.QUIET, Status.LEAD_OFF, Status.UNREADABLE, Status.FLUTTER)
_LARGE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class RunResult:
    """What `run` found.

    Attributes:
        records: A row for each recording, as in `records.csv`.
        errors: Why any file was left out.
        summary: The folder's `summary.json`.

    Examples:
        >>> list(run(synthetic_recording(), out="out/run").records["duration_s"])
        [300.0]
    """

    records: pd.DataFrame
    errors: tuple[str, ...]
    summary: RunSummary

    def _repr_html_(self) -> str:
        return views.whole(self.summary)._repr_html_()


@dataclass(eq=False)
class _Tally:
    """Scores against labels and agreement with the independent detector are never added up."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    gaps: list[dict[str, Any]] = field(default_factory=list)
    episodes: list[tuple[str, int, int, str]] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    score: Score = Score()
    agreement: Counts = Counts()
    alerts: AlertCounts = AlertCounts()


def run(
    records: Iterable[Item] | Item,
    design: Design | str | Path | None = None,
    *,
    out: str | Path,
    lead: str | None = None,
    fs: float | None = None,
    unit: str | None = None,
    gain: float | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> RunResult:
    """Run recordings through a design, and write their beats, states and gaps.

    A record with labels is scored. For one without, agreement with an independent detector is
    given. One that cannot be read does not stop the rest.

    Args:
        records: Files, folders of them, recordings or arrays.
        design: A `Design`, a design's name or a file. Default: the shipped design.
        out: The folder for the results.
        lead: The channel, as for `read_recording`.
        fs: The sample rate in Hz, where a file does not say.
        unit: "V", "mV" or "uV", where a file does not say.
        gain: Counts per unit at the skin, for raw counts.
        seed: Seeds the noise of the behavioural models.
        progress: Called with a task's name, the steps done and the steps in all.

    Raises:
        InputError: The design is faulty, or no recording could be read.
        SimulationError: ngspice is missing or gave no usable result.

    Examples:
        >>> run(synthetic_recording(), out="out/run").summary["score"]["qrs_f1"] > 0.9
        True
    """
    design, options = as_design(design), ReadOptions(lead, fs, unit, gain)
    batch, folder, tally = Batch(records, options), output_folder(out), _Tally()
    conditions_for(design)  # or a fault in its circuit files would be laid on each record
    _check_inputs_are_safe(batch.paths, folder)
    # Not before a record has opened, so that a bad file is refused quickly.
    built = cache(lambda: kept_chip(design, seed))

    def use(recording: Recording, file: str) -> None:
        _run_record(design, built(), recording, file, folder, tally)

    batch.each(use, progress)
    chip, errors = built(), batch.errors
    wearable = wearable_figures(design, chip, tally.alerts)
    table = pd.DataFrame(tally.rows)
    write_table(folder / "records.csv", table)
    write_table(folder / "gaps.csv", pd.DataFrame(tally.gaps, columns=_GAP_COLUMNS))
    write_table(folder / "episodes.csv", pd.DataFrame(tally.episodes, columns=_GAP_COLUMNS))
    agreement = {"detector": DETECTOR, **_agreement_figures(tally.agreement)}
    content = {
        "design": design.name,
        "design_table": design.table(),
        "seed": seed,
        "options": asdict(options),
        **chip_summary(chip),
        "score": _score_figures(tally.score) if tally.score.qrs.labelled else None,
        "agreement": agreement if tally.agreement.labelled else None,
        "wearable": wearable | {"faults": system_faults(wearable)},
        "records": tally.rows,
        "gaps": tally.gaps[:MAX_GAPS_IN_SUMMARY],
        "notes": [
            *unclassified_notes(design),
            *estimate_notes(design),
            *batch.notes,
            *grouped_notes(tally.notes),
        ],
        "errors": errors,
    }
    return RunResult(table, tuple(errors), write_summary(folder, "run", content))


def _check_inputs_are_safe(paths: Iterable[Path], folder: Path) -> None:
    for path in paths:
        if path.name in ("records.csv", "gaps.csv", "episodes.csv") and _is_in(path, folder):
            raise InputError(f"{path}: the results would replace it. Choose another --out.")


def _is_in(path: Path, folder: Path) -> bool:
    return path.parent.resolve() == folder.resolve()


def _run_record(
    design: Design, chip: Chip, recording: Recording, file: str, folder: Path, tally: _Tally
) -> None:
    name, notes = recording.name, list[str]()
    output = chip.process(recording, keep_signals=False)
    row = _describe(recording, output) | {"file": file}
    notes += _warnings(row)
    reference = recording.labels
    if reference is not None:
        score = score_beats(output.beats, reference, recording.unscored_s)
        if reference.mostly_paced:
            score = Score(qrs=score.qrs)
        row |= _score_figures(score)
        tally.score += score
        if not score.qrs.labelled:
            notes.append("Too short to score: no labelled beat follows the learning time.")
    elif NO_QRS not in getattr(recording, "notes", ()):
        referenced = with_reference(recording)
        reference = referenced.labels
        assert reference is not None
        counts = score_beats(output.beats, reference, referenced.unscored_s).qrs
        row |= _agreement_figures(counts)
        tally.agreement += counts
        if not counts.labelled:
            notes.append(why_unscored(recording))

    write_annotations(folder, recording, output.beats)
    if output.states is not None:
        write_states(folder / f"{name}.states.csv", output.states)
    row["strip"] = f"{name}.strip.csv" if len(tally.rows) < STRIPS else None
    if row["strip"]:
        write_strip(folder / row["strip"], recording, output.beats, reference)
    tally.rows.append(row)
    tally.alerts += alert_counts(design.system, recording, output)
    tally.gaps += [{"record": name, **asdict(gap)} for gap in output.gaps]
    tally.episodes += sorted(
        (name, start_s, stop_s, status.name.lower())
        for status in _REPORTED
        for start_s, stop_s in spans_of(output.statuses, status).tolist()
    )
    tally.notes[name] = notes


def _describe(recording: Recording, output: Output) -> dict[str, Any]:
    def seconds(kind: str) -> float:
        return float(sum(gap.stop_s - gap.start_s for gap in output.gaps if gap.kind == kind))

    beats = output.beats
    by_status = {
        f"{each.name.lower()}_s": int(np.sum(output.statuses == each)) for each in _REPORTED
    }
    return {
        "record": recording.name,
        "lead": recording.lead,
        "sample_rate_hz": recording.sample_rate_hz,
        "duration_s": recording.duration_s,
        "gaps": len(output.gaps),
        "missing_s": seconds("missing") + output.bridged_s,
        "flat_s": seconds("flat"),
        "beats": len(beats),
        **{f"beats_{kind.lower()}": int((beats.classes == kind).sum()) for kind in "NSV"},
        "heart_rate_bpm": _heart_rate_bpm(output),
        **by_status,
        "unreadable_share": _unreadable_share(output),
    }


def _heart_rate_bpm(output: Output) -> float | None:
    """By the chip's clock, over the intervals that hold no gap and no unreadable second."""
    times_s = output.detections.times_s
    is_known = is_whole(output.statuses, times_s) & (output.detections.rr_counts[1:] > 0)
    return 60 / float(np.diff(times_s)[is_known].mean()) if is_known.any() else None


def _unreadable_share(output: Output) -> float:
    is_lost = np.isin(output.statuses, (Status.UNREADABLE, Status.LEAD_OFF))
    return float(is_lost.mean()) if len(is_lost) else 0.0


def _warnings(row: dict[str, Any]) -> Iterator[str]:
    if row["unreadable_share"] > _LARGE_SHARE:
        yield (
            f"Warning: {row['unreadable_share']:.0%} of it is unreadable or has the lead off. "
            "The heart rate is of the rest, and beats counted there may be false."
        )
    if row["flutter_s"] >= FLUTTER_S:
        yield f"Warning: {row['flutter_s']} s show fast activity with no separate beats."


def _score_figures(score: Score) -> dict[str, Any]:
    return score_counts(score) | score_figures(score)


def _agreement_figures(counts: Counts) -> dict[str, Any]:
    return {
        "agreement_reference_beats": counts.labelled,
        "agreement_sensitivity": counts.sensitivity,
        "agreement_positive_predictivity": counts.positive_predictivity,
        "agreement_f1": counts.f1,
    }
