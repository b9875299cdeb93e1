"""What the caller knows or chooses about an analysis."""

import math
from dataclasses import asdict, dataclass

from gnss_processing.core.arrays import Json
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
APV1_ALERT_LIMITS_M = (40.0, 50.0)  # of an approach with vertical guidance, ICAO Annex 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    truth: Point | None = None
    truth_track: Fixes | None = None
    iono: str = "klobuchar"
    systems: str = POSITIONING_SYSTEMS
    mask_deg: float = 10.0
    environment: str = "unknown"
    motion: str = "unknown"
    alert_limits_m: tuple[float, float] = APV1_ALERT_LIMITS_M  # horizontal and vertical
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
        if len(self.alert_limits_m) != 2 or not all(0 < limit_m < math.inf for limit_m in self.alert_limits_m):
            raise ValueError(f"The alert limits must be two positive lengths in metres, but are {self.alert_limits_m}.")

    def as_json(self) -> Json:
        """The choices that bear on the figures. A reference track is given by its count of fixes."""
        return {
            "iono": self.iono,
            "systems": self.systems,
            "mask_deg": self.mask_deg,
            "environment": self.environment,
            "motion": self.motion,
            "alert_limits_m": list(self.alert_limits_m),
            "truth": self.truth and asdict(self.truth),
            "truth_track_fixes": None if self.truth_track is None else len(self.truth_track),
        }
