"""What a reader may have to say of a file: every flag that the readers raise, with its wording."""

from collections.abc import Iterable
from typing import SupportsInt

from gnss_processing.core.flags import Flag, Severity

# Severity, message and advice by code. `{n}` stands for the count.
NOTES: dict[str, tuple[Severity, str, str]] = {
    "damaged-records": ("warning", "Damaged or cut-off records lost some or all of their values: {n}.", ""),
    "damaged-archive": (
        "warning",
        "The compressed file is damaged or cut off. What could be unpacked was read.",
        "Compress the original again and send that.",
    ),
    "unreadable-member": ("warning", "Logs in the archive that could not be read were left out: {n}.", ""),
    "overlapping-logs": (
        "info",
        "Several logs or messages hold the same kind of data for the same time. The fullest was used.",
        "",
    ),
    "reference-left-out": (
        "warning",
        "A file in the archive is named as a reference track, and was not read as the device's own fixes.",
        "Send it as the truth file, or with --truth-track.",
    ),
    "repeated-records": ("info", "Repeated records were dropped: {n}.", ""),
    "out-of-order": ("info", "The records were not in order of time, and were sorted.", ""),
    "unknown-records": ("info", "Records of kinds that we don't use were skipped: {n}.", ""),
    "untimed-records": ("info", "Records without a usable time, as before the first fix, were dropped: {n}.", ""),
    "stray-times": ("warning", "Records dated far from the rest of the log were dropped: {n}.", ""),
    "malformed-header": ("info", "The header departs from the format. It was read by its content.", ""),
    "satellite-count": ("info", "Epochs whose count of satellites differs from their records were kept: {n}.", ""),
    "no-checksums": ("info", "Sentences without a checksum were taken as they stand: {n}.", ""),
    "date-assumed": ("info", "The file holds no full date. The date was taken from what came with it.", ""),
    "date-unchecked": ("info", "The date comes only from sentences with wrong checksums, which agree on it.", ""),
    "date-differs": ("info", "The file's own date differs from the one given, and was kept.", ""),
    "week-rollover": (
        "warning",
        "Dates were a multiple of 1024 weeks out, a known fault of older receivers, and were corrected.",
        "A firmware update may cure this.",
    ),
    "week-rollover-suspected": (
        "warning",
        "The log is dated before 2010. If it was recorded later, the receiver's dates are 1024 weeks early.",
        "Give the day of the recording with the upload, or with --date.",
    ),
    "week-era-assumed": (
        "info",
        "The stream gives its week only modulo 1024. It was taken to lie between 2012 and 2032.",
        "If that is wrong, give the day of the recording with the upload, or with --date.",
    ),
    "time-scale-assumed": ("warning", "The file has no header. Its times were taken as GPS time.", ""),
    "time-zone-assumed": ("warning", "The times name no zone, and were taken as UTC.", ""),
    "coarse-times": (
        "warning",
        "Fixes that share their time with another, but not their place, were dropped: {n}.",
        "Export the times with seconds and their fractions.",
    ),
    "height-from-geoid": (
        "info",
        "Heights were taken to be above sea level, and converted to the ellipsoid with the EGM96 geoid.",
        "",
    ),
    "height-assumed-ellipsoidal": (
        "info",
        "The file doesn't say what its heights refer to. They were taken to be above the ellipsoid.",
        "",
    ),
    "no-geoid": (
        "warning",
        "Heights are above sea level and the EGM96 geoid is not installed, so they were left out.",
        "Install PROJ's data (the package proj-data).",
    ),
    "other-fixes": ("info", "Positions that are not GNSS fixes (network, fused or simulated) were left out: {n}.", ""),
    "unresolved-measurements": (
        "info",
        "Measurements whose time of transmission the receiver had not resolved have no pseudorange: {n}.",
        "",
    ),
    "frequency-assumed": ("info", "The log names no carrier frequency. The L1 band was assumed.", ""),
    "rounded-clock": (
        "warning",
        "The clock fields were rounded, as a spreadsheet does. Ranges share an error, which solutions absorb.",
        "Send the file as the app wrote it.",
    ),
    "no-receiver-fixes": (
        "info",
        "The stream holds raw measurements but none of the receiver's own fixes.",
        "Enable UBX-NAV-PVT or NMEA GGA and RMC to have those judged too.",
    ),
    "no-own-ephemerides": (
        "info",
        "The stream holds no complete ephemeris, so orbits must come from a navigation file.",
        "Enable UBX-RXM-SFRBX, or RTCM message 1019, to make the log self-contained.",
    ),
    "inertial-time-assumed": (
        "warning",
        "The inertial file has no GNSS time. Its clock was set by the rest of the recording, and may be seconds off.",
        "Log the sensors with GPS or UTC time.",
    ),
    "inertial-units-assumed": ("info", "The inertial file names no units. They were told from its values.", ""),
}


def note(code: str, count: int | None = None) -> Flag:
    severity, message, advice = NOTES[code]
    return Flag(code, severity, message.format(n=f"{count or 0:,}"), advice, count=count)


def counted(code: str, count: SupportsInt) -> tuple[Flag, ...]:
    """The note with its count, or nothing if that is zero."""
    return (note(code, int(count)),) if int(count) > 0 else ()


def noted(code: str, applies: object) -> tuple[Flag, ...]:
    """The note, or nothing if it doesn't apply."""
    return (note(code),) if applies else ()


def combine(notes: Iterable[Flag]) -> tuple[Flag, ...]:
    """One note for each code, with the counts added up."""
    counts: dict[str, int | None] = {}
    for flag in notes:
        counts[flag.code] = None if flag.count is None else (counts.get(flag.code) or 0) + flag.count
    return tuple(note(code, count) for code, count in counts.items())
