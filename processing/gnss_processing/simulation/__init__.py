"""Logs with known truth, for tests and the demo.

The simulator has its own orbit and atmosphere code, so that an error in the analysis isn't mirrored in its input.
"""

from gnss_processing.simulation.atmosphere import Front, Ionosphere, Wave
from gnss_processing.simulation.faults import ClockJump, FixJump, Gap, Jamming, Ramp, RangeFault, Slip, Spoofing
from gnss_processing.simulation.output import SimulatedFiles, files
from gnss_processing.simulation.scenario import Scenario
from gnss_processing.simulation.simulator import Simulation, simulate

__all__ = [
    "ClockJump", "FixJump", "Front", "Gap", "Ionosphere", "Jamming", "Ramp", "RangeFault", "Scenario",
    "SimulatedFiles", "Simulation", "Slip", "Spoofing", "Wave", "files", "simulate",
]  # fmt: skip
