"""Traits of the recording that limit what it can show."""

from collections.abc import Iterator

import numpy as np

from gnss_processing.core.flags import Flag
from gnss_processing.quality.checks.evidence import Evidence, flag_at
from gnss_processing.quality.grades import LEAST_DURATION_S, LEAST_EPOCHS, is_short
from gnss_processing.quality.sampling import missing_epochs

WEAK_DBHZ = 30.0  # for the four strongest satellites; a phone under an open sky reaches 38
FREQUENT_SLIPS_PER_1000 = 50.0
LEAST_SLIPS = 50


def check_recording(evidence: Evidence) -> Iterator[Flag]:
    log, quality = evidence.log, evidence.quality
    if is_short(log):
        message = f"The log lasts under {LEAST_DURATION_S} s or has fewer than {LEAST_EPOCHS} epochs."
        yield Flag("short-log", "info", message, "Ten minutes or more give figures that can be compared.")
    if len(log.no_fix_ns) and not evidence.by_source:
        message = "The device never had a fix."
        yield flag_at(log.no_fix_ns, "no-fix", "warning", message, "Give it a view of the sky and a few minutes.")
    gaps = quality["gaps"]
    if gaps and gaps["count"]:
        before = np.flatnonzero(missing_epochs(log.epochs_ns))
        yield Flag(
            "gaps",
            "info",
            f"Epochs are missing for {gaps['total_s']:g} s in all, and for {gaps['longest_s']:g} s at the longest.",
            "Keep the logger in the foreground and exempt from power saving; check a receiver's cable and baud rate.",
            int(log.epochs_ns[before[0]]),
            int(log.epochs_ns[before[-1] + 1]),
            gaps["count"],
        )
    if len(evidence.duty_cycled_ns):
        yield flag_at(
            evidence.duty_cycled_ns,
            "duty-cycling",
            "warning",
            "The receiver switches itself off between epochs to save power, which breaks the carrier phase.",
            'On Android, switch on "Force full GNSS measurements" in the developer options.',
        )
    if len(evidence.clock_jumps_ns):
        yield flag_at(
            evidence.clock_jumps_ns,
            "clock-jumps",
            "info",
            "The receiver steps its clock to stay near GPS time. Positions and cycle slips allow for it.",
            "Allow for the steps if you difference the measurements in time yourself.",
        )


def check_signals(evidence: Evidence) -> Iterator[Flag]:
    strongest_dbhz = evidence.quality["cn0_top4_dbhz"]
    if strongest_dbhz is not None and strongest_dbhz < WEAK_DBHZ:
        message = f"The four strongest satellites average only {strongest_dbhz:.0f} dB-Hz."
        yield Flag("weak-signals", "info", message, "Hold the device clear of your body, with its antenna to the sky.")
    signals = [signal for system in evidence.quality["systems"].values() for signal in system["signals"].values()]
    slips, phases = (sum(signal[key] or 0 for signal in signals) for key in ("slips", "phases"))
    if slips >= LEAST_SLIPS and 1000 * slips > FREQUENT_SLIPS_PER_1000 * phases and not len(evidence.duty_cycled_ns):
        message = (
            f"The carrier phase slips at {slips / phases:.0%} of its measurements, which limits smoothing and TEC."
        )
        advice = "A metal plate under the antenna, and distance from walls and trees, help."
        yield Flag("frequent-slips", "info", message, advice, count=slips)
