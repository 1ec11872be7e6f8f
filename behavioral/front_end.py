"""From the skin to ADC codes: electrodes, amplifier and ADC, with their noise."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from behavioral.analog.adc import AdcModel, adc_figures
from behavioral.analog.amplifier import AmplifierModel
from behavioral.analog.interference import (
    Ripple,
    comparator_draws,
    cycle,
    interference,
    mains_peak_v,
)
from behavioral.analog.motion import Moving
from behavioral.analog.waveform import AnyWaveform, Flowing, Waveform
from behavioral.methods import Codes

_FORGOTTEN = 1e-12  # The share of an old sample that no longer counts in the ADC's held voltage.
_RANGE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """All designs with one `seed` meet the same noise, so their differences are their own.

    The ADC's clock runs at `clock_share` of the rate that the chip takes it to have.
    """

    amplifier: AmplifierModel
    adc: AdcModel
    seed: int = 0
    ripple: Ripple | None = None
    clock_share: float = 1.0

    @property
    def sample_rate_hz(self) -> int:
        return int(self.adc.sample_rate_hz)

    @property
    def true_rate_hz(self) -> float:
        return self.sample_rate_hz * self.clock_share

    def as_codes(self, values: np.ndarray) -> Codes:
        """These codes, with what a method must know of them."""
        step_v = self.adc.lsb_v / self.amplifier.measurement.figures["gain"]
        return Codes(values, self.sample_rate_hz, self.adc.bits, step_v)

    @cached_property
    def _noise(self) -> tuple[np.ndarray, np.ndarray]:
        """One period of the amplifier's noise and hum, and of the comparator's draws."""
        rate_hz = self.sample_rate_hz
        return interference(self.amplifier, rate_hz, self.seed), comparator_draws(
            rate_hz, self.seed
        )

    @cached_property
    def _adc_memory(self) -> int:
        """How many earlier samples a slow sampling switch still holds a share of."""
        residue = min(float(self.adc.residues.max()), 0.999)
        return math.ceil(math.log(_FORGOTTEN, residue)) if residue > _FORGOTTEN else 0

    def digitize(self, waveform: AnyWaveform, name: str = "") -> np.ndarray:
        """The codes. `name` picks where in the noise this recording starts."""
        return np.concatenate([*self.code_pieces(waveform, name)])

    def code_pieces(self, waveform: AnyWaveform, name: str = "") -> Iterator[np.ndarray]:
        """The same codes, piece by piece."""
        electrodes, start_s = (
            self.amplifier.electrodes,
            zlib.crc32(name.encode(errors="replace")) % 509,
        )
        if electrodes and electrodes.motion_vrms:
            return self._codes(
                Moving(waveform, electrodes.motion_vrms, self.seed, start_s), start_s
            )
        return self._codes(waveform, start_s)

    def _codes(self, waveform: Flowing, start_s: int) -> Iterator[np.ndarray]:
        added_v, draws = self._noise
        tick = start_s * self.sample_rate_hz
        earlier = np.empty(0, np.float32)
        mains = self.amplifier.mains
        for filtered in self.amplifier.filtered(waveform, self.true_rate_hz):
            filtered = filtered * np.float32(mains.signal_share) if mains else filtered
            volts = self.amplifier.buffer(filtered, cycle(added_v, tick, len(filtered)))
            if self.ripple:
                ticks = (tick + np.arange(len(volts))) % self.sample_rate_hz
                moved_v, share = self.ripple.second(self.sample_rate_hz)[:, ticks]
                volts = (volts + moved_v) / (1 + share)
            volts = np.concatenate([earlier, volts]) if len(earlier) else volts
            codes = self.adc.convert(volts, cycle(draws, tick - len(earlier), len(volts)))
            yield codes[len(earlier) :]
            tick += len(filtered)
            earlier = volts[max(0, len(volts) - self._adc_memory) :]

    def waveform_error(self, waveform: Waveform) -> float:
        """RMS of all that the front end adds, over the RMS of the signal.

        The reference is its own small-signal response, so this counts noise, hum, distortion,
        clipping and quantisation, but not the band, which has limits of its own. The wearer is
        at rest.
        """
        ideal_v = self.amplifier.small_signal(waveform, self.true_rate_hz)
        codes = np.concatenate([*self._codes(waveform, 0)])
        return float(np.std(codes * self.adc.lsb_v - ideal_v) / np.std(ideal_v))

    def _input_range_v(self) -> float:
        """The amplifier's, up to where the ADC's codes end."""
        measured, (lowest_v, highest_v) = self.amplifier.measurement, self.adc.span_v
        input_v = measured.pga.output_v / abs(measured.lna.gain * measured.pga.gain)
        grid_v = np.linspace(0, measured.figures["input_range_v"], _RANGE_POINTS)
        outputs_v = np.interp([-grid_v, grid_v], input_v, measured.transfer_v)
        clipped = ((outputs_v < lowest_v) | (outputs_v > highest_v)).any(axis=0)
        return float(grid_v[clipped.argmax() if clipped.any() else -1])

    def figures(self) -> dict[str, float]:
        amplifier, adc = dict(self.amplifier.measurement.figures), adc_figures(self.adc).figures
        for key in ("noise_vrms", "power_w"):
            amplifier[f"amplifier_{key}"] = amplifier.pop(key)
        del amplifier["area_m2"]
        gain = amplifier["gain"]
        # The error of an ideal converter with this ADC's effective bits.
        adc_noise_v = self.adc.full_scale_v / 2 ** adc["enob"] / np.sqrt(12) / gain
        return {
            **amplifier,
            "noise_vrms": float(np.hypot(amplifier["amplifier_noise_vrms"], adc_noise_v)),
            "input_range_v": self._input_range_v(),
            "nyquist_share": 2 * amplifier["low_pass_hz"] / self.sample_rate_hz,
            "hum_v": mains_peak_v(self.amplifier) / gain,
            **{key: adc[key] for key in ("enob", "dnl_lsb", "inl_lsb", "missing_codes")},
            "adc_power_w": adc["power_w"],
            "sample_rate_hz": self.sample_rate_hz,
        }
