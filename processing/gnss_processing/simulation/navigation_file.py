"""The simulated broadcast as a RINEX 3.04 navigation file."""

from collections.abc import Iterator, Sequence

from gnss_processing.core.navigation import GlonassEphemerides, KeplerEphemerides, Navigation
from gnss_processing.core.signals import satellite_name
from gnss_processing.core.time import (
    BEIDOU_BEHIND_GPS_NS,
    BEIDOU_FIRST_GPS_WEEK,
    SECOND_NS,
    WEEK_NS,
    calendar_from_gps,
    leap_seconds,
)

_GALILEO_INAV_SOURCE = 517  # E1-B and E5b-I, with the clock for E5b/E1


def navigation_file(navigation: Navigation) -> bytes:
    header = [
        ("     3.04           N: GNSS NAV DATA    M: MIXED", "RINEX VERSION / TYPE"),
        ("gnss-commons        simulator", "PGM / RUN BY / DATE"),
        ("SIMULATED: these satellites do not exist", "COMMENT"),
    ]
    for coefficients in navigation.ionosphere:
        values = coefficients.values
        rows = {"GAL": (*values, 0.0)} if coefficients.model == "nequick" else {"GPSA": values[:4], "GPSB": values[4:]}
        header += [(f"{k:5}" + "".join(f"{v:12.4E}" for v in row), "IONOSPHERIC CORR") for k, row in rows.items()]
    lines = [f"{text:60}{label}" for text, label in [*header, ("", "END OF HEADER")]]
    lines += [*_kepler(navigation.kepler), *_glonass(navigation.glonass), ""]
    return "\n".join(lines).encode("ascii")


def _record(satellite: int, own_ns: int, values: Sequence[float]) -> str:
    fields = [f"{value:19.12E}" for value in values]
    stamp = calendar_from_gps(own_ns).astype("datetime64[s]").item()
    first = f"{satellite_name(satellite)} {stamp:%Y %m %d %H %M %S}" + "".join(fields[:3])
    return "\n    ".join([first, *("".join(fields[at : at + 4]) for at in range(3, len(fields), 4))])


def _kepler(k: KeplerEphemerides) -> Iterator[str]:
    for i, satellite in enumerate(k.satellite.tolist()):
        system = satellite_name(satellite)[0]
        own_ns = int(k.toe_ns[i]) - (BEIDOU_BEHIND_GPS_NS if system == "C" else 0)
        week, toe_s = own_ns // WEEK_NS, own_ns % WEEK_NS / SECOND_NS
        sent_s = toe_s + (k.transmitted_ns[i] - k.toe_ns[i]) / SECOND_NS
        yield _record(satellite, own_ns, [
            k.af0_s[i], k.af1[i], k.af2[i],
            k.issue[i], k.crs_m[i], k.delta_n_rad_s[i], k.m0_rad[i],
            k.cuc_rad[i], k.eccentricity[i], k.cus_rad[i], k.sqrt_a[i],
            toe_s, k.cic_rad[i], k.omega0_rad[i], k.cis_rad[i],
            k.i0_rad[i], k.crc_m[i], k.perigee_rad[i], k.omega_dot_rad_s[i],
            k.i_dot_rad_s[i], {"G": 1, "E": _GALILEO_INAV_SOURCE, "C": 0}[system],
            week - (BEIDOU_FIRST_GPS_WEEK if system == "C" else 0), 0,
            k.accuracy_m[i], k.health[i], k.tgd1_s[i], k.issue[i] if system == "G" else k.tgd2_s[i],
            sent_s, k.fit_hours[i] if system == "G" else 0,
        ])  # fmt: skip


def _glonass(g: GlonassEphemerides) -> Iterator[str]:
    for i, satellite in enumerate(g.satellite.tolist()):
        utc_ns = int(g.toe_ns[i] - SECOND_NS * leap_seconds(g.toe_ns[i]))
        yield _record(satellite, utc_ns, [
            g.clock_s[i], g.clock_drift[i], (utc_ns % WEEK_NS / SECOND_NS - 900),
            g.x_m[i] / 1e3, g.vx_mps[i] / 1e3, g.ax_mps2[i] / 1e3, g.health[i],
            g.y_m[i] / 1e3, g.vy_mps[i] / 1e3, g.ay_mps2[i] / 1e3, g.channel[i],
            g.z_m[i] / 1e3, g.vz_mps[i] / 1e3, g.az_mps2[i] / 1e3, 0,
        ])  # fmt: skip
