"""What is fuzzed: each reader, the seeds that it starts from, and what must hold of its result."""

import gzip
import re
from collections.abc import Callable
from dataclasses import dataclass

import hatanaka
import ncompress

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.products import read_product
from gnss_processing.readers import read_log
from gnss_processing.readers.stream.checksums import crc24q, fletcher
from tests.processing.products import test_biases, test_indices, test_ionex
from tests.processing.readers import samples
from tests.processing.readers.checks import assert_sound, zipped
from tests.real_data import FIXTURES

_SP3 = "#cP2024  5  3  0  0  0.00000000      12 ORBIT IGS20 FIT TEST\n## 2312\n%c G  cc GPS\n" + "".join(
    f"*  2024  5  3 {hour:2d}  0  0.00000000\nPG05  15000.000000 -20000.000000   9000.{hour:06d}    100.000000\n"
    for hour in range(12)
)


def _log(data: bytes) -> None:
    assert_sound(read_log(data))


def _sentences(data: bytes) -> None:
    """Mends the checksums first, or no mutation would get past them. A `?` in place of one keeps it wrong."""
    _log(re.sub(rb"\$([ -#%-)+-~]+)\*\w\w\n", lambda found: samples.sentence(found[1].decode()).encode(), data))


def _frames(data: bytes) -> None:
    """As `_sentences`, for UBX and RTCM."""
    mended, at = bytearray(data), 0
    while at + 8 <= len(data):
        if data.startswith(b"\xb5\x62", at):
            end = at + 6 + int.from_bytes(data[at + 4 : at + 6], "little")
            checksum = fletcher(data[at + 2 : end])
        elif data[at] == 0xD3 and data[at + 1] < 4:
            end = at + 3 + int.from_bytes(data[at + 1 : at + 3])
            checksum = crc24q(data[at:end])
        else:
            end, checksum = at + 1, b""
        mended[end : end + len(checksum)] = checksum
        at = end + len(checksum)
    _log(bytes(mended))


def _product(data: bytes) -> None:
    assert read_product(data).sources


def _head(name: str) -> bytes:
    return (FIXTURES / name).read_bytes()[:3000]


@dataclass(frozen=True)
class Target:
    read: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]

    def __call__(self, data: bytes) -> None:
        """A refusal is the one error allowed."""
        try:
            self.read(data)
        except UnreadableFile as refusal:
            assert str(refusal)


TARGETS = {
    "rinex": Target(_log, lambda: [samples.rinex3(), samples.rinex2()[:3000], _head("station.rnx")]),
    "android": Target(_log, lambda: [samples.android(), samples.android() + samples.nmea()[:400]]),
    "nmea": Target(_sentences, lambda: [samples.nmea(), _head("still.nmea")]),
    "ubx": Target(_frames, lambda: [samples.ubx(), samples.ubx()[:700] + samples.nmea()[:400] + samples.rtcm()]),
    "rtcm": Target(_frames, lambda: [samples.rtcm(), samples.ALL["rtcm-legacy"]()]),
    "gpx": Target(_log, lambda: [samples.gpx(), _head("walk.gpx")]),
    "fit": Target(_log, lambda: [samples.fit()]),
    "pos": Target(_log, lambda: [samples.pos(), samples.pos().replace(b"latitude(deg)", b"x-ecef(m)")]),
    "csv": Target(
        _log,
        lambda: [
            samples.table(),
            samples.table("date;time;lat;lon;alt (ft);speed", "13/05/2024;1:59:{second} pm;52°16'37\"N;17,07;1;3 km/h"),
            samples.table("week,tow,unix,lat,lon,valid", "2312,47520{epoch},{unix},52.2,17.0,SPS"),
            samples.table(row="{unix},52.2,17.0,1"),
        ],
    ),
    "inertial": Target(
        lambda data: _log(zipped({"a": samples.pos(), "b": data})),
        lambda: [samples.inertial(30), samples.table("time,ax,ay,az,gx,gy,gz", "{unix},0,0,1,0,0,0")],
    ),
    "archives": Target(
        _log,
        lambda: [
            zipped({"a": samples.pos(), "b.gz": gzip.compress(samples.nmea())}, 0),
            zipped({"a": samples.gpx()}),
            ncompress.compress(samples.pos()),
            hatanaka.rnx2crx(samples.rinex3()),
        ],
    ),
    "navigation": Target(_product, lambda: [_head("station.nav")]),
    "orbits": Target(_product, lambda: [_SP3.encode()]),
    "maps": Target(_product, lambda: [test_ionex.ionex()]),
    "biases": Target(_product, lambda: [test_biases.SINEX, test_biases.DCB]),
    "indices": Target(
        _product, lambda: [getattr(test_indices, name) for name in ("GFZ", "CELESTRAK", "HAPI", "IAGA", "WDC")]
    ),
}
