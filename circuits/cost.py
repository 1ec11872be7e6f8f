"""What a block takes of the chip."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    """`is_estimate` marks logic that is counted from its arithmetic, and has no RTL."""

    power_w: float
    area_m2: float
    is_estimate: bool = False

    def __add__(self, other: "Cost") -> "Cost":
        is_estimate = self.is_estimate or other.is_estimate
        return Cost(self.power_w + other.power_w, self.area_m2 + other.area_m2, is_estimate)

    def scaled(self, power_share: float) -> "Cost":
        return Cost(self.power_w * power_share, self.area_m2, self.is_estimate)
