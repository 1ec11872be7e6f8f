"""The amplifier as filters and tables, every one of them taken from ngspice.

Each capacitive stage is a gain whose output is pulled back to rest by its pseudo-resistor's
measured current, so large signals raise the high-pass corner as they do in the transistors.
The rest of the measured response is one linear filter, and the buffer's measured transfer
curve then compresses and clips. Slewing is not modelled, nor is the recovery from deep overload,
unless the amplifier resets itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy  # its parts load when first used
from numba import njit

from behavioral.analog.capacitive_stages import BlockStage, amplify, block_response
from behavioral.analog.electrodes import Electrodes
from behavioral.analog.resampling import Polyphase
from behavioral.analog.waveform import Flowing, Waveform, tick_count
from circuits.amplifier import AmplifierMeasurement
from circuits.amplifier.benches import ELECTRODE_OFFSET_V, TONE_HZ, tone_peak_v
from circuits.amplifier.disturbances import UnderMains

_TABLE_POINTS = 1024
# The fewest taps that fit within this share are used. A slow LNA adds a pole, and needs more.
_TAPS, _CLOSE_FIT = (5, 9, 13), 4e-3
_TONE_RATE_HZ, _TONE_CYCLES = 1000.0, 3
# For each hertz of the PGA's corner. Five times what random designs show.
_MOST_HASTE_S_PER_V = 1e-3
# The filter's impulse response ends where this share of it is left, or after about a second.
_NEGLIGIBLE_TAIL, _LONGEST_IMPULSE = 2e-4, 1019


@dataclass(frozen=True, eq=False)
class Stages:
    """Each stage's output, in volts from rest, but for `out`, which is absolute."""

    lna: Waveform
    pga: Waveform
    out: Waveform


@dataclass(frozen=True, eq=False)
class AmplifierModel:
    """The amplifier without its noise. With no electrodes, an ideal source drives it.

    `mains` is its measured answer to a common mode too large to count as a small signal.
    """

    measurement: AmplifierMeasurement
    electrodes: Electrodes | None = None
    mains: UnderMains | None = None

    def sample(self, waveform: Flowing, rate_hz: float) -> np.ndarray:
        """The output at each tick of a clock."""
        return np.concatenate([self.buffer(each) for each in self.filtered(waveform, rate_hz)])

    def filtered(self, waveform: Flowing, rate_hz: float) -> Iterator[np.ndarray]:
        """What `buffer` takes at each tick of a clock, piece by piece."""
        return _filtered(waveform, rate_hz, *_discrete(self, waveform.rate_hz))

    def buffer(self, volts: np.ndarray, added_v: np.ndarray | None = None) -> np.ndarray:
        """The output, compressed and clipped. `added_v` is noise, as it would be at the output."""
        added_v = np.zeros_like(volts) if added_v is None else added_v
        return _transfer(volts, added_v, np.float32(1 / self._buffer_gain), *self._transfer_table)

    def stages(self, waveform: Waveform) -> Stages:
        rate_hz = waveform.rate_hz
        lna, pga, linear = _discrete(self, rate_hz)
        first, second = np.hstack([*amplify(waveform.pieces(), lna, pga, keep_lna=True)])
        out = self.buffer(np.concatenate([*linear.apply([second], 1.0, len(second))]))
        return Stages(*(Waveform(volts, rate_hz) for volts in (first, second, out)))

    def small_signal(self, waveform: Flowing, rate_hz: float) -> np.ndarray:
        """What `sample` would give from rest, with no distortion and no limits."""
        measured, span = self.measurement, np.array([-100.0, 100.0])
        lna, pga = (
            BlockStage.of(replace(stage, output_v=span, restoring_v=span), waveform.rate_hz, 0.0)
            for stage in (measured.lna, measured.pga)
        )
        linear = _discrete(self, waveform.rate_hz)[2]
        return self._buffer_gain * np.concatenate([*_filtered(waveform, rate_hz, lna, pga, linear)])

    def response(self, hz: np.ndarray) -> np.ndarray:
        """From the skin to the output, with the electrodes' loading."""
        response = self.measurement.response(hz)
        if self.electrodes is None:
            return response
        loading = 2 * self.electrodes.impedance(hz) * self.measurement.input_admittance(hz)
        return response / (1 + loading)

    @cached_property
    def haste_s_per_v(self) -> float:
        return _haste_s_per_v(self.measurement)

    @cached_property
    def _buffer_gain(self) -> float:
        measured = self.measurement
        ends = np.interp([-1e-3, 1e-3], measured.pga.output_v, measured.transfer_v)
        return float(ends[1] - ends[0]) / 2e-3

    @cached_property
    def _transfer_table(self) -> tuple[np.float32, np.float32, np.ndarray, np.ndarray]:
        """The input's limits, and the offset and slope of the output in even cells between."""
        input_v, output_v = self.measurement.pga.output_v, self.measurement.transfer_v
        edges_v = np.linspace(input_v[0], input_v[-1], _TABLE_POINTS)
        levels_v = np.interp(edges_v, input_v, output_v)
        slopes = np.diff(levels_v, append=levels_v[-1]) / (edges_v[1] - edges_v[0])
        offsets_v = (levels_v - slopes * edges_v).astype(np.float32)
        return np.float32(input_v[0]), np.float32(input_v[-1]), offsets_v, slopes.astype(np.float32)

    def _linear_filter(self, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """The numerator and the poles for what the stages leave of the measured response.

        The poles are the low-pass corner and the electrodes'; least squares gives the zeros.
        """
        measured = self.measurement
        hz = np.geomspace(0.5, 0.4 * rate_hz, 120)
        delay = np.exp(-2j * np.pi * hz / rate_hz)
        wanted = self.response(hz) / self._buffer_gain
        wanted /= block_response((measured.lna, measured.pga), hz, rate_hz)
        poles_hz = [
            measured.figures["low_pass_hz"],
            self.electrodes.pole_hz if self.electrodes else np.inf,
        ]
        poles = np.exp(-2 * np.pi * np.array(poles_hz) / rate_hz)
        denominator = np.poly(poles)
        weight = 1 / (1 + (hz / 60) ** 2)  # an ECG has little above 60 Hz
        basis = (
            delay[:, None] ** np.arange(_TAPS[-1]) / np.polyval(denominator[::-1], delay)[:, None]
        )
        basis, wanted = basis * weight[:, None], wanted * weight
        rows, targets = np.vstack([basis.real, basis.imag]), np.r_[wanted.real, wanted.imag]
        for taps in _TAPS:
            numerator = np.linalg.lstsq(rows[:, :taps], targets, rcond=None)[0]
            if np.abs(basis[:, :taps] @ numerator - wanted).max() < _CLOSE_FIT:
                break
        return numerator, poles


def _filtered(
    waveform: Flowing, rate_hz: float, lna: BlockStage, pga: BlockStage, linear: Polyphase
) -> Iterator[np.ndarray]:
    amplified = (outputs[-1] for outputs in amplify(waveform.pieces(), lna, pga))
    count = tick_count(len(waveform), waveform.rate_hz, rate_hz)
    return linear.apply(amplified, waveform.rate_hz / rate_hz, count)


@lru_cache(maxsize=16)
def _haste_s_per_v(measured: AmplifierMeasurement) -> float:
    """The PGA's pull for each square of its output's slope.

    Its pseudo-resistor's gate lags a fast signal, and so rectifies it. A DC sweep cannot show
    that, but the drift of the baseline under the tone does.
    """
    times_s = np.arange(round(_TONE_CYCLES * _TONE_RATE_HZ / TONE_HZ)) / _TONE_RATE_HZ
    tone_v = tone_peak_v(measured.harness) * np.sin(2 * np.pi * TONE_HZ * times_s)
    lna, run = BlockStage.of(measured.lna, _TONE_RATE_HZ, 0.0), measured.results["tone"]
    spice_v = scipy.interpolate.CubicSpline(run["s"], run["pga"] - run["pga"][0])(times_s)

    def surplus_v(haste: float) -> float:
        pga = BlockStage.of(measured.pga, _TONE_RATE_HZ, 0.0, haste)
        (model_v,) = np.hstack([*amplify([tone_v.astype(np.float32)], lna, pga)])
        return float(np.mean((model_v - spice_v)[len(times_s) // _TONE_CYCLES :]))

    most = _MOST_HASTE_S_PER_V * measured.pga.pole_hz
    return float(np.interp(0, [surplus_v(most), surplus_v(-most)], [most, -most]))


@lru_cache(maxsize=16)
def _discrete(model: AmplifierModel, rate_hz: float) -> tuple[BlockStage, BlockStage, Polyphase]:
    """The LNA, the PGA and the linear filter, for waveforms of one rate."""
    measured = model.measurement
    offsets_v = ELECTRODE_OFFSET_V * np.array([-1.0, 0.0, 1.0])
    offset_v = model.electrodes.offset_v if model.electrodes else 0.0
    lna_rest_v = float(np.interp(offset_v, offsets_v, measured.lna_offset_shift_v))
    impulse, poles = model._linear_filter(rate_hz)
    for pole in poles:
        impulse = np.convolve(impulse, pole ** np.arange(_LONGEST_IMPULSE))[:_LONGEST_IMPULSE]
    tails = np.cumsum(np.abs(impulse[::-1]))
    return (
        BlockStage.of(measured.lna, rate_hz, lna_rest_v),
        BlockStage.of(measured.pga, rate_hz, 0.0, model.haste_s_per_v),
        Polyphase.lagrange(6, impulse[: np.count_nonzero(tails >= _NEGLIGIBLE_TAIL * tails[-1])]),
    )


@njit(cache=True, nogil=True)
def _transfer(
    volts: np.ndarray,
    added_v: np.ndarray,
    added_gain: np.float32,
    low: np.float32,
    high: np.float32,
    offsets_v: np.ndarray,
    slopes: np.ndarray,
) -> np.ndarray:
    out, cells = np.empty(len(volts), np.float32), np.empty(len(volts), np.uint16)
    cells_per_v = np.float32(len(slopes) - 1) / (high - low)
    for index in range(len(volts)):  # Apart from the look-ups, this loop is vectorised.
        value = volts[index] + added_gain * added_v[index]
        value = value if value > low else low
        out[index] = value = value if value < high else high
        cells[index] = np.int32((value - low) * cells_per_v)
    for index in range(len(volts)):
        out[index] = offsets_v[cells[index]] + slopes[cells[index]] * out[index]
    return out
