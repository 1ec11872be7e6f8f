"""The chip that the project models: its power, its front end and its state decisions."""

from pathlib import Path

import numpy as np

from behavioral.chip import Chip
from explore.chip.characterization import working_chip
from explore.chip.state_scoring import agreement
from explore.design.design import SHIPPED_DESIGNS, Design
from explore.design.figures import PAPER_POWER_W
from explore.display.quantities import show
from explore.jobs.papers.findings import Finding, MissingDatabase, find_database
from explore.jobs.papers.front_ends import front_end_findings
from explore.recordings.sleep import read_nights

PAPER = "ECG chip with fuzzy decisions"
_FRONT_END = {"high_pass_hz": 0.3, "low_pass_hz": 100.0, "sample_rate_hz": 256, "bits": 12}
_STATES_RIGHT = 0.95


def findings(data: Path) -> list[Finding]:
    design = Design.load("paper" if "paper" in SHIPPED_DESIGNS else "shipped")
    chip = working_chip(design)
    note = (
        f"Design {design.name}, simulated, without the board's regulators. Published as one total."
    )
    return [
        Finding(PAPER, "Power", PAPER_POWER_W, chip.power_w, "W", note),
        *front_end_findings(PAPER, design, chip, _FRONT_END),
        *state_findings(data, chip),
    ]


def state_findings(data: Path, chip: Chip) -> list[Finding]:
    """The chip's own controller on the database's beat times. Sleep stages stand for its states."""
    tasks = {"states": "three states", "wake_sleep": "wake or sleep"}
    try:
        nights = read_nights(find_database(data, "slpdb"))
        x1, x2, truth = np.concatenate(
            [np.array([x.features.x1, x.features.x2, x.states])[:, x.scored] for x in nights], 1
        )
        if not len(truth):
            raise MissingDatabase("slpdb has no staged epoch with enough beats. Download it again.")
    except MissingDatabase as error:
        return [
            Finding(PAPER, f"Decisions right, {name}", _STATES_RIGHT, None, "", str(error))
            for name in tasks.values()
        ]
    assert chip.classifier is not None
    program, truth = chip.classifier.state_program, truth.astype(int)
    scores = agreement(truth, program.decide(chip.classifier.controller.infer(program, x1, x2)))
    rows = []
    for key, name in tasks.items():
        commonest = np.sum(scores[key]["confusion"], axis=1).max() / len(truth)
        note = (
            f"{len(truth):,} epochs of slpdb, on which the program was fitted. κ is "
            f"{scores[key]['kappa']:.2f}; one fixed answer scores {show('accuracy', commonest)}. "
            "`ecgsoc fit state` holds subjects out."
        )
        right = scores[key]["accuracy"]
        rows.append(Finding(PAPER, f"Decisions right, {name}", _STATES_RIGHT, right, "", note))
    return rows
