"""A chip meets a set of patients: its figures, and the counts behind them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from behavioral.chip import Chip, Output
from behavioral.link.alerts import AlertCounts
from explore.chip.evaluation import Accuracy, score_counts
from explore.chip.patient_scores import Patient, counts_of, drawn_scores, gross_scores, intervals
from explore.chip.scoring import Score
from explore.chip.wearable import wearable_figures
from explore.design.design import Design


class Meeting(NamedTuple):
    """`scores` is by patient and use."""

    scores: list[list[Score]]
    alerts: AlertCounts

    @classmethod
    def of(
        cls, design: Design, patients: Sequence[Patient], outputs: Iterable[Sequence[Output]]
    ) -> "Meeting":
        scores, alerts = [], AlertCounts()
        for patient, own in zip(patients, outputs, strict=True):
            scores.append([x.score_of(y.beats) for x, y in zip(patient, own, strict=True)])
            alerts += patient[0].alerts_of(own[0], design.system)
        return cls(scores, alerts)

    def figures(self, design: Design, chip: Chip, accuracy: Accuracy) -> dict[str, Any]:
        return {
            **gross_scores(counts_of(self.scores or [[Score()]]), accuracy),
            **score_counts(sum((each[0] for each in self.scores), Score())),
            **wearable_figures(design, chip, self.alerts),
        }

    def with_intervals(self, design: Design, chip: Chip, accuracy: Accuracy) -> dict[str, Any]:
        drawn = drawn_scores(counts_of(self.scores), accuracy)
        return {**self.figures(design, chip, accuracy), "intervals": intervals(drawn)}


def meet(design: Design, chip: Chip, patients: Sequence[Patient]) -> Meeting:
    return Meeting.of(design, patients, ([each.output(chip) for each in x] for x in patients))
