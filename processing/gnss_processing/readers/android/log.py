"""Reads a whole log: raw measurements, fixes, the satellite list, gains, sensors and wrapped NMEA."""

import contextlib
import re

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import SIMULATED_MARK, Fixes, Gains, Log, Receiver, Sightings
from gnss_processing.core.navigation import Navigation
from gnss_processing.readers import lnav, providers
from gnss_processing.readers.android import signals
from gnss_processing.readers.android.raw import read_raw
from gnss_processing.readers.android.rows import Rows, rows_by_type
from gnss_processing.readers.android.sensors import read_inertial
from gnss_processing.readers.dates import NO_TIME, Hints, gps_from_unix_ns
from gnss_processing.readers.merge import merge
from gnss_processing.readers.notes import counted
from gnss_processing.readers.text import decode, label
from gnss_processing.readers.tidy import tidy

_GPS_L1_CA = 0x0101  # GnssNavigationMessage's type
_VERSION_KEYS = "Version|Platform|Manufacturer|Model|GNSS H[A-Za-z ]+|API Level"


def read(data: bytes, hints: Hints) -> Log:
    by_type, unknown, junk = rows_by_type(data)
    raw_rows, fix_rows, status = by_type["Raw"], by_type["Fix"], by_type["Status"]
    listed, listed_hz = signals.satellites(status), status.floats("carrierfrequencyhz")
    listed_signal = signals.signals(listed, listed_hz, np.zeros(len(status), np.uint8))
    raw = read_raw(raw_rows, signals.glonass_channels(listed, listed_signal, listed_hz))
    fixes = _fixes(fix_rows)
    own = providers.is_gnss(fix_rows.spans("provider").words(8))
    own &= ~np.isin(fix_rows.spans("mocklocation").char(), list(b"1tT"))
    fix_ns = np.where(own, fixes.time_ns, NO_TIME)
    timed = (raw_rows.at, raw.time_ns) if len(raw.observations) else (fix_rows.at, fix_ns)
    sightings = Sightings.of(
        time_ns=_status_times(status, *timed),
        satellite=listed,
        signal=listed_signal,
        azimuth_deg=status.floats("azimuthdegrees"),
        elevation_deg=status.floats("elevationdegrees"),
        cn0_dbhz=status.floats("cn0dbhz"),
        used=np.isin(status.spans("usedinfix").char(), list(b"1tT")),
    )
    ties = raw_rows.integers("chipsetelapsedrealtimenanos"), raw.time_ns
    if not (ties[0] > 0).any():
        ties = fix_rows.integers("elapsedrealtimenanos"), fix_ns
    inertial, gains = read_inertial(by_type, *ties), _gains(by_type["Agc"], raw_rows, raw.time_ns)
    log = Log(
        "gnsslogger",
        fixes.take(own),
        raw.observations,
        sightings.take(listed_signal > 0),
        gains,
        inertial,
        clock_resets_ns=raw.resets_ns,
        receiver=_receiver(data[:20_000]),
        glonass_channels=raw.glonass_channels,
        navigation=_navigation(by_type["Nav"], raw.observations.time_ns),
        notes=(
            *raw.notes,
            *counted("damaged-records", junk + sum(rows.short + rows.garbled.sum() for rows in by_type.values())),
            *counted("unknown-records", unknown),
            *counted("other-fixes", (~own).sum()),
        ),
        simulated=SIMULATED_MARK.encode() in data[:4000],
    )
    if b"$G" in data:
        from gnss_processing.readers.nmea import fixes as nmea

        with contextlib.suppress(UnreadableFile):
            log = merge([tidy(log, hints), tidy(nmea.read(data, hints), hints)], one_file=True)
    if len(fix_rows) and not own.any() and not len(log.observations) and not len(log.fixes):
        raise UnreadableFile(
            "The Android log holds only network, fused or mock positions, and no GNSS fix or measurement."
        )
    return log


def _fixes(rows: Rows) -> Fixes:
    return Fixes.of(
        time_ns=gps_from_unix_ns(rows.integers("unixtimemillis", 6)),
        lat_deg=rows.floats("latitudedegrees"),
        lon_deg=rows.floats("longitudedegrees"),
        height_m=rows.floats("altitudemeters"),
        speed_mps=rows.floats("speedmps"),
        course_deg=rows.floats("bearingdegrees"),
        claimed_horizontal_m=rows.floats("accuracymeters"),
        claimed_vertical_m=rows.floats("verticalaccuracymeters"),
    )


def _status_times(status: Rows, known_at: Ints, known_ns: Ints) -> Ints:
    """Newer versions leave the time blank. A listing then takes that of the measurements or fix written before it."""
    time_ns = gps_from_unix_ns(status.integers("unixtimemillis", 6))
    known_at, known_ns = known_at[known_ns != NO_TIME], known_ns[known_ns != NO_TIME]
    if not len(known_at) or not len(status):
        return time_ns
    index = status.integers("signalindex")
    opens = np.concatenate([[True], index[1:] <= index[:-1]])
    listing_at = status.at[opens][np.cumsum(opens) - 1]
    return np.where(time_ns != NO_TIME, time_ns, known_ns[(np.searchsorted(known_at, listing_at) - 1).clip(0)])


def _gains(agc: Rows, raw: Rows, raw_ns: Ints) -> Gains:
    rows, time_ns = raw, raw_ns
    if len(agc):  # these go on when jamming has ended all tracking
        rows = agc
        hardware_ns, bias_ns = agc.integers("timenanos").clip(0, 2**61), agc.integers("fullbiasnanos")
        time_ns = np.where((bias_ns < 0) & (bias_ns > -(2**62)), hardware_ns - bias_ns.clip(-(2**62)), NO_TIME)
    carrier_hz = rows.floats("carrierfrequencyhz")
    glonass = np.abs(carrier_hz - 1602e6) < 5e6  # its channels share one front end
    gains = Gains.of(
        time_ns=time_ns,
        frequency_hz=np.select([glonass, carrier_hz > 0], [1602e6, carrier_hz.round(-4)], np.nan),
        gain_db=rows.floats("agcdb"),
    )
    return gains.take(np.isfinite(gains.gain_db) & np.isfinite(gains.frequency_hz) & (gains.gain_db != 0).any())


def _navigation(nav: Rows, time_ns: Ints) -> Navigation:
    if not len(time_ns):
        return Navigation()
    subframes = []
    for row in np.flatnonzero(nav.integers("type") == _GPS_L1_CA):
        with contextlib.suppress(ValueError):
            fields = nav.fields.lines[row].split(b",")
            data = bytes(int(byte) & 255 for byte in fields[6:46])
            words = [int.from_bytes(data[at : at + 4]) for at in range(0, len(data), 4)]
            if 1 <= int(fields[1]) <= 32 and (subframe := lnav.checked_subframe(words)):
                subframes.append((100 + int(fields[1]), subframe))
    return lnav.decode(subframes, int(np.median(time_ns)))


def _receiver(head: bytes) -> Receiver:
    line = re.search(rb"(?im)^#\s*Version\s*:.*", head)
    parts = re.split(rf"(?i)\b({_VERSION_KEYS})\s*:", decode(line[0][:1000])) if line else []
    stated = {key.lower(): value.strip(" ,") for key, value in zip(parts[1::2], parts[2::2], strict=True)}
    stated = {key: value for key, value in stated.items() if value not in ("", "null", "Not Available")}
    return Receiver(
        model=label(f"{stated.get('manufacturer', '')} {stated.get('model', '')}"),
        firmware=label(f"Android {stated['platform']}" if "platform" in stated else ""),
        program=label(f"{'GPSTest' if 'api level' in stated else 'GnssLogger'} {stated.get('version', '')}"),
    )
