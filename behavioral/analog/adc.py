"""The SAR ADC as a table of thresholds, built from its measured parts, and its figures."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numba import njit

from behavioral.analog.quantizer import Quantizer
from circuits.adc import AdcMeasurement
from circuits.part import Curve, Measurement

# A code narrower than this, in LSB, counts as missing.
MISSING_WIDTH_LSB = 0.1
_SINE_SAMPLES = 2**14
_SINE_CYCLES = 643  # prime, so no two samples share a phase; about 10 Hz at 256 S/s
_SINE_SHARE = 0.95  # of full scale, which leaves room for offset
_NEGLIGIBLE_RESIDUE = 1e-7


@dataclass(frozen=True, eq=False)
class AdcModel:
    """`thresholds_v[k]` is the input above which the code exceeds k.

    `residues` is the share of a step that the switch leaves untracked, at inputs evenly spaced
    from 0 V to full scale. Noise is drawn once a sample; the circuit draws it once a decision.
    """

    thresholds_v: np.ndarray
    full_scale_v: float
    noise_vrms: float
    residues: np.ndarray
    sample_rate_hz: float
    power_w: float
    area_m2: float

    @staticmethod
    @lru_cache(maxsize=64)
    def from_measurement(measured: AdcMeasurement) -> "AdcModel":
        time_constants_s = np.maximum(measured.switch.time_constant_s, 1e-12)
        return AdcModel(
            thresholds_v=_thresholds_v(measured),
            full_scale_v=measured.full_scale_v,
            noise_vrms=measured.noise_vrms,
            residues=np.exp(-measured.track_time_s / time_constants_s),
            sample_rate_hz=measured.sample_rate_hz,
            power_w=measured.power_w,
            area_m2=measured.area_m2,
        )

    @property
    def bits(self) -> int:
        return len(self.thresholds_v).bit_length()

    @property
    def lsb_v(self) -> float:
        return self.full_scale_v / 2**self.bits

    @property
    def span_v(self) -> np.ndarray:
        """The lowest and highest input that it can tell from one beyond."""
        return self.thresholds_v[[0, -1]] + np.array([-1, 1]) * self.lsb_v

    def convert(self, volts: np.ndarray, unit_noise: np.ndarray | None = None) -> np.ndarray:
        """Codes for the input at successive sample instants; they saturate outside the range.

        `unit_noise` holds one standard normal draw a sample, or is None for no noise.
        """
        volts = np.asarray(volts)
        if volts.ndim != 1 or (unit_noise is not None and unit_noise.shape != volts.shape):
            raise ValueError("The ADC takes one row of samples, and one noise draw for each.")
        if self.residues.max() > _NEGLIGIBLE_RESIDUE:
            volts = _tracked(volts, self.residues, self.full_scale_v)
        return self._quantizer.codes(volts, unit_noise, self.noise_vrms)

    @cached_property
    def _quantizer(self) -> Quantizer:
        return Quantizer.of(self.thresholds_v)


@njit(cache=True, nogil=True)
def _tracked(volts: np.ndarray, residues: np.ndarray, full_scale_v: float) -> np.ndarray:
    left = np.interp(volts, np.linspace(0.0, full_scale_v, len(residues)), residues)
    held = volts.astype(np.float64)
    for index in range(1, len(held)):
        held[index] += left[index] * (held[index - 1] - held[index])
    return held


def _thresholds_v(measured: AdcMeasurement) -> np.ndarray:
    """Walk the tree of decisions. One that errs leaves the codes beyond it no width."""
    supply, switch, dac = measured.full_scale_v, measured.switch, measured.dac
    weights = measured.capacitors_f[:-1] / measured.capacitors_f.sum()
    # The DAC step at which each input trips the comparator. Parasitics shrink the DAC's
    # steps, which is the slope of the hold error.
    attenuation = 1 - np.polyfit(switch.levels_v, switch.hold_error_v, 1)[0]
    trip_v = supply - switch.levels_v - switch.hold_error_v / attenuation
    trip_v += measured.comparator.offset_v
    input_for_step = np.polynomial.Polynomial.fit(trip_v, switch.levels_v - supply + trip_v, 3)

    # [decision, step]: what dropping that decision's bit changes in the DAC's output at that step.
    changes = np.zeros((measured.bits, measured.bits))
    np.add.at(changes, dac.follows, weights[:, None] * (dac.dropped - dac.kept))
    # [branch, step]: the DAC's output if every later bit is kept.
    shares, edges = (weights @ dac.kept)[None], np.array([-np.inf, np.inf])
    for step in range(measured.bits):
        step_v = supply * shares[:, 0]
        trials_v = supply - step_v + input_for_step(step_v)
        inside = np.clip(trials_v, edges[:-1], edges[1:])
        edges = np.append(np.column_stack([edges[:-1], inside]), np.inf)
        shares = shares[:, 1:].repeat(2, axis=0)
        shares[1::2] += changes[step, step + 1 :]
    return edges[1:-1]


def linearity_lsb(model: AdcModel) -> tuple[np.ndarray, np.ndarray]:
    """DNL of each inner code, and INL of each threshold from the line through the end ones."""
    thresholds = model.thresholds_v
    width_v = (thresholds[-1] - thresholds[0]) / (len(thresholds) - 1) or model.lsb_v
    steps = (thresholds - thresholds[0]) / width_v
    return np.diff(steps) - 1, steps - np.arange(len(steps))


@cache
def _sine_and_noise() -> tuple[np.ndarray, np.ndarray]:
    phase = 2 * np.pi * _SINE_CYCLES * np.arange(2 * _SINE_SAMPLES) / _SINE_SAMPLES
    return 1 + _SINE_SHARE * np.sin(phase), np.random.default_rng(0).standard_normal(len(phase))


def sine_codes(model: AdcModel) -> np.ndarray:
    """The codes for a coherent sine of nearly full scale, with one fixed draw of noise."""
    sine, noise = _sine_and_noise()
    codes = model.convert(model.full_scale_v / 2 * sine + _lift_v(model), noise)
    return codes[_SINE_SAMPLES:]  # the first half lets tracking settle


def _lift_v(model: AdcModel) -> float:
    """The least shift that keeps an offset from clipping the sine, as far as the rails allow."""
    room_v = (1 - _SINE_SHARE) * model.full_scale_v / 2
    lowest_v, highest_v = model.span_v
    below_v, above_v = lowest_v - room_v, model.full_scale_v - room_v - highest_v
    return float(np.clip(max(below_v, 0) - max(above_v, 0), -room_v, room_v))


@lru_cache(maxsize=64)
def adc_figures(model: AdcModel) -> Measurement:
    """Static and dynamic figures, with noise and mismatch.

    SNDR and SFDR are for a sine of 95 % of full scale. ENOB follows from that SNDR with no
    credit for the unused range, so an ideal converter scores 0.07 bit less than its width.
    """
    dnl, inl = linearity_lsb(model)
    spectrum = np.fft.rfft(sine_codes(model))[1:] / (_SINE_SAMPLES * 2**model.bits / 4)
    power = np.maximum(np.abs(spectrum) ** 2, 1e-20)  # 1 is a full-scale sine
    signal, rest = power[_SINE_CYCLES - 1], np.delete(power, _SINE_CYCLES - 1)
    sndr_db = float(10 * np.log10(signal / rest.sum()))
    enob = max((sndr_db - 1.76) / 6.02, 0.0)
    middle = len(model.thresholds_v) // 2
    hz = np.arange(1, len(power) + 1) * model.sample_rate_hz / _SINE_SAMPLES
    codes = np.arange(1, 2**model.bits)
    return Measurement(
        {
            "enob": enob,
            "sndr_db": sndr_db,
            "sfdr_db": float(10 * np.log10(signal / rest.max())),
            "dnl_lsb": float(np.abs(dnl).max()),
            "inl_lsb": float(np.abs(inl).max()),
            "missing_codes": int((dnl < MISSING_WIDTH_LSB - 1).sum()),
            "offset_v": float(model.thresholds_v[middle] - model.full_scale_v / 2),
            "power_w": model.power_w,
            "area_m2": model.area_m2,
            "energy_per_step_j": model.power_w / model.sample_rate_hz / 2**enob,
        },
        {
            "dnl": Curve("Code", "DNL (LSB)", codes[:-1], {"DNL": dnl}),
            "inl": Curve("Code", "INL (LSB)", codes, {"INL": inl}),
            "spectrum": Curve(
                "Frequency (Hz)", "Output (dBFS)", hz, {"output": 10 * np.log10(power)}
            ),
        },
    )
