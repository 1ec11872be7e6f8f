"""One design on every record of a search."""

from typing import Any

import pandas as pd

from explore.chip.evaluation import score_counts, score_figures
from explore.chip.patients import meet
from explore.chip.scoring import Score
from explore.design.design import Design
from explore.jobs.search.examiner import Examiner
from explore.support.parallel import Pool


def score_records(
    pool: Pool, examiner: Examiner, design: Design
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A row for each record, and the totals of each set."""
    names = list(examiner.sets)
    scored = pool.run_all(_score_set, examiner, [(design, name) for name in names])
    rows, totals, everything = [], {}, Score()
    for name, (scores, figures) in zip(names, scored, strict=True):
        for (each, *_), score in zip(examiner.sets[name], scores, strict=True):
            about = {"record": each.recording.name, "set": name}
            rows.append(about | score_counts(score) | score_figures(score))
        totals[name] = figures
        everything = sum(scores, everything)
    detection = {key: x for key, x in score_figures(everything).items() if key.startswith("qrs")}
    return pd.DataFrame(rows), {
        "tuning": totals["tuning"],
        "held_out": totals["held_out"],
        "all_records": {**detection, "labelled_beats": everything.qrs.labelled},
    }


def _score_set(examiner: Examiner, job: tuple[Design, str]) -> tuple[list[Score], dict[str, Any]]:
    design, name = job
    chip = examiner.chip(design)
    met = meet(design, chip, examiner.sets[name])
    figures = met.with_intervals(design, chip, examiner.accuracy) if name != "other" else {}
    return [each[0] for each in met.scores], figures
