import numpy as np
import pytest

from explore import Design, characterize, example_recording
from explore.chip import keeping

pytestmark = pytest.mark.slow


def test_a_kept_chip_is_the_measured_one_and_serves_no_other_design_or_seed(monkeypatch):
    design, ecg = Design(), example_recording()
    keeping.kept_chip(design, 0)
    measured = characterize(design)
    monkeypatch.setattr(keeping, "characterize", lambda *_, **__: 1 / 0)
    kept = keeping.kept_chip(design, 0)
    ours, theirs = kept.process(ecg), measured.process(ecg)
    assert kept.figures == measured.figures and np.array_equal(ours.codes, theirs.codes)
    assert list(ours.beats.classes) == list(theirs.beats.classes)
    assert ours.decided_states() == theirs.decided_states()
    for other in ((design, 54321), (design.with_values({"lna_gain": 16.0001}), 0)):
        with pytest.raises(ZeroDivisionError):
            keeping.kept_chip(*other)
