"""What each figure means, and how it is shown to people. Files keep SI units."""

from collections.abc import Mapping
from typing import Any

PAPER_POWER_W = 8.5e-6

# The figures of a whole chip. Limits may name any of them.
CHIP_FIGURES = {
    "power_w": "Power",
    "area_m2": "Area",
    "cell_power_w": "Power from the cell, with regulators",
    "die_area_m2": "Die area, with pads",
    "gain": "Gain",
    "high_pass_hz": "Lower corner",
    "low_pass_hz": "Upper corner",
    "nyquist_share": "Upper corner over half the sample rate",
    "noise_vrms": "Input noise",
    "amplifier_noise_vrms": "Amplifier's input noise",
    "lna_noise_vrms": "LNA's input noise",
    "lna_nef": "LNA's noise efficiency factor",
    "cmrr_db": "CMRR at 50 and 60 Hz",
    "wired_cmrr_db": "CMRR with unequal wiring",
    "mains_error_vrms": "Error under 200 mV of mains",
    "psrr_db": "Supply rejection, to the codes",
    "input_impedance_ohm": "Input impedance at 10 Hz",
    "input_range_v": "Input range, either sign",
    "thd": "THD at 80 % of range",
    "offset_gain_error": "Gain change at ±300 mV offset",
    "offset_output_shift_v": "Output shift at ±300 mV offset",
    "output_rest_v": "Resting output",
    "hum_v": "Mains hum at the input, peak",
    "waveform_error": "Waveform error",
    "pulse_offset_v": "Offset after a 3 mV pulse",
    "pulse_slope_v_per_s": "Slope after a 3 mV pulse",
    "startup_s": "Time to start",
    "recovery_s": "Time to recover from overload",
    "lead_off_s": "Time to see a lead off",
    "high_pass_code": "Lower corner's trim code",
    "low_pass_code": "Upper corner's trim code",
    "amplifier_power_w": "Amplifier's power",
    "sample_rate_hz": "Sample rate",
    "enob": "Effective bits",
    "dnl_lsb": "DNL",
    "inl_lsb": "INL",
    "missing_codes": "Missing codes",
    "adc_power_w": "ADC's power",
    "fuzzy_rms_error": "Fuzzy controller's RMS error",
    "oscillator_start_margin": "Oscillator's start-up margin",
    "logic_load": "Share of the time that the logic works",
    "clock_error": "Clock's error",
    "design_rule_breaks": "Devices that break a design rule",
}
SCORE_FIGURES = {
    "accuracy": "Accuracy",
    **{
        f"{kind}_{measure}": f"{kind_name} {measure_name}"
        for kind, kind_name in (
            ("qrs", "QRS"),
            ("ventricular", "Ventricular"),
            ("supraventricular", "Supraventricular"),
        )
        for measure, measure_name in (
            ("sensitivity", "Se"),
            ("positive_predictivity", "+P"),
            ("f1", "F1"),
        )
    },
}
# The parts of a search's accuracy in use.
USE_FIGURES = {
    "clean_accuracy": "Accuracy as recorded",
    "motion_accuracy": "Accuracy with motion",
    "weak_accuracy": "Accuracy on a weak lead",
    "fast_accuracy": "Accuracy at a fast rhythm",
}
# The wearable around the chip. The alerts that recordings raise cost radio energy.
SYSTEM_FIGURES = {
    "system_power_w": "Power from the battery",
    "host_power_w": "Host's power",
    "radio_power_w": "Radio's power",
    "battery_life_s": "Battery life",
    "time_to_alert_s": "Time to alert",
    "alerts_per_hour": "Alerts an hour",
    "missed_alerts_per_hour": "Missed alerts an hour",
    "false_alerts_per_hour": "False alerts an hour",
}
# What a chip must meet recordings to be given.
PATIENT_FIGURES = {**SCORE_FIGURES, **SYSTEM_FIGURES}
FIGURES = {**CHIP_FIGURES, **PATIENT_FIGURES}
MORE_IS_BETTER = {
    *("gain", "low_pass_hz", "cmrr_db", "input_impedance_ohm", "input_range_v", "enob"),
    *("wired_cmrr_db", "psrr_db", "oscillator_start_margin", "battery_life_s"),
    *SCORE_FIGURES,
}
BLOCKS = {
    "bias": "Bias",
    "lna": "LNA",
    "pga": "PGA",
    "buffer": "Buffer",
    "adc": "ADC",
    "interface": "Level shifters",
    "engine": "Logic's shared engine",
    "notch": "Mains notch",
    "qrs": "QRS detector",
    "status": "Signal monitor, heart rate",
    "classifier": "Beat classifier",
    "features": "Beat features",
    "hrv": "Heart-rate variability",
    "fuzzy": "Fuzzy controller",
    "control": "Control unit",
    "fifo": "FIFO",
    "spi": "SPI port",
    "oscillator": "Oscillator, dividers",
    "pads": "Pads",
    "supply": "Reference, regulators",
    "host": "Algorithms on the MSP430",
}


def block_name(name: str, cost: Mapping[str, Any]) -> str:
    """A result of an earlier release does not say which of its blocks are estimates."""
    return BLOCKS.get(name, name) + " (estimate)" * cost.get("is_estimate", False)
