"""Broadcast orbits and clocks, by each system's interface document.

Both models give rows of Earth-fixed position (m), velocity (m/s), clock offset (s) and clock drift.
"""

import math

import numba
import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import EARTH_ROTATION_RAD_S, SPEED_OF_LIGHT_MPS
from gnss_processing.core.navigation import GlonassEphemerides, KeplerEphemerides
from gnss_processing.core.signals import BEIDOU, GALILEO, system_of
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, SECOND_NS, WEEK_NS

_GPS_GM_M3_S2 = 3.986005e14  # IS-GPS-200; QZSS and NavIC use it too
_GM_M3_S2 = 3.986004418e14  # Galileo, BeiDou and PZ-90
_ROTATION_RAD_S = 7.292115e-5  # BeiDou and PZ-90
_PZ90_RADIUS_M = 6_378_136.0
_PZ90_J2 = 1.08262575e-3
_GEOSTATIONARY_TILT_RAD = math.radians(-5)  # BeiDou gives these satellites' elements in a tilted frame
_GLONASS_STEP_S = 120.0  # of Runge-Kutta: within 2 cm of a 1 s step over half an hour


def is_beidou_geostationary(satellite: Ints) -> Ints:
    number = satellite % 100
    return (system_of(satellite) == BEIDOU) & ((number <= 5) | (number >= 59))


def kepler_states(records: KeplerEphemerides, record: Ints, time_ns: Ints) -> Floats:
    """States at GPS times, each from the given row of `records`."""
    r, system = records, system_of(records.satellite)
    gm = np.where((system == GALILEO) | (system == BEIDOU), _GM_M3_S2, _GPS_GM_M3_S2)
    rotation = np.where(system == BEIDOU, _ROTATION_RAD_S, EARTH_ROTATION_RAD_S)
    toe_s = (r.toe_ns - np.where(system == BEIDOU, BEIDOU_BEHIND_GPS_NS, 0)) % WEEK_NS / SECOND_NS
    elements = np.column_stack([
        r.sqrt_a**2, np.nan_to_num(r.a_dot_mps), r.eccentricity, r.m0_rad,
        np.sqrt(gm) / r.sqrt_a**3 + r.delta_n_rad_s, np.nan_to_num(r.delta_n_dot_rad_s2),
        np.sin(r.perigee_rad), np.cos(r.perigee_rad), r.cuc_rad, r.cus_rad, r.crc_m, r.crs_m, r.cic_rad, r.cis_rad,
        r.i0_rad, r.i_dot_rad_s, r.omega0_rad - rotation * toe_s, r.omega_dot_rad_s, rotation,
        is_beidou_geostationary(r.satellite), r.af0_s, r.af1, r.af2, (r.toe_ns - r.toc_ns) / SECOND_NS,
        -2 * np.sqrt(gm) / SPEED_OF_LIGHT_MPS**2 * r.eccentricity * r.sqrt_a,
    ])  # fmt: skip
    return _kepler(elements, record, (time_ns - r.toe_ns[record]) / SECOND_NS)


def glonass_states(records: GlonassEphemerides, record: Ints, time_ns: Ints) -> Floats:
    r = records
    initial = np.column_stack([
        r.x_m, r.y_m, r.z_m, r.vx_mps, r.vy_mps, r.vz_mps, r.clock_s, r.clock_drift, r.ax_mps2, r.ay_mps2, r.az_mps2,
    ])  # fmt: skip
    return _glonass(initial, record, (time_ns - r.toe_ns[record]) / SECOND_NS)


@numba.njit(cache=True, error_model="numpy")
def _kepler(elements: Floats, record: Ints, since_toe_s: Floats) -> Floats:
    states = np.empty((len(record), 8))
    for row in range(len(record)):
        t, k = since_toe_s[row], elements[record[row]]
        a, e, motion = k[0] + k[1] * t, k[2], k[4] + 0.5 * k[5] * t
        mean = k[3] + motion * t
        anomaly = mean
        for _ in range(12):
            sin_e, cos_e = math.sin(anomaly), math.cos(anomaly)
            step = (mean - anomaly + e * sin_e) / (1 - e * cos_e)
            anomaly += step
            if abs(step) < 1e-5:  # so small that the sine and cosine can follow it by their series
                shrink = 1 - 0.5 * step * step
                sin_e, cos_e = sin_e * shrink + cos_e * step, cos_e * shrink - sin_e * step
                break
        scale, root = 1 / (1 - e * cos_e), math.sqrt(1 - e * e)
        anomaly_rate = motion * scale
        sin_true, cos_true, true_rate = root * sin_e * scale, (cos_e - e) * scale, anomaly_rate * root * scale
        sin_u, cos_u = sin_true * k[7] + cos_true * k[6], cos_true * k[7] - sin_true * k[6]
        sin_2u, cos_2u = 2 * sin_u * cos_u, cos_u * cos_u - sin_u * sin_u
        turn = k[8] * cos_2u + k[9] * sin_2u
        shrink = 1 - 0.5 * turn * turn
        sin_u, cos_u = sin_u * shrink + cos_u * turn, cos_u * shrink - sin_u * turn
        u_rate = true_rate * (1 + 2 * (k[9] * cos_2u - k[8] * sin_2u))
        radius = a * (1 - e * cos_e) + k[10] * cos_2u + k[11] * sin_2u
        radius_rate = a * e * sin_e * anomaly_rate + 2 * true_rate * (k[11] * cos_2u - k[10] * sin_2u)
        inclination = k[14] + k[15] * t + k[12] * cos_2u + k[13] * sin_2u
        inclination_rate = k[15] + 2 * true_rate * (k[13] * cos_2u - k[12] * sin_2u)
        node_rate = k[17] if k[19] else k[17] - k[18]
        node = k[16] + node_rate * t
        sin_i, cos_i, sin_n, cos_n = math.sin(inclination), math.cos(inclination), math.sin(node), math.cos(node)
        p, q = radius * cos_u, radius * sin_u
        p_rate, q_rate = radius_rate * cos_u - q * u_rate, radius_rate * sin_u + p * u_rate
        flat_rate = q_rate * cos_i - q * sin_i * inclination_rate
        x, y, z = p * cos_n - q * cos_i * sin_n, p * sin_n + q * cos_i * cos_n, q * sin_i
        vx = p_rate * cos_n - flat_rate * sin_n - y * node_rate
        vy = p_rate * sin_n + flat_rate * cos_n + x * node_rate
        vz = q_rate * sin_i + q * cos_i * inclination_rate
        if k[19]:
            s, c = math.sin(_GEOSTATIONARY_TILT_RAD), math.cos(_GEOSTATIONARY_TILT_RAD)
            y, z, vy, vz = c * y + s * z, c * z - s * y, c * vy + s * vz, c * vz - s * vy
            s, c = math.sin(k[18] * t), math.cos(k[18] * t)
            x, y = c * x + s * y, c * y - s * x
            vx, vy = c * vx + s * vy + k[18] * y, c * vy - s * vx - k[18] * x
        t += k[23]
        out = states[row]
        out[0], out[1], out[2], out[3], out[4], out[5] = x, y, z, vx, vy, vz
        out[6] = k[20] + (k[21] + k[22] * t) * t + k[24] * sin_e
        out[7] = k[21] + 2 * k[22] * t + k[24] * cos_e * anomaly_rate
    return states


@numba.njit(cache=True, error_model="numpy")
def _glonass(initial: Floats, record: Ints, since_toe_s: Floats) -> Floats:
    """Whole steps from toe, then a part of one. The last whole step of each record is kept for the rows that follow."""
    states = np.empty((len(record), 8))
    kept, kept_steps = initial.copy(), np.zeros(len(initial), np.int64)
    state, trial, total = np.empty(6), np.empty(6), np.empty(6)
    for row in range(len(record)):
        r, t = record[row], since_toe_s[row]
        steps = int(t / _GLONASS_STEP_S)
        known = kept_steps[r] == steps
        for i in range(6):
            state[i] = kept[r, i] if known else initial[r, i]
        for left in range(0 if known else abs(steps), -1, -1):
            h = math.copysign(_GLONASS_STEP_S, t) if left else t - steps * _GLONASS_STEP_S
            for i in range(6):
                kept[r, i] = trial[i] = total[i] = state[i]
            for stage in range(4):
                x, y, z, vx, vy, vz = trial[0], trial[1], trial[2], trial[3], trial[4], trial[5]
                inverse2 = 1 / (x * x + y * y + z * z)
                central = _GM_M3_S2 * inverse2 * math.sqrt(inverse2)
                oblate = 1.5 * _PZ90_J2 * _PZ90_RADIUS_M**2 * central * inverse2
                pull = -central - oblate * (1 - 5 * z * z * inverse2)
                ax = (pull + _ROTATION_RAD_S**2) * x + 2 * _ROTATION_RAD_S * vy + initial[r, 8]
                ay = (pull + _ROTATION_RAD_S**2) * y - 2 * _ROTATION_RAD_S * vx + initial[r, 9]
                rates = (vx, vy, vz, ax, ay, (pull - 2 * oblate) * z + initial[r, 10])
                share, reach = h / 3 if 0 < stage < 3 else h / 6, h if stage == 2 else h / 2
                for i in range(6):
                    total[i] += share * rates[i]
                    trial[i] = state[i] + reach * rates[i]
            for i in range(6):
                state[i] = states[row, i] = total[i]
        kept_steps[r] = steps
        states[row, 6], states[row, 7] = initial[r, 6] + initial[r, 7] * t, initial[r, 7]
    return states
