"""Signs of jamming and spoofing in the signals' strength. Each has innocent causes too, so they only warn."""

from collections.abc import Iterator

import numpy as np

from gnss_processing.core.arrays import Bools, Floats
from gnss_processing.core.flags import Flag
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.checks.evidence import Evidence, flag_at
from gnss_processing.quality.reception import strongest_dbhz
from gnss_processing.quality.robust import running_median
from gnss_processing.quality.sampling import nominal_interval_ns
from gnss_processing.quality.steps import UPPER_BAND_HZ

FADE_DB = 6.0  # of the four strongest satellites, together with GAIN_DROP_DB
GAIN_DROP_DB = 4.0
LONE_FADE_DB = 10.0  # for a still receiver that doesn't log its gain
SHORTEST_FADE_NS = 15 * SECOND_NS  # longer than a hand takes to pick the device up
USUAL_PERCENTILE = 80
UNIFORM_SATELLITES = 6
UNIFORM_SD_DB = 1.0
UNIFORM_ELEVATIONS_DEG = 40.0  # real signals weaken by several dB over such a span


def _lasting(condition: Bools) -> Bools:
    """Without what holds for fewer than three epochs in five."""
    return condition & (running_median(condition.astype(float), 2) > 0.5) if len(condition) >= 5 else condition & False


def _below_usual_db(level_db: Floats) -> Floats:
    return level_db if np.isnan(level_db).all() else np.nanpercentile(level_db, USUAL_PERCENTILE) - level_db


def check_jamming(evidence: Evidence) -> Iterator[Flag]:
    """A roof weakens the signals and leaves the gain alone; a jammer's power makes the receiver turn its gain down."""
    reception, gains, motion = evidence.reception, evidence.log.gains, evidence.errors.motion
    fade_db = _below_usual_db(strongest_dbhz(reception.strength_dbhz))
    gains = gains.take((gains.frequency_hz > UPPER_BAND_HZ) & np.isfinite(gains.gain_db))
    if len(gains):
        drop_db = np.zeros(len(fade_db))
        tens_of_mhz = np.rint(gains.frequency_hz / 10e6)
        for band in (gains.take(tens_of_mhz == each) for each in np.unique(tens_of_mhz)):
            gain_db = np.interp(reception.epochs_ns, band.time_ns, running_median(band.gain_db, 2))
            drop_db = np.fmax(drop_db, _below_usual_db(gain_db))
        jammed = _lasting(~(fade_db < FADE_DB) & (drop_db > GAIN_DROP_DB)) & ~np.isnan(fade_db).all()
        message = "All signals fade while the receiver turns its gain down, as under jamming."
    else:
        jammed = _lasting(fade_db > LONE_FADE_DB) & (motion is not None and motion.state == "still")
        message = "All signals fade together although the receiver stands still: it was jammed, or covered."
    if jammed.sum() * (nominal_interval_ns(reception.epochs_ns) or 0) >= SHORTEST_FADE_NS:
        advice = "Note any transmitter, charger or camera near the antenna. Such logs are valuable as they are."
        yield flag_at(reception.epochs_ns[jammed], "jamming-suspected", "warning", message, advice)


def check_uniform_strength(evidence: Evidence) -> Iterator[Flag]:
    """One transmitter sends all its satellites equally strongly, whatever their elevation."""
    columns = evidence.reception.columns_of("G")
    strength_dbhz = evidence.reception.strength_dbhz[:, columns]
    enough = np.count_nonzero(~np.isnan(strength_dbhz), axis=1) >= UNIFORM_SATELLITES
    if not enough.any():
        return
    elevation_deg = np.where(np.isnan(strength_dbhz), np.nan, evidence.reception.elevation_deg[:, columns])[enough]
    span_deg = np.fmax.reduce(elevation_deg, axis=1) - np.fmin.reduce(elevation_deg, axis=1)
    uniform = np.zeros(len(enough), bool)
    uniform[enough] = (np.nanstd(strength_dbhz[enough], axis=1) < UNIFORM_SD_DB) & (span_deg > UNIFORM_ELEVATIONS_DEG)
    uniform = _lasting(uniform)
    if uniform.any():
        yield flag_at(
            evidence.reception.epochs_ns[uniform],
            "uniform-signal-strength",
            "warning",
            "High and low GPS satellites are equally strong, as they are from a spoofer or a signal generator.",
            "If the log comes from a test bench, withdraw it: the archive is for real skies.",
        )
