"""What the caller knows or chooses about an analysis."""

from dataclasses import dataclass

from gnss_processing.core.geodesy import Point
from gnss_processing.core.log import Fixes

IONO_MODELS = ("none", "klobuchar", "nequick", "gim", "free")
POSITIONING_SYSTEMS = "GRECJ"
DEVICE_CLASSES = ("phone", "wearable", "handheld", "hobby", "vehicle", "geodetic")
ENVIRONMENTS = (
    "open-sky", "rural", "suburban", "urban", "urban-canyon", "forest", "mountain", "water", "airborne", "indoor",
    "unknown",
)  # fmt: skip
MOTIONS = ("static", "pedestrian", "bicycle", "road", "rail", "marine", "air", "unknown")
GRADES = ("reference", "standard", "casual")


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    truth: Point | None = None
    truth_track: Fixes | None = None
    iono: str = "klobuchar"
    systems: str = POSITIONING_SYSTEMS
    mask_deg: float = 10.0
    environment: str = "unknown"
    motion: str = "unknown"
    received_ns: int | None = None  # when the log was handed in: nothing in it can be later

    def __post_init__(self) -> None:
        if self.truth is not None and self.truth_track is not None:
            raise ValueError("Give a true position or a reference track, not both.")
        for name, allowed in (("iono", IONO_MODELS), ("environment", ENVIRONMENTS), ("motion", MOTIONS)):
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, but is {getattr(self, name)!r}.")
        if not self.systems or set(self.systems) - set(POSITIONING_SYSTEMS):
            raise ValueError(f"systems takes letters from {POSITIONING_SYSTEMS}, but is {self.systems!r}.")
        if not 0 <= self.mask_deg < 90:
            raise ValueError(f"The elevation mask must be from 0 to under 90 degrees, but is {self.mask_deg}.")
