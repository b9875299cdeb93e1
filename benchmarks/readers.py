"""How fast real logs are read, beside GPSBabel and RTKLIB's convbin, and how time and memory grow with the file.

Our times are of `read_log` on a plain file in a process that has read one before, as in a worker. The peers' are of
whole runs that write nothing (GPSBabel) or RINEX (convbin), less the time that each takes to start.
"""

import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import hatanaka

from benchmarks.measure import DATA, time_call, time_command
from gnss_processing.readers import read_log, unpack

FILES = {
    "RINEX 3": "stations/2024-01-10-equatorial/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz",
    "RINEX 2": "stations/2021-01-01-network-nl/rovn0010.21d.gz",
    "Android": "devices/gnsslogger/buaa-dual-frequency-2022/gnss_log_2022_09_28_22_01_26.txt.gz",
    "NMEA": "devices/nmea/f9k-drive-with-span-2020/MTV.Local1.ublox-F9K.20200206-181434.nmea.gz",
    "GPX": "devices/gpx/gps-wizard/0470_2022-07-16-1202.gpx.gz",
    "UBX": "devices/ubx/pygnssutils/pygpsdata_testobsdata.log",
    "UBX with RTCM": "devices/ubx/m8p-galway-2018/base-20181015-1654.ubx.gz",
}
PEERS = {
    "NMEA": "gpsbabel -i nmea -f {}",
    "GPX": "gpsbabel -i gpx -f {}",
    "UBX": "convbin -r ubx -od -os -o {}.obs {}",
    "UBX with RTCM": "convbin -r ubx -od -os -o {}.obs {}",
}
REPEATS = 5


def main() -> None:
    print("| Format | MB | Ours | MB/s | Peer | Tenfold: time | Tenfold: memory |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        whole, part = Path(folder, "whole"), Path(folder, "part")
        for name, source in FILES.items():
            data = unpack(DATA / source)[0].data
            data = hatanaka.crx2rnx(data) if name.startswith("RINEX") else data
            whole.write_bytes(data)
            part.write_bytes(data[: len(data) // 10])
            whole_s, part_s = (time_call(_reading(path), REPEATS).cpu_s for path in (whole, part))
            peer = f"{PEERS[name].split()[0]} {_peer_s(PEERS[name], whole):.3f} s" if name in PEERS else ""
            growth = f"{whole_s / part_s:.1f} | {_peak_bytes(whole) / _peak_bytes(part):.1f}"
            size_mb = len(data) / 1e6
            print(f"| {name} | {size_mb:.1f} | {whole_s:.3f} s | {size_mb / whole_s:.0f} | {peer} | {growth} |")
        program = f"from gnss_processing.readers import read_log; read_log({str(DATA / FILES['RINEX 3'])!r})"
        cost = time_command([sys.executable, "-c", program])
        print(f"\nA new process that reads the RINEX 3 day from its .crx.gz: {cost}")


def _reading(path: Path) -> Callable[[], object]:
    return lambda: read_log(path)


def _peer_s(command: str, path: Path) -> float:
    words = [word.replace("{}", str(path)) for word in command.split()]
    start_s = min(time_command([words[0], "-V"]).cpu_s for _ in range(REPEATS)) if words[0] == "gpsbabel" else 0
    return min(time_command(words).cpu_s for _ in range(REPEATS)) - start_s


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read_log(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    main()
