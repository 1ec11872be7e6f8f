"""Beat-by-beat comparison with reference labels, by the rules of ANSI/AAMI EC57."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numba import njit

from behavioral.recording import Beats
from circuits.errors import InputError
from explore.display.pieces import Table
from explore.display.quantities import show
from explore.recordings.unscored import is_scored

MATCH_WINDOW_S = 0.150
# Times are compared as whole microseconds, so that rounding cannot decide a match at the limit.
_TICKS_PER_S = 1_000_000


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None


@dataclass(frozen=True)
class Counts:
    """The outcomes for one kind of beat. Ratios run from 0 to 1, and are None with no cases.

    Attributes:
        sensitivity: The share of labelled beats that were found.
        positive_predictivity: The share of answers that were right.
        f1: The harmonic mean of those two.

    Examples:
        >>> labels = synthetic_recording().labels
        >>> score_beats(labels, labels).qrs.f1
        1.0
    """

    true_positives: int = 0
    false_negatives: int = 0
    false_positives: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.true_positives + other.true_positives,
            self.false_negatives + other.false_negatives,
            self.false_positives + other.false_positives,
        )

    @property
    def labelled(self) -> int:
        """How many reference beats of this kind were scored."""
        return self.true_positives + self.false_negatives

    @property
    def sensitivity(self) -> float | None:
        return _ratio(self.true_positives, self.labelled)

    @property
    def positive_predictivity(self) -> float | None:
        return _ratio(self.true_positives, self.true_positives + self.false_positives)

    @property
    def f1(self) -> float | None:
        reported = self.true_positives + self.false_positives
        return _ratio(2 * self.true_positives, self.labelled + reported)


@dataclass(frozen=True)
class Score:
    """The counts of one record or more. Scores add up to EC57's gross statistics.

    Attributes:
        qrs: Of all beats, whatever their class.
        ventricular: Of the class V.
        supraventricular: Of the class S.

    Examples:
        >>> labels = synthetic_recording().labels
        >>> score = score_beats(labels, labels)
        >>> (score + score).qrs.true_positives == 2 * len(labels)
        True
    """

    qrs: Counts = Counts()
    ventricular: Counts = Counts()
    supraventricular: Counts = Counts()

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.qrs + other.qrs,
            self.ventricular + other.ventricular,
            self.supraventricular + other.supraventricular,
        )

    def __radd__(self, other: int) -> "Score":
        """Lets a plain `sum` start from 0."""
        return self if other == 0 else NotImplemented

    def _repr_html_(self) -> str:
        kinds = {"All (QRS)": self.qrs, "Ventricular": self.ventricular}
        rows = [
            (
                name,
                *(f"{n:,}" for n in (x.labelled, x.false_negatives, x.false_positives)),
                *(show("qrs_f1", r) for r in (x.sensitivity, x.positive_predictivity, x.f1)),
            )
            for name, x in (kinds | {"Supraventricular": self.supraventricular}).items()
        ]
        return Table(("Beats", "Labelled", "Missed", "Extra", "Se", "+P", "F1"), rows)._repr_html_()


def score_beats(
    beats: Beats, labels: Beats, unscored_s: Iterable[tuple[float, float]] = ()
) -> Score:
    """Score detected beats against labels, by the rules of ANSI/AAMI EC57.

    A missed beat is a false negative of its class, and an extra one a false positive of the class
    that it was given. F or Q called ventricular, and Q called supraventricular, are not errors.
    Beats are paired before spans are left out, and a pair goes where its label goes, so the edge
    of a span makes no errors.

    Args:
        beats: What the chip found. A beat matches a label within 150 ms.
        labels: The reference.
        unscored_s: The (start, stop) spans to leave out, in seconds.

    Raises:
        InputError: The times are not finite and ascending.

    Examples:
        >>> ecg = synthetic_recording()
        >>> found = characterize().process(ecg).beats
        >>> score_beats(found, ecg.labels, ecg.unscored_s).qrs.sensitivity > 0.9
        True
    """
    spans = tuple(unscored_s)
    partner = match_beats(beats.times_s, labels.times_s)
    found = partner >= 0
    answers = _letters(beats.classes)
    called = np.append(answers, np.uint32(0))[partner]
    scored = is_scored(labels.times_s, spans)
    truth, called, found = _letters(labels.classes)[scored], called[scored], found[scored]

    unpaired = is_scored(beats.times_s, spans)
    unpaired[partner[partner >= 0]] = False
    extra = answers[unpaired]

    def count(kind: str, excused: np.ndarray) -> Counts:
        is_kind, said = truth == ord(kind), called == ord(kind)
        return Counts(
            _count(is_kind & said),
            _count(is_kind & ~said),
            _count(said & ~is_kind & ~excused) + _count(extra == ord(kind)),
        )

    return Score(
        qrs=Counts(_count(found), _count(~found), len(extra)),
        ventricular=count("V", excused=(truth == ord("F")) | (truth == ord("Q"))),
        supraventricular=count("S", excused=truth == ord("Q")),
    )


def true_classes(detected_s: np.ndarray, labels: Beats) -> np.ndarray:
    """The label of each detection. A false one counts as N, since it should raise no alert."""
    partner, classes = match_beats(detected_s, labels.times_s), np.full(len(detected_s), "N")
    classes[partner[partner >= 0]] = labels.classes[partner >= 0]
    return classes


def _letters(classes: np.ndarray) -> np.ndarray:
    """As numbers, which compare many times faster than text."""
    return np.ascontiguousarray(classes, dtype="U1").view(np.uint32)


def _count(cases: np.ndarray) -> int:
    return int(np.count_nonzero(cases))


def match_beats(detected_s: np.ndarray, labelled_s: np.ndarray) -> np.ndarray:
    """For each label, the index of its detection within 150 ms, or -1. None is used twice."""
    window = round(MATCH_WINDOW_S * _TICKS_PER_S)
    return _pair(_ticks(detected_s, "detected"), _ticks(labelled_s, "labelled"), window)


def _ticks(times_s: np.ndarray, kind: str) -> np.ndarray:
    times_s = np.asarray(times_s, dtype=float)
    if not np.isfinite(times_s).all() or np.any(times_s[1:] < times_s[:-1]):
        raise InputError(f"The {kind} beat times are not finite and ascending. Sort them.")
    ticks = np.rint(times_s * _TICKS_PER_S).astype(np.int64)
    return np.append(ticks, 2**60)  # Every beat has a successor to be compared with.


@njit(cache=True, nogil=True)
def _pair(detected: np.ndarray, labelled: np.ndarray, window: int) -> np.ndarray:
    """The earlier of two beats takes the later, unless its own successor has a better claim."""
    partner = np.full(len(labelled) - 1, -1)
    d = r = 0
    while d < len(detected) - 1 and r < len(labelled) - 1:
        detection_first = detected[d] < labelled[r]
        distance = abs(detected[d] - labelled[r])
        successors = abs(detected[d + 1] - labelled[r + 1])
        if detection_first:
            rival = abs(detected[d + 1] - labelled[r])
        else:
            rival = abs(labelled[r + 1] - detected[d])
        if distance <= window and (distance <= rival or successors < rival):
            partner[r] = d
            d += 1
            r += 1
        elif detection_first:
            d += 1
        else:
            r += 1
    return partner
