"""Fusion on real inertial data, through withheld fixes, and its speed: `python -m benchmarks.fusion`."""

import io
import zipfile
from dataclasses import replace

import numpy as np

from benchmarks.measure import DATA, time_call
from gnss_processing.core.arrays import Floats
from gnss_processing.core.geodesy import ecef_from_enu, ecef_from_geodetic, geodetic_from_ecef
from gnss_processing.core.log import Inertial, Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.fusion.fuse import fuse
from gnss_processing.fusion.joining import join
from gnss_processing.positioning.reported import receiver_positions
from gnss_processing.quality.errors import offsets_m
from gnss_processing.readers import read_log
from gnss_processing.simulation import simulate

LOGS = {
    "Drive": ("pos/drive-with-imu-2025", "gnss_1934_sf.pos.gz", "imu_1934.csv.gz"),
    "Walk": ("ubx/walk-triple-band-imu-2025", "gnss_1730_sf.pos", "imu_1730.csv.gz"),
    "Xiaomi phone, still": ("gnsslogger/xiaomi-v3.1-imu-2026", "gnss_log_2026_02_25_23_25_37.txt.gz"),
}
GAP_S, EVERY_S = 10, 40
FIRST_GAPS_S = (20, 30, 40, 50)  # one run each, so that the gaps cover the log


def read(name: str) -> Log:
    """The log's files in one archive, as a volunteer would upload them."""
    folder, *files = LOGS[name]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in files:
            archive.write(DATA / "devices" / folder / file, file)
    return read_log(packed.getvalue(), "log.zip")


def like_a_phone(fixes: Positions) -> Positions:
    """One fix a second, with white noise of 3 m and 0.15 m/s on each axis."""
    fixes = fixes.take(np.flatnonzero(np.diff(fixes.time_ns // SECOND_NS, prepend=0)))
    noise = np.random.default_rng(0).standard_normal((len(fixes), 5))
    place_m = ecef_from_geodetic(fixes.lat_deg, fixes.lon_deg, fixes.height_m)
    lat_deg, lon_deg, height_m = geodetic_from_ecef(
        place_m + ecef_from_enu(3 * noise[:, :3], fixes.lat_deg, fixes.lon_deg)
    )
    return replace(
        fixes, lat_deg=lat_deg, lon_deg=lon_deg, height_m=height_m, claimed_horizontal_m=np.full(len(fixes), 4.5),
        east_mps=fixes.east_mps + 0.15 * noise[:, 3], north_mps=fixes.north_mps + 0.15 * noise[:, 4],
    )  # fmt: skip


def errors_m(positions: Positions, truth: Positions) -> Floats:
    """East and north errors, against the truth's fixes of the same times."""
    truth = truth.take(np.searchsorted(truth.time_ns, positions.time_ns))
    return np.column_stack(offsets_m(positions, truth.lat_deg, truth.lon_deg, truth.height_m)[:2])


def gap_errors_m(inertial: Inertial, fixes: Positions, truth: Positions) -> tuple[Floats, Floats]:
    """The error at the end of each gap: fused, and coasting from the last fix at its velocity."""
    fused_m, coasted_m = [], []
    time_s = (fixes.time_ns - fixes.time_ns[0]) / SECOND_NS
    for first_s in FIRST_GAPS_S:
        into_s = np.round(time_s - first_s, 2)
        withheld = (into_s > 0) & (into_s % EVERY_S > 0) & (into_s % EVERY_S <= GAP_S)
        ends = np.flatnonzero(withheld[:-1] & ~withheld[1:])
        lasts = np.flatnonzero(~withheld[:-1] & withheld[1:])[: len(ends)]
        fused, _ = join(inertial, fixes.take(~withheld))
        covered = np.isin(fixes.time_ns[ends], fused.time_ns)
        end_ns, last = fixes.time_ns[ends[covered]], fixes.take(lasts[covered])
        fused_m.append(errors_m(fused.take(np.searchsorted(fused.time_ns, end_ns)), truth))
        carried_m = np.column_stack([last.east_mps, last.north_mps]) * (end_ns - last.time_ns)[:, None] / SECOND_NS
        coasted_m.append(errors_m(replace(last, time_ns=end_ns), truth) + carried_m)
    return np.hypot(*np.concatenate(fused_m).T), np.hypot(*np.concatenate(coasted_m).T)


def main() -> None:
    print("| Log | RMS with all fixes: input | fused | Gaps | End of gap, median / worst: fused | coasting |")
    print("|---" * 6 + "|")
    for name in LOGS:
        log = read(name)
        truth = receiver_positions(log.fixes)
        inputs = {name: truth} | ({} if "phone" in name else {f"{name}, fixes made noisy": like_a_phone(truth)})
        for title, fixes in inputs.items():
            rms_m = [np.sqrt(2 * np.mean(errors_m(each, truth) ** 2)) for each in (fixes, join(log.inertial, fixes)[0])]
            gaps_m = gap_errors_m(log.inertial, fixes, truth)
            cells = [f"{each:.2f}" for each in rms_m] + [str(len(gaps_m[0]))]
            print(
                "|", " | ".join([title, *cells, *(f"{np.median(each):.1f} / {each.max():.1f}" for each in gaps_m)]), "|"
            )
    hour = simulate(raw=False, motion="road", duration_s=3600, interval_s=1, inertial_hz=100).log
    positions = receiver_positions(hour.fixes)
    print("\nA simulated hour at 100 Hz:", time_call(lambda: fuse(hour, positions, Options())))


if __name__ == "__main__":
    main()
