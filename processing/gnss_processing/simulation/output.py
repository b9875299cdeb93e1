"""A simulation as the files that a volunteer would upload."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from gnss_processing.core.log import Log
from gnss_processing.simulation.navigation_file import navigation_file
from gnss_processing.simulation.simulator import Simulation
from gnss_processing.writers.gpx import write_gpx
from gnss_processing.writers.nmea import write_nmea
from gnss_processing.writers.rinex import write_rinex

_WRITERS = {"rinex": (write_rinex, "rnx"), "nmea": (write_nmea, "nmea"), "gpx": (write_gpx, "gpx")}


@dataclass(frozen=True)
class SimulatedFiles:
    name: str
    log: bytes = field(repr=False)
    navigation: bytes = field(repr=False)  # RINEX 3; only a RINEX log needs it
    track: bytes = field(repr=False)  # the truth of a moving receiver as NMEA; empty for one at rest

    def save(self, folder: Path) -> tuple[Path, Path]:
        """Write the log and its navigation file, and return their paths."""
        folder.mkdir(parents=True, exist_ok=True)
        log, navigation = folder / self.name, (folder / self.name).with_suffix(".nav")
        log.write_bytes(self.log)
        navigation.write_bytes(self.navigation)
        return log, navigation


def files(simulation: Simulation, format: Literal["rinex", "nmea", "gpx"] = "rinex") -> SimulatedFiles:
    write, suffix = _WRITERS[format]
    log, track = io.BytesIO(), io.BytesIO()
    write(simulation.log, log)
    if simulation.track.speed_mps.any():
        write_nmea(Log("simulated", fixes=simulation.track, simulated=True), track)
    name = f"{simulation.scenario.marker.lower()}.{suffix}"
    return SimulatedFiles(name, log.getvalue(), navigation_file(simulation.log.navigation), track.getvalue())
