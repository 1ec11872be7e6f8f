"""A finished search, read back from its folder."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import pandas as pd

from circuits.errors import InputError
from circuits.validation import suggest
from explore.design.design import Design
from explore.display.costs import figures, plot_costs
from explore.display.pieces import Text
from explore.display.results import Result, read_summary, read_table
from explore.jobs.search import algorithms, plots, prose, report, tables
from explore.jobs.search.choosing import chooser
from explore.jobs.search.importance import MIN_TRIALS, telling
from explore.jobs.search.summary import SearchSummary


@dataclass(frozen=True, eq=False)
class Exploration:
    """A finished search. `.show(name)` gives each piece of its report.

    Attributes:
        summary: The folder's `summary.json`.
        trials: A row for each trial, with its parameters and figures in SI units.

    Examples:
        >>> search = Exploration.load("out/search")
        >>> len(search.front), search.recommended.value("adc.bits") >= 8
        (1, True)
    """

    folder: Path
    summary: SearchSummary
    trials: pd.DataFrame

    @classmethod
    def load(cls, folder: str | Path) -> "Exploration":
        """Read a search back, without simulating.

        Args:
            folder: What `explore` wrote.

        Raises:
            InputError: The folder is damaged, or holds no search.
        """
        folder, summary = Path(folder), read_summary(folder)
        if summary["command"] != "explore":
            raise InputError(
                f"{folder / 'summary.json'}: not the summary of a search. "
                "Give a folder that `ecgsoc explore` has written."
            )
        if "circuit" in summary:
            trials = read_table(folder / "trials.csv")
            return _CircuitExploration(folder, cast(SearchSummary, summary), trials)
        for name in ("records", "stages") if summary["recommended"] else ():
            read_table(folder / f"{name}.csv")  # here, since a notebook hides the error
        return cls(folder, cast(SearchSummary, summary), read_table(folder / "trials.csv"))

    @property
    def front(self) -> pd.DataFrame:
        """The feasible trials that no other beats in every respect, by rising power."""
        return self.trials[self.trials["on_front"]].sort_values("power_w")

    @property
    def recommended(self) -> Design | None:
        """None if no trial kept the limits. Of a circuit file, read `summary["recommended"]`."""
        chosen = self.summary["recommended"]
        return Design.load(self.folder / chosen["file"]) if chosen else None

    def show(self, name: str) -> Any:
        """A piece of the report, as an object that displays itself in a notebook."""
        summary: Mapping[str, Any] = self.summary
        always: dict[str, Callable[[], Any]] = {
            "conclusion": lambda: prose.conclusion(summary),
            "method": lambda: prose.method(summary),
            "chooser": lambda: chooser(self.folder, summary, self.trials),
            "standing": lambda: prose.standing(summary),
            "front_plot": self._front_plot,
            "importance_plot": self._importance_plot,
            "front": lambda: tables.front(summary, self.trials),
            "limits": lambda: tables.limits(summary),
            "assumptions": lambda: tables.assumptions(summary),
        }
        of_the_recommended: dict[str, Callable[[], Any]] = {
            "edges": lambda: prose.edges(summary, can_widen=False),
            "binding": lambda: prose.binding(summary),
            "confirmation_verdict": lambda: prose.confirmation(summary),
            "confirmation": self._confirmation,
            "paper": lambda: tables.paper(summary),
            "parameters": lambda: tables.parameters(summary),
            "figures": lambda: figures(summary["recommended"]["figures"]),
            "blocks_plot": lambda: plot_costs([("", summary["recommended"]["blocks"])]),
            "blocks": lambda: tables.blocks(summary),
            "controllers": lambda: tables.controllers(summary),
            "controllers_verdict": lambda: prose.controllers(summary),
            "algorithms_verdict": lambda: algorithms.verdict(summary),
            "algorithms_plot": lambda: algorithms.plot(summary),
            "algorithms": lambda: algorithms.table(summary),
            "wearable": lambda: tables.wearable(summary) if "parts" in summary else Text([]),
            "scores": lambda: tables.scores(summary),
            "records": lambda: tables.records(read_table(self.folder / "records.csv")),
            "stages_plot": lambda: plots.plot_stages(read_table(self.folder / "stages.csv")),
        }
        pieces = always | of_the_recommended
        if name not in pieces:
            raise InputError(f"The report has no piece {name!r}. {suggest(name, pieces)}")
        if name in of_the_recommended and not summary["recommended"]:
            return Text(["No design kept the limits, so there is none to show."])
        return pieces[name]()

    def _front_plot(self) -> Any:
        if self.trials["power_w"].isna().all():
            return Text(["Every trial stopped before its power was known."])
        return plots.plot_front(self.summary, self.trials)

    def _importance_plot(self) -> Any:
        if importance := telling(self.summary.get("importance", {})):
            return plots.plot_importance(importance)
        needed = f"That takes at least {MIN_TRIALS} measured trials."
        return Text([f"No parameter stands out from chance yet. {needed}"])

    def _confirmation(self) -> Any:
        is_checked = (best := self.summary["recommended"]) and best.get("confirmation")
        return tables.confirmation(self.summary) if is_checked else Text([])

    def _repr_html_(self) -> str:
        return prose.conclusion(self.summary)._repr_html_()


class _CircuitExploration(Exploration):
    """The search of a circuit file, whose report has other pieces."""

    @property
    def front(self) -> pd.DataFrame:
        return self.trials[self.trials["on_front"]].sort_values(self.summary["objectives"][0])

    @property
    def recommended(self) -> Design | None:
        if not self.summary["recommended"]:
            return None
        raise InputError(
            f"{self.folder}: a circuit is no Design. Give recommended.toml to signoff, "
            'or read summary["recommended"]["parameters"].'
        )

    def show(self, name: str) -> Any:
        return Result(self.folder, dict(self.summary), report.REPORT).show(name)

    def _repr_html_(self) -> str:
        return self.show("conclusion")._repr_html_()
