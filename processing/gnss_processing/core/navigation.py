"""Broadcast navigation data, whether from a navigation file or decoded from a receiver's own stream."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.table import Table, column, satellite_column

MESSAGES = ("LNAV", "INAV", "FNAV", "D1D2", "CNAV", "CNV1", "CNV2", "CNV3")
IONOSPHERE_MODELS = ("klobuchar-gps", "klobuchar-beidou", "klobuchar-qzss", "nequick")


@dataclass(frozen=True, eq=False)
class KeplerEphemerides(Table):
    """GPS, Galileo, BeiDou, QZSS and NavIC records. Every time is GPS time, BeiDou's too."""

    satellite: Ints = satellite_column()
    message: Ints = column(np.uint8, "", "Kind of navigation message", MESSAGES)
    toc_ns: Ints = column(np.int64, "ns", "Reference time of the clock")
    toe_ns: Ints = column(np.int64, "ns", "Reference time of the orbit")
    transmitted_ns: Ints = column(np.int64, "ns", "When the record was sent; 0 if unknown")
    issue: Ints = column(np.int32, "", "Issue of data of the ephemeris")
    health: Ints = column(np.int32, "", "Health bits as in RINEX; 0 is healthy")
    accuracy_m: Floats = column(float, "m", "Broadcast range accuracy (URA or SISA)")
    fit_hours: Floats = column(float, "h", "Fit interval")
    af0_s: Floats = column(float, "s", "Clock offset")
    af1: Floats = column(float, "s/s", "Clock drift")
    af2: Floats = column(float, "s/s2", "Clock drift rate")
    tgd1_s: Floats = column(float, "s", "TGD; Galileo BGD E5a/E1; BeiDou TGD1")
    tgd2_s: Floats = column(float, "s", "Galileo BGD E5b/E1; BeiDou TGD2")
    sqrt_a: Floats = column(float, "m^0.5", "Root of the semi-major axis")
    eccentricity: Floats = column(float, "", "Eccentricity")
    m0_rad: Floats = column(float, "rad", "Mean anomaly at toe")
    delta_n_rad_s: Floats = column(float, "rad/s", "Correction to the mean motion")
    omega0_rad: Floats = column(float, "rad", "Longitude of the ascending node at the start of the system's week")
    omega_dot_rad_s: Floats = column(float, "rad/s", "Rate of right ascension")
    perigee_rad: Floats = column(float, "rad", "Argument of perigee")
    i0_rad: Floats = column(float, "rad", "Inclination at toe")
    i_dot_rad_s: Floats = column(float, "rad/s", "Rate of inclination")
    cuc_rad: Floats = column(float, "rad", "Cosine correction to the argument of latitude")
    cus_rad: Floats = column(float, "rad", "Sine correction to the argument of latitude")
    crc_m: Floats = column(float, "m", "Cosine correction to the radius")
    crs_m: Floats = column(float, "m", "Sine correction to the radius")
    cic_rad: Floats = column(float, "rad", "Cosine correction to the inclination")
    cis_rad: Floats = column(float, "rad", "Sine correction to the inclination")
    a_dot_mps: Floats = column(float, "m/s", "Rate of the semi-major axis, in the CNAV family of messages")
    delta_n_dot_rad_s2: Floats = column(float, "rad/s2", "Rate of the mean motion, in the CNAV family of messages")


@dataclass(frozen=True, eq=False)
class GlonassEphemerides(Table):
    """State vectors in PZ-90. The time is GPS time."""

    satellite: Ints = satellite_column()
    toe_ns: Ints = column(np.int64, "ns", "Reference time of the state and the clock")
    channel: Ints = column(np.int8, "", "FDMA frequency number, -7 to 6")
    health: Ints = column(np.int32, "", "0 is healthy")
    clock_s: Floats = column(float, "s", "Clock offset as in RINEX: minus tau_n")
    clock_drift: Floats = column(float, "s/s", "Relative frequency offset, gamma_n")
    x_m: Floats = column(float, "m", "Position")
    y_m: Floats = column(float, "m", "Position")
    z_m: Floats = column(float, "m", "Position")
    vx_mps: Floats = column(float, "m/s", "Velocity")
    vy_mps: Floats = column(float, "m/s", "Velocity")
    vz_mps: Floats = column(float, "m/s", "Velocity")
    ax_mps2: Floats = column(float, "m/s2", "Lunisolar acceleration")
    ay_mps2: Floats = column(float, "m/s2", "Lunisolar acceleration")
    az_mps2: Floats = column(float, "m/s2", "Lunisolar acceleration")


@dataclass(frozen=True)
class IonosphereCoefficients:
    """One broadcast set: four alphas then four betas for Klobuchar, or a0, a1 and a2 for NeQuick G."""

    model: str  # one of IONOSPHERE_MODELS
    time_ns: int  # when it was sent; for a set from a header, the median time of the file's records
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Navigation:
    kepler: KeplerEphemerides = field(default_factory=KeplerEphemerides.of)
    glonass: GlonassEphemerides = field(default_factory=GlonassEphemerides.of)
    ionosphere: tuple[IonosphereCoefficients, ...] = ()

    @classmethod
    def merge(cls, parts: Sequence["Navigation"]) -> "Navigation":
        return cls(
            KeplerEphemerides.concatenate([part.kepler for part in parts]),
            GlonassEphemerides.concatenate([part.glonass for part in parts]),
            tuple(coefficients for part in parts for coefficients in part.ionosphere),
        )

    def __len__(self) -> int:
        return len(self.kepler) + len(self.glonass)

    @property
    def glonass_channels(self) -> dict[int, int]:
        return dict(zip(self.glonass.satellite.tolist(), self.glonass.channel.tolist(), strict=True))
