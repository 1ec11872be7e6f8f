"""The keys of a search's `summary.json`."""

from typing import Any, NotRequired, TypedDict

from explore.support.output import Figures, Summary


class Recommended(TypedDict):
    """The trial to build. `file` holds its design, and `worst` its figures at the worst corner."""

    number: int
    file: str
    power_w: float
    area_m2: float
    blocks: dict[str, dict[str, float]]
    figures: Figures
    worst: Figures
    tuning: dict[str, Any]
    held_out: dict[str, Any]
    all_records: Figures
    parameters: dict[str, float | str]
    fitted: NotRequired[dict[str, float]]
    architecture: NotRequired[dict[str, float | str]]
    misses_if_possible: NotRequired[list[str]]
    confirmation: dict[str, Any] | None
    passed_over: list[int]
    system: dict[str, float | str]
    controller: str
    classifies: bool
    controllers: dict[str, Figures]
    algorithms: list[dict[str, Any]]


class SearchSummary(Summary):
    """`recommended` is None if no trial kept the limits; `in_the_way` then says which to ease."""

    study: str
    seed: int
    workers: int
    sampler: str
    process: str
    data: dict[str, Any]
    objectives: list[str]
    accuracy_measure: str
    limits: dict[str, dict[str, Any]]
    robustness: dict[str, Any]
    corners: list[str]
    search: dict[str, list[float | str]]
    assumptions: dict[str, float]
    parts: dict[str, float]
    electrodes: dict[str, Any]
    trials: int
    failed_trials: int
    pruned_trials: int
    feasible_trials: int
    reevaluated_trials: NotRequired[int]
    waiting_scouts: NotRequired[list[int]]
    missed_limits: dict[str, int]
    limit_findings: dict[str, dict[str, Any]]
    in_the_way: dict[str, Any] | None
    in_use: NotRequired[bool]
    held_out_rank_correlation: NotRequired[float | None]
    best_accuracy_of_any: NotRequired[float | None]
    flat_stretches: NotRequired[list[dict[str, Any]]]
    edges: NotRequired[dict[str, dict[str, Any]]]
    priced_objective: NotRequired[str]
    limit_prices: NotRequired[dict[str, float] | None]
    importance: dict[str, dict[str, float]]
    front: list[dict[str, Any]]
    recommended: Recommended | None
