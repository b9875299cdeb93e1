"""Small logs in every format, written here. They all tell of one receiver on 3 May 2024, from 12:00:00 GPS time."""

import functools
import operator
import struct

import fitdecode.utils

from gnss_processing.core.time import SECOND_NS, WEEK_NS
from gnss_processing.readers.stream.checksums import crc24q, fletcher

WEEK, TOW_S = 2312, 475_200
START_NS = WEEK * WEEK_NS + TOW_S * SECOND_NS
START_UNIX_S = 1_714_737_582  # 11:59:42 UTC
EPOCHS = 6
L1_M = 299_792_458 / 1575.42e6


def range_m(number, epoch):
    return 20e6 + 1e5 * number + 100.125 * epoch


def header_lines(*records):
    return "".join(f"{content:60}{label}\n" for content, label in records)


def values(*numbers):
    return "".join(" " * 16 if number is None else f"{number:14.3f}  " for number in numbers).rstrip()


def rinex3(version="3.04", extra=(), beidou="2I"):
    text = header_lines(
        (f"{version:>9}{'':11}OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
        ("TEST", "MARKER NAME"),
        ("  3738358.5958  1148173.5785  5021815.7483", "APPROX POSITION XYZ"),
        ("G    6 C1C L1C D1C S1C C2W L2W", "SYS / # / OBS TYPES"),
        (f"C    2 C{beidou} S{beidou}", "SYS / # / OBS TYPES"),
        ("  1 R05  1", "GLONASS SLOT / FRQ #"),
        *extra,
        ("", "END OF HEADER"),
    )
    for epoch in range(EPOCHS):
        text += f"> 2024 05 03 12 00{epoch:11.7f}  0  4\n"
        for number in (5, 7, 12):
            text += f"G{number:02d}{values(range_m(number, epoch), range_m(number, epoch) / L1_M, -526.2, 41.5)}\n"
        text += f"C21{values(range_m(21, epoch), 38)}\n"
    return text.encode()


def rinex2():
    text = header_lines(
        ("     2.11           OBSERVATION DATA    M (MIXED)", "RINEX VERSION / TYPE"),
        ("     7    C1    L1    D1    S1    P1    P2    L2", "# / TYPES OF OBSERV"),
        ("", "END OF HEADER"),
    )
    for epoch in range(EPOCHS):
        names = "".join(f"G{number:2d}" for number in range(1, 13))
        text += f" 24  5  3 12  0{epoch:11.7f}  0 13{names}\n{'':32}R05\n"
        for number in range(1, 14):
            distance_m = range_m(number, epoch)
            text += f"{values(distance_m, distance_m / L1_M, -526.2, 41.5)}\n"
            text += f"{values(distance_m + 2, distance_m * 4) if number % 2 else ''}\n"
    return text.encode()


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\n"


def gga(time="115942.00", quality=1, separation="35.5", latitude="5216.6200"):
    return sentence(f"GNGGA,{time},{latitude},N,01704.4100,E,{quality},08,0.9,88.9,M,{separation},M,,")


def rmc(time="115942.00", date="030524", status="A", tail=",A,V"):
    return sentence(f"GNRMC,{time},{status},5216.6200,N,01704.4100,E,2.0,90.0,{date},,{tail}")


def nmea():
    text = ""
    for epoch in range(EPOCHS):
        time = f"1159{42 + epoch}.00"
        text += rmc(time) + gga(time, latitude=f"5216.62{epoch}0") + sentence("GNGSA,A,3,05,07,,,,,,,,,,,1.7,0.9,1.4,1")
        text += sentence("GPGSV,1,1,03,05,42,020,41,07,11,060,39,12,40,185,,1") + sentence(
            "GAGSV,1,1,01,07,32,159,44,1"
        )
        text += sentence(f"GNGST,{time},1.0,1.0,1.0,0.0,2.0,2.0,3.0")
    return text.encode()


def gpx(times=None, children="<ele>88.9</ele><geoidheight>35.5</geoidheight><sat>8</sat>"):
    times = times or [f"2024-05-03T11:59:{42 + epoch}Z" for epoch in range(EPOCHS)]
    points = "".join(
        f'<trkpt lat="52.277{epoch}" lon="17.0735">\n<time>{time}</time>{children}\n</trkpt>\n'
        for epoch, time in enumerate(times)
    )
    root = '<?xml version="1.0"?>\n<gpx version="1.1" creator="Café">'
    return f"{root}<trk><trkseg>\n{points}</trkseg></trk></gpx>\n".encode()


def table(header="time,lat,lon,height", row="2024-05-03T11:59:{second}Z,52.277{epoch},17.0735,124.4"):
    rows = (row.format(epoch=epoch, second=42 + epoch, unix=START_UNIX_S + epoch) for epoch in range(EPOCHS))
    return "\n".join([header, *rows, ""]).encode()


def pos():
    text = "% (lat/lon/height=WGS84/ellipsoidal)\n%  GPST    latitude(deg) longitude(deg)  height(m)   Q  ns\n"
    for epoch in range(EPOCHS):
        text += (
            f"2024/05/03 12:00:0{epoch}.000 52.277{epoch}00000 17.073500000 124.4000 1 9 0.01 0.01 0.03 0 0 0 0.0 9.9\n"
        )
    return text.encode()


def inertial(count=300):
    return "".join(f"0.01{k % 7},-0.020,0.999,1.500,0.000,-90.000,{5000 + 10 * k}\n" for k in range(count)).encode()


RAW_DEFAULTS = {
    "utcTimeMillis": 0, "TimeNanos": 0, "FullBiasNanos": 0, "BiasNanos": "0.0", "HardwareClockDiscontinuityCount": 3,
    "Svid": 5, "TimeOffsetNanos": "0.0", "State": 16431, "ReceivedSvTimeNanos": 0,
    "ReceivedSvTimeUncertaintyNanos": 10, "Cn0DbHz": 41.5, "PseudorangeRateMetersPerSecond": 100.125,
    "AccumulatedDeltaRangeState": 25, "AccumulatedDeltaRangeMeters": 0, "CarrierFrequencyHz": "1.57542003E9",
    "ConstellationType": 1, "AgcDb": -50.5, "CodeType": "C", "ChipsetElapsedRealtimeNanos": 0,
}  # fmt: skip
TRAVEL_NS = 70_000_001


def raw_row(epoch, columns=RAW_DEFAULTS, **changes):
    row = RAW_DEFAULTS | {
        "utcTimeMillis": (START_UNIX_S + epoch) * 1000,
        "TimeNanos": (77 + epoch) * SECOND_NS,
        "FullBiasNanos": 77 * SECOND_NS - START_NS,
        "ReceivedSvTimeNanos": (TOW_S + epoch) * SECOND_NS - TRAVEL_NS,
        "AccumulatedDeltaRangeMeters": 1234.5 + 100.125 * epoch,
        "ChipsetElapsedRealtimeNanos": (900 + epoch) * SECOND_NS,
    }
    return "Raw," + ",".join(str((row | changes).get(name, "")) for name in columns) + "\n"


def android_header(columns=RAW_DEFAULTS):
    return (
        "# Version: v3.0.6.4 Platform: 14 Manufacturer: Acme Model: Phone 1\n"
        f"# Raw,{','.join(columns)}\n"
        "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,UnixTimeMillis\n"
        "# Status,UnixTimeMillis,SignalIndex,ConstellationType,Svid,CarrierFrequencyHz,Cn0DbHz,AzimuthDegrees,"
        "ElevationDegrees,UsedInFix\n"
        "# UncalGyro,utcTimeMillis,elapsedRealtimeNanos,UncalGyroXRadPerSec,UncalGyroYRadPerSec,UncalGyroZRadPerSec,"
        "DriftXRadPerSec,DriftYRadPerSec,DriftZRadPerSec\n"
    )


def android():
    text = android_header()
    for epoch in range(EPOCHS):
        millis = (START_UNIX_S + epoch) * 1000
        text += raw_row(epoch) + raw_row(epoch, Svid=7) + "Status,,0,1,5,1575420000,41.5,20.0,42.0,1\n"
        text += f"UncalGyro,{millis + 700},{(900 + epoch) * SECOND_NS + 5000},0.5,0.0,0.1,0.25,0.0,0.0\n"
        text += f"Fix,GPS,52.277{epoch},17.0735,124.4,1.0,3.5,{millis}\n"
    return text.encode()


def ubx_frame(message, payload):
    body = message.to_bytes(2) + len(payload).to_bytes(2, "little") + payload
    return b"\xb5\x62" + body + fletcher(body)


def rawx(epoch, offset_s=0.0, week=WEEK, lock_ms=None, tracking=7):
    signals = [(0, 5, 0, 0), (0, 5, 3, 0), (6, 5, 0, 8)]  # GPS L1 and L2, and GLONASS on channel 1
    payload = struct.pack("<dHbBB3x", TOW_S + epoch + offset_s, week, 18, len(signals), 1)
    for names in signals:
        lock = 5000 + 1000 * epoch if lock_ms is None else lock_ms
        payload += struct.pack("<ddf4BHBB2xBx", range_m(5, epoch), 1e8 + epoch, -526.25, *names, lock, 41, 4, tracking)
    return ubx_frame(0x0215, payload)


def pvt(epoch, fix_type=3, flags=1):
    when = struct.pack("<IH6B4xi", (TOW_S + epoch) * 1000, 2024, 5, 3, 11, 59, 42 + epoch, 7, 0)
    where = struct.pack("<BBxB3i4x2I", fix_type, flags, 9, 170_735_000, 522_770_000 + 1000 * epoch, 124_400, 1500, 2500)
    return ubx_frame(0x0107, when + where + struct.pack("<12x2i8xH14x", 1000, 9_000_000, 170))


def ubx():
    frames = b""
    for epoch in range(EPOCHS):
        seen = struct.pack("<IBB2x", (TOW_S + epoch) * 1000, 1, 1) + struct.pack("<3Bbh2xI", 0, 5, 41, 42, 20, 8)
        words = [0x8B << 22, (TOW_S // 6 + epoch) << 13 | (epoch % 3 + 1) << 8, *[0x1515_1500] * 8]
        subframe = struct.pack("<8B10I", 0, 5, 0, 0, 10, 0, 2, 0, *words)
        frames += rawx(epoch) + pvt(epoch) + ubx_frame(0x0135, seen) + ubx_frame(0x0213, subframe)
    return frames


def rtcm_frame(*fields):
    """From (value, bits) pairs."""
    bits = "".join(f"{value & (1 << size) - 1:0{size}b}" for value, size in fields)
    bits += "0" * (-len(bits) % 8)
    head = b"\xd3" + (len(bits) // 8).to_bytes(2) + int(bits, 2).to_bytes(len(bits) // 8)
    return head + crc24q(head)


def msm7(tow_s, number=1077):
    """Satellite 5 on its first signal, 70.5 light-milliseconds away."""
    head = [(number, 12), (0, 12), (round(tow_s * 1000), 30), (0, 19), (1 << 59, 64), (1 << 30, 32), (1, 1)]
    return rtcm_frame(
        *head, (70, 8), (8, 4), (512, 10), (100, 14), (0, 20), (0, 24), (600, 10), (0, 1), (664, 10), (0, 15)
    )


def legacy(tow_s, excess_m=0.0):
    first = [(5, 6), (0, 1), (5000, 24), (round(excess_m / 0.0005), 20), (127, 7), (70, 8), (166, 8)]
    second = [(3, 2), (100, 14), (0, 20), (127, 7), (140, 8)]
    return rtcm_frame((1004, 12), (0, 12), (tow_s * 1000, 30), (0, 1), (1, 5), (0, 4), *first, *second)


def ephemeris(week=WEEK, toe_s=TOW_S):
    clock = [(1019, 12), (5, 6), (week % 1024, 10), (0, 28), (toe_s // 16, 16), (0, 56)]
    return rtcm_frame(*clock, (0, 128), (5153 << 19, 32), (toe_s // 16, 16), (0, 184))


def rtcm():
    station = rtcm_frame((1005, 12), (0, 22), (37383585958, 38), (0, 2), (11481735785, 38), (0, 2), (50218157483, 38))
    glonass = [msm7((TOW_S + epoch - 18 + 10_800) % 86_400, 1087) for epoch in range(EPOCHS)]
    return station + ephemeris() + b"".join(msm7(TOW_S + epoch) + glonass[epoch] for epoch in range(EPOCHS))


def fit():
    definition = struct.pack("<BxBHB", 0x40, 0, 20, 4) + bytes([253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85, 2, 2, 0x84])
    records = b"".join(
        struct.pack(
            "<BIiiH",
            0,
            START_UNIX_S - 631_065_600 + epoch,
            round((52.277 + epoch / 1e4) * 2**31 / 180),
            203_694_800,
            2945,
        )
        for epoch in range(EPOCHS)
    )
    body = struct.pack("<BBHI4s", 12, 16, 100, len(definition + records), b".FIT") + definition + records
    return body + struct.pack("<H", fitdecode.utils.compute_crc(body))


TEXTS = {"rinex3": rinex3, "rinex2": rinex2, "nmea": nmea, "gpx": gpx, "csv": table, "pos": pos, "android": android}
ALL = TEXTS | {
    "ubx": ubx,
    "rtcm": rtcm,
    "rtcm-legacy": lambda: ephemeris() + b"".join(legacy(TOW_S + epoch) for epoch in range(EPOCHS)),
    "fit": fit,
}
