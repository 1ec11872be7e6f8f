"""What a study may ask a design to withstand: corners, dies, recorded noise and poor electrodes."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from circuits.parameters import Parameters
from circuits.spice import Conditions
from explore.chip.conditions import corner_conditions, leakiest_condition, worst_conditions

NoiseKind = Literal["bw", "em", "ma"]
NOISE_NAMES = {"bw": "baseline wander", "em": "electrode motion", "ma": "muscle"}


class Robustness(Parameters):
    corners: Literal["typical", "worst", "all"] = "typical"
    dies: int = Field(default=0, ge=0, le=1000)
    hot_dies: int = Field(default=0, ge=0, le=1000)
    electrodes: Literal["wet", "dry", "textile"] | None = None
    noise: tuple[NoiseKind, ...] = ()
    snr_db: float | None = Field(default=None, ge=-12, le=60)
    noise_data: Path | None = None

    @field_validator("noise", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _noise_has_a_level(self) -> Self:
        if bool(self.noise) != (self.snr_db is not None):
            raise ValueError('noise and snr_db go together. Write noise = "em" and snr_db = 18')
        return self

    def located(self, folder: Path) -> Self:
        return self.replace(noise_data=self.noise_data and folder / self.noise_data)

    def conditions(self, nominal: Conditions) -> list[Conditions]:
        """Those at which the limits must hold, besides the nominal one.

        With corners, `dies` are at the one with the least headroom. `hot_dies` are other dies.
        """
        corners = []
        if self.corners == "worst":
            corners = worst_conditions(nominal)
        elif self.corners == "all":
            corners = corner_conditions(nominal, quick=False)[1:]
        site = worst_conditions(nominal)[0] if corners else nominal
        sites = [site] * self.dies + [leakiest_condition(nominal)] * self.hot_dies
        return corners + [at.replace(die=die) for die, at in enumerate(sites, 1)]

    def stored(self) -> dict[str, Any]:
        """A stored study may be older than the keys for dies, so they count only where set."""
        unset = {key for key in ("dies", "hot_dies") if not getattr(self, key)}
        return self.model_dump(exclude={"noise_data", *unset})
