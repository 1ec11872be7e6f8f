"""Keeps a whole measured chip in the cache, so that a command need not assemble it again."""

import contextlib
import hashlib
import pickle
import sys

import numpy as np
import pydantic

from behavioral.chip import Chip
from behavioral.controller import AnalogController
from circuits.errors import InputError
from circuits.spice import cache
from explore.chip.characterization import characterize, conditions_for
from explore.design.design import Design
from explore.support.installation import installation


def kept_chip(design: Design, seed: int) -> Chip:
    """What `characterize` gives at the typical corner."""
    at, tools = conditions_for(design), (sys.version, np.__version__, pydantic.VERSION)
    inputs = (design, seed, at.replacements, at.process.content_digest(), installation(), tools)
    key = hashlib.sha256(repr(inputs).encode(errors="replace")).hexdigest()
    if stored := cache.load(key):
        return pickle.loads(stored["chip"]["pickle"].tobytes())
    chip = characterize(design, seed=seed)
    if chip.classifier and isinstance(controller := chip.classifier.controller, AnalogController):
        with contextlib.suppress(InputError):  # raised again if a state is asked for
            controller.programmed(design.programs.state)
    cache.store(key, {"chip": {"pickle": np.frombuffer(pickle.dumps(chip), np.uint8)}})
    return chip
