"""What each trial is given to do.

All the checks at corners cost as much as dozens of typical trials, and most designs that pass them
are soon beaten. So most trials are scouts, which meet only a few: first those that have lately
stopped others. Now and then the best scout is tried again with every check, to become feasible.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from explore.jobs.search.examiner import Examining, Job, Trial, beats
from explore.jobs.search.front import recommended_number
from explore.jobs.search.proposals import Proposer
from explore.jobs.search.space import Search

FIRST_SCOUT, CONFIRM_EVERY = 24, 6

Point = dict[str, Any]


def planned_jobs(
    examiner: Examining, finished: Sequence[Trial], total: int, lag: int
) -> Iterator[Job]:
    """`finished` grows as they are drawn."""
    study, points = examiner.study, [each.point for each in finished]
    proposer = Proposer(study, examiner.seed, lag)
    for number in range(len(finished), total):
        known = finished[: max(number - lag + 1, 0)]
        rivals = [study.costs(each.figures) for each in known if each.feasible]
        is_scout = study.sends_scouts and number >= FIRST_SCOUT
        again = is_scout and number % CONFIRM_EVERY == 0 and waiting_scouts(study, known, points)
        running = points[len(known) :]
        points.append(
            _best(study, again).point if again else proposer.propose(number, finished, running)
        )
        suspects = _suspects(known) if study.sends_scouts else []
        yield Job(number, points[-1], rivals, suspects, is_scout and not again)


def _suspects(known: Sequence[Trial]) -> list[str]:
    """The checks that have stopped trials, the latest first."""
    return list(dict.fromkeys(each.stopped_at for each in reversed(known) if each.stopped_at))


def _best(study: Search, scouts: Sequence[Trial]) -> Trial:
    """The one that would be recommended."""
    table = pd.DataFrame([{**each.figures, "number": place} for place, each in enumerate(scouts)])
    return scouts[recommended_number(table, study.objectives)]


def waiting_scouts(study: Search, known: Sequence[Trial], points: Sequence[Point]) -> list[Trial]:
    """Those that nothing beats, of the scouts that have passed and have not been tried again."""
    waiting = [x for x in known if x.is_unconfirmed and x.point not in points[x.number + 1 :]]
    others = [study.costs(x.figures) for x in (*waiting, *(x for x in known if x.feasible))]
    return [x for x in waiting if not any(beats(other, study.costs(x.figures)) for other in others)]
