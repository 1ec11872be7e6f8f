"""One die of the fuzzy chip, composed from its measured blocks. It sees pins, never a program.

    input -> two ramps and diodes -> clip and complement -> level shifter -> minimum -> conductance

Weights are shares of the mean conductance of a rule on its plateau.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # its parts load when first used
from numba import njit
from numpy.typing import ArrayLike

from circuits.errors import SimulationError
from circuits.fuzzy.blocks import LOWERED_SINGLETON, Blocks, PathSamples
from circuits.fuzzy.pins import (
    FULL_SCALE,
    INPUT_LOW,
    INPUT_SPAN,
    MAX_STEERING,
    SINGLETON_PINS,
    SLOPE_ZERO,
    TERMS,
    Levels,
)

EDGES = ("r", "f")
# Below this weight a sample lies in the bend at the foot, and does not tell where the foot is.
_FIRING = 0.015
_OFF = 1e-5
_STEPS_PER_V = 1000.0
# How many knees a minimum circuit's output lies below its lower input, for inputs up to 8 apart.
_STEPS_PER_KNEE = 256
_ROUNDING = np.log1p(np.exp(-np.linspace(0, 8, 8 * _STEPS_PER_KNEE + 1)))
# A ramp's curvature is fitted between these distances from its foot, in widths of the edge.
_FITTED = (-0.2, 1.1)

Table = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class ChipModel:
    """`ramps[edge, term]` holds the coefficients of one ramp, and `diode_knee_v` its soft end.

    `grades[term]` takes a membership generator's output to the complement's, and
    `weights[term][k]` takes that to the weight of the term's k-th rule. `law` is a conductance's
    weight over evenly spaced gate voltages. `minimum_knee_v` is the softness of the minimum
    circuits. `bend_v` is the gate voltage lost when both ends of a conductance rise by the span.
    """

    ramps: np.ndarray
    diode_knee_v: float
    grades: tuple[Table, ...]
    weights: tuple[tuple[Table, ...], ...]
    law: Table
    minimum_knee_v: float
    bend_v: float
    default_weight: float
    span_v: float

    def ramp_v(
        self, edge: str, term: int, x: ArrayLike, foot: ArrayLike, steering: ArrayLike
    ) -> np.ndarray:
        """What one ramp would add to the membership generator's output without its diode."""
        return _ramp_terms(edge, x, foot, steering) @ self.ramps[EDGES.index(edge), term]

    def inverse_v(self, term: int, pins: Levels, x: np.ndarray) -> np.ndarray:
        """The complementary membership generator's output at the input levels `x`."""
        total = np.zeros(np.shape(x))
        for edge in EDGES:
            foot, slope = pins[f"{edge}f{TERMS[term]}"], pins[f"{edge}s{TERMS[term]}"]
            total += _diode(self.ramp_v(edge, term, x, foot, SLOPE_ZERO - slope), self.diode_knee_v)
        return total

    def grade_v(self, term: int, inverse_v: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(inverse_v), *self.grades[term])

    def rule_weights(self, term: int, inverse_v: ArrayLike) -> np.ndarray:
        """The weights of the term's three rules while it is the lower of their two inputs."""
        grade_v = self.grade_v(term, inverse_v)
        return np.array([np.interp(grade_v, *table) for table in self.weights[term]])

    def zero_v(self, term: int) -> float:
        """The complement's output at which the term's rules stop firing."""
        return float(np.mean([table[0][0] for table in self.weights[term]]))

    def height_v(self, term: int, inverse_v: ArrayLike) -> np.ndarray:
        return self.grade_v(term, inverse_v) - self.zero_v(term)

    def foot_v(self, term: int) -> float:
        """The membership generator's output at which the term's rules stop firing."""
        inverse_v, grade_v = self.grades[term]
        return float(np.interp(self.zero_v(term), grade_v[::-1], inverse_v[::-1]))

    def gates_v(self, which: int, pins: Levels, x: np.ndarray) -> np.ndarray:
        """[point, i, j]: the gate voltage that input `which` alone would give rule ij."""
        terms = range(3 * which, 3 * which + 3)
        weights = np.array([self.rule_weights(t, self.inverse_v(t, pins, x)) for t in terms])
        gates_v = np.interp(weights, self.law[1], self.law[0])
        return np.ascontiguousarray(gates_v.transpose((2, 1, 0) if which else (2, 0, 1)))

    def output(
        self,
        pins: Levels,
        first_v: np.ndarray,
        second_v: np.ndarray,
        *,
        rows: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> np.ndarray:
        """The output's level, from the two inputs' `gates_v`, or from those `rows` of them."""
        first_rows, second_rows = rows or (np.arange(len(first_v)), np.arange(len(second_v)))
        return _defuzzify(
            first_v.reshape(-1, 9),
            second_v.reshape(-1, 9),
            first_rows,
            second_rows,
            np.array([pins[pin] for pin in SINGLETON_PINS]),
            self.law[0][0],
            self.law[1],
            self.minimum_knee_v,
            self.bend_v,
            self.default_weight,
        )


@njit(cache=True, nogil=True)
def _defuzzify(
    first_v: np.ndarray,
    second_v: np.ndarray,
    first_rows: np.ndarray,
    second_rows: np.ndarray,
    singletons: np.ndarray,
    off_v: float,
    law: np.ndarray,
    knee_v: float,
    bend_v: float,
    default_weight: float,
) -> np.ndarray:
    # The rules that conduct, point after point: each one's singleton, and its place in `law`.
    # Unsigned indices spare numba its test for negative ones.
    count, stops = np.uint64(0), np.empty(len(first_rows), np.uint64)
    pulls, places = np.empty(9 * len(stops)), np.empty(9 * len(stops))
    steps_per_v, last_place = _STEPS_PER_KNEE / knee_v, len(law) - 1.001
    for n in range(len(stops)):
        first, second = np.uint64(first_rows[n]), np.uint64(second_rows[n])
        for rule in range(9):
            a, b = first_v[first, rule], second_v[second, rule]
            if min(a, b) > off_v:
                gate_v, apart = min(a, b), abs(a - b) * steps_per_v
                if apart < len(_ROUNDING) - 1:
                    gate_v -= knee_v * _between(_ROUNDING, apart)
                pulls[count] = singletons[rule]
                places[count] = (gate_v - off_v - bend_v * (pulls[count] - 1) / 2) * _STEPS_PER_V
                count += np.uint64(gate_v > off_v)
        stops[n] = count
    outputs = np.full(len(stops), 0.5)
    for _ in range(3):  # the conductances depend a little on the output
        start = np.uint64(0)
        for n in range(len(stops)):
            total, weighted = default_weight, default_weight * singletons[9]
            lost = outputs[n] * (bend_v / 2 * _STEPS_PER_V)
            for k in range(start, stops[n]):
                weight = _between(law, min(max(places[k] - lost, 0.0), last_place))
                total += weight
                weighted += weight * pulls[k]
            outputs[n], start = weighted / total, stops[n]
    return outputs


@njit(cache=True, nogil=True, inline="always")
def _between(table: np.ndarray, place: float) -> float:
    below = np.uint32(place)
    return table[below] + (place - below) * (table[below + np.uint32(1)] - table[below])


def _ramp_terms(edge: str, x: ArrayLike, foot: ArrayLike, steering: ArrayLike) -> np.ndarray:
    """The multiplier's product vr * vc, with its offsets and its curvature in vr, vc and level."""
    x, foot, steering = np.broadcast_arrays(x, foot, steering)
    width = FULL_SCALE / steering
    along = (x - foot) / width * (1 if edge == "r" else -1)
    vr = np.clip(along, *_FITTED) * width / INPUT_SPAN
    vc = steering / MAX_STEERING
    level = (foot - INPUT_LOW) / INPUT_SPAN + (vr if edge == "r" else -vr) / 2 - 0.5
    offsets = [np.ones_like(vc), vc, vc**2, vr, level, level * vc]
    gains = [1, vc, vc**2, vc**3, vr, vr**2, level, level * vc]
    return np.stack([*offsets, *(along * gain for gain in gains)], axis=-1)


def _diode(volts: np.ndarray, knee_v: float) -> np.ndarray:
    return knee_v * np.logaddexp(0, volts / knee_v)


def fit_model(blocks: Blocks) -> ChipModel:
    """Raises `SimulationError` if a block does not do its job at all."""
    plateau_a = np.mean([path.rule_a[..., -1] for path in blocks.paths])
    _require(blocks.foot_v > 0.02, "its replica ramps give no full-scale current")
    _require(plateau_a > 20 * blocks.paths[0].default_a[-1] > 0, "its rules do not conduct")
    ramps = _fit_ramps(blocks)
    law = _law(
        np.concatenate([path.gate_v.reshape(9, -1) for path in blocks.paths]),
        np.concatenate([path.rule_a.reshape(9, -1) for path in blocks.paths]) / plateau_a,
    )
    grades, weights = [], []
    for which, path in enumerate(blocks.paths):
        by_term = path.rule_a.swapaxes(0, which) / plateau_a
        for inverse_v, grade_v, rules in zip(
            path.ramp.inverse_v, path.grade_v, by_term, strict=True
        ):
            grades.append((inverse_v[::-1], grade_v[::-1]))
            weights.append(tuple(_weight_table(grade_v, rule) for rule in rules))
    return ChipModel(
        ramps=ramps,
        diode_knee_v=_diode_knee_v(blocks, ramps),
        grades=tuple(grades),
        weights=tuple(weights),
        law=law,
        minimum_knee_v=_minimum_knee_v(blocks),
        bend_v=_bend_v(blocks.paths[1], blocks.lowered, law, plateau_a),
        default_weight=float(blocks.paths[0].default_a[-1] / plateau_a),
        span_v=blocks.span_v,
    )


def _require(works: bool | np.bool_, fault: str) -> None:
    if not works:
        raise SimulationError(
            f"The fuzzy chip does not work at this sizing and these conditions: {fault}. "
            "Sweep its parts to see which one has left its range."
        )


def _fit_ramps(blocks: Blocks) -> np.ndarray:
    fitted = []
    for edge, ramp in zip(EDGES, blocks.ramps, strict=True):
        terms = _ramp_terms(edge, ramp.x, ramp.foot, ramp.steering)
        # An error counts most near the foot, and a sample in the diode's knee not at all.
        trust = np.clip(ramp.inverse_v / blocks.foot_v - 0.05, 1e-3, 1) ** 2
        fitted.append(
            [
                np.linalg.lstsq(terms * weight[:, None], volts * weight)[0]
                for volts, weight in zip(ramp.inverse_v, trust, strict=True)
            ]
        )
    return np.array(fitted)


def _diode_knee_v(blocks: Blocks, ramps: np.ndarray) -> float:
    ramp = blocks.paths[0].ramp
    straight_v = ramps[0] @ _ramp_terms("r", ramp.x, ramp.foot, ramp.steering).T
    measured_v = np.concatenate([path.ramp.inverse_v for path in blocks.paths])
    best = scipy.optimize.minimize_scalar(
        lambda knee_v: np.sum((_diode(straight_v, knee_v) - measured_v)[:, -3:] ** 2),
        bounds=(1e-3 * blocks.foot_v, 0.1 * blocks.foot_v),
    )
    return float(best.x)


def _weight_table(grade_v: np.ndarray, weight: np.ndarray) -> Table:
    """The samples at which the rule fires, carried on in a straight line down to no weight."""
    rising = np.r_[True, np.diff(grade_v) > 1e-4]
    grade_v, weight = (each[rising & (weight > _FIRING)] for each in (grade_v, weight))
    _require(len(weight) > 2 and weight[1] > weight[0], "a rule does not follow its membership")
    zero_v = grade_v[0] - weight[0] * (grade_v[1] - grade_v[0]) / (weight[1] - weight[0])
    return np.r_[zero_v, grade_v], np.r_[0, weight]


def _law(gate_v: np.ndarray, weight: np.ndarray) -> Table:
    """All nine conductances together: logarithmic in weak inversion, nearly straight in strong."""

    def terms(weight: np.ndarray) -> np.ndarray:
        return np.stack([np.ones_like(weight), np.log(weight), weight, weight**2], axis=-1)

    # A mis-sized conductance keeps its own weights, but must not bend the law that all share.
    middle = np.array(
        [np.interp(gate_v[:, -4].mean(), *row) for row in zip(gate_v, weight, strict=True)]
    )
    typical = np.abs(middle - np.median(middle)) <= 0.1 * np.median(middle)
    usable = typical[:, None] & (weight > 100 * _OFF)
    _require(usable.sum() > 8, "its conductances do not follow their gates")
    weights = np.geomspace(_OFF, weight[usable].max(), 400)
    gates_v = terms(weights) @ np.linalg.lstsq(terms(weight[usable]), gate_v[usable])[0]
    _require((np.diff(gates_v) > 0).all(), "its conductances do not follow their gates")
    top = 1.2 * weight.max()
    top_v = gates_v[-1] + (top - weights[-1]) * np.diff(gates_v)[-1] / np.diff(weights)[-1]
    gates_v, weights = np.r_[gates_v, top_v], np.r_[weights, top]
    grid = np.arange(gates_v[0], gates_v[-1], 1 / _STEPS_PER_V)
    return grid, np.interp(grid, gates_v, weights)


def _minimum_knee_v(blocks: Blocks) -> float:
    a, b = (path.gate_v[..., -1] for path in blocks.paths)

    def excess_v(knee_v: float) -> float:
        return float(np.mean(-knee_v * np.logaddexp(-a / knee_v, -b / knee_v) - blocks.tie_gate_v))

    return (
        float(scipy.optimize.brentq(excess_v, 1e-4, 1))
        if excess_v(1e-4) > 0 > excess_v(1)
        else 1e-4
    )


def _bend_v(path: PathSamples, lowered: PathSamples, law: Table, plateau_a: float) -> float:
    before = path.rule_a / plateau_a
    after = lowered.rule_a / plateau_a / LOWERED_SINGLETON
    gained_v = np.interp(after, law[1], law[0]) - np.interp(before, law[1], law[0])
    return float(np.median(gained_v[before > _FIRING]) / ((1 - LOWERED_SINGLETON) / 2))
