"""What to simulate."""

from dataclasses import dataclass, field
from typing import Literal, TypeVar

from gnss_processing.core.geodesy import Point
from gnss_processing.core.options import ENVIRONMENTS, MOTIONS
from gnss_processing.simulation.atmosphere import Ionosphere
from gnss_processing.simulation.faults import Fault

F = TypeVar("F")

# By choice of bands and system. GLONASS has no L5, so it is on one frequency there.
SIGNALS: dict[str, dict[str, tuple[str, ...]]] = {
    "L1": {"G": ("1C",), "R": ("1C",), "E": ("1C",), "C": ("2I",)},
    "L1+L2": {"G": ("1C", "2W"), "R": ("1C", "2P"), "E": ("1C", "7Q"), "C": ("2I", "6I")},
    "L1+L5": {"G": ("1C", "5Q"), "R": ("1C",), "E": ("1C", "5Q"), "C": ("2I", "5P")},
}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    position: Point = Point(52.0, 5.0, 50.0)  # of a moving receiver, the middle of its figure of eight
    start: str = "2024-03-20T10:00:00"  # UTC; epochs fall on the next whole multiple of the interval in GPS time
    duration_s: float = 600.0
    interval_s: float = 30.0
    seed: int = 0
    marker: str = "SIMU"
    systems: str = "GE"
    bands: Literal["L1", "L1+L2", "L1+L5"] = "L1+L2"
    raw: bool = True  # False leaves the receiver's fixes alone in the log, which is much quicker
    environment: str = "open-sky"
    motion: str = "static"
    noise: float = 1.0  # scales every random error, multipath and the broadcast's too; 0 gives exact measurements
    code_noise_m: float = 0.15  # at 48 dB-Hz; a phone has 2 or more
    receiver_bias_ns: float = 3.0  # delay of the second signal's code against the first's
    inertial_hz: float = 0.0
    ionosphere: Ionosphere = field(default_factory=Ionosphere)
    faults: tuple[Fault, ...] = ()

    def __post_init__(self) -> None:
        for name, allowed in (("environment", ENVIRONMENTS), ("motion", MOTIONS), ("bands", tuple(SIGNALS))):
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, but is {getattr(self, name)!r}.")
        if not self.systems or set(self.systems) - set("GREC"):
            raise ValueError(f"systems takes letters from GREC, but is {self.systems!r}.")
        if not 0 < self.interval_s <= self.duration_s:
            raise ValueError(f"interval_s must be above 0 and at most duration_s, but is {self.interval_s}.")

    def faults_of(self, kind: type[F]) -> list[F]:
        return [fault for fault in self.faults if isinstance(fault, kind)]
