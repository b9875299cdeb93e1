"""Faults on request. Times are seconds from the log's start; a `satellite` of None is the highest one then."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from gnss_processing.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Lasting:
    at_s: float
    duration_s: float = math.inf

    def during(self, time_s: Floats) -> Bools:
        return (time_s >= self.at_s) & (time_s < self.at_s + self.duration_s)


@dataclass(frozen=True)
class Gap(Lasting):
    """Nothing is recorded."""


@dataclass(frozen=True)
class Jamming(Lasting):
    """Every signal weakens, and the front end's gain falls by as much."""

    drop_db: float = 15.0


@dataclass(frozen=True)
class Spoofing(Lasting):
    """Measurements and fixes are those of another place, and all signals are equally strong."""

    offset_enu_m: tuple[float, float, float] = (5000.0, 0.0, 0.0)


@dataclass(frozen=True)
class FixJump(Lasting):
    """The receiver's own fixes are displaced; raw measurements are not."""

    offset_enu_m: tuple[float, float, float] = (60.0, 0.0, 0.0)


@dataclass(frozen=True)
class RangeFault(Lasting):
    """One satellite's code is too long on every signal."""

    satellite: str | None = None
    bias_m: float = 100.0


@dataclass(frozen=True)
class Ramp(Lasting):
    """The vertical L1 delay towards one satellite grows, and then holds: a front on one line of sight."""

    satellite: str | None = None
    rate_mps: float = 0.01
    acceleration_mps2: float = 0.0


@dataclass(frozen=True)
class Slip:
    """Whole cycles are added to one satellite's phase on its first and second signal."""

    at_s: float
    satellite: str | None = None
    cycles: tuple[int, int] = (1, 0)
    flagged: bool = False  # whether the receiver sets its loss-of-lock bit


@dataclass(frozen=True)
class ClockJump:
    """The receiver steps its clock, in its code and, unless `phase` is false, its phase."""

    at_s: float
    step_s: float = 0.001
    phase: bool = True


Fault: TypeAlias = Gap | Jamming | Spoofing | FixJump | RangeFault | Ramp | Slip | ClockJump
