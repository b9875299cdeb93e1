import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gnss_processing.core.log import FIX_KINDS, Inertial, Log, Samples
from gnss_processing.core.options import Options
from gnss_processing.core.results import FUSED
from gnss_processing.core.time import SECOND_NS
from gnss_processing.pipeline import analyse
from gnss_processing.simulation import simulate
from tests.processing.quality.tracks import START_NS, fixes_at, noise

RATE_HZ, DURATION_S = 50, 240
MOUNTS = {"flat": (0, 0, 0), "upright in a holder": (75, 10, 130), "face down": (180, 0, -40)}
GYRO_BIAS = np.array([0.004, -0.006, 0.008])


def drive(mount=(0, 0, 0), late_s=0.0, drift=0.0, parked_s=20, duration_s=DURATION_S):
    """A car that waits, sets off and wanders; its log, with biased sensors, and its true track."""
    time_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
    since_s = np.maximum(time_s - parked_s, 0)
    speed = (1 - np.exp(-((since_s / 8) ** 2))) * (12 + 5 * np.sin(since_s / 5.3))
    turn = speed * 0.012 * (np.sin(since_s / 3.1) + np.sin(since_s / 7.7))
    heading = 2 + np.cumsum(turn) / RATE_HZ
    place = np.cumsum(speed * np.exp(1j * heading)) / RATE_HZ
    to_device = Rotation.from_euler("xyz", mount, degrees=True).inv()
    force = to_device.apply(np.column_stack([np.gradient(speed, time_s), speed * turn, 9.81 + 0 * turn]))
    rate = to_device.apply(np.outer(turn, [0, 0, 1]))
    stamp_ns = START_NS + ((time_s * (1 + drift) + late_s) * SECOND_NS).astype(np.int64)

    def samples(values):
        return Samples.of(time_ns=stamp_ns, x=values[:, 0], y=values[:, 1], z=values[:, 2])

    sensors = Inertial(
        samples(force + np.array([0.1, -0.08, 0.15]) + noise(len(force), 0.05, 1)),
        samples(rate + GYRO_BIAS + noise(len(rate), 0.002, 2)),
    )
    true_m = np.column_stack([place.real, place.imag, 0 * turn])[::RATE_HZ]
    velocity = (speed * np.exp(1j * heading))[::RATE_HZ] + noise(duration_s, 0.1, 3)[:, :2] @ [1, 1j]
    course_deg = (90 - np.angle(velocity, deg=True)) % 360
    fixes = fixes_at(
        true_m + noise(duration_s, 3.0), speed_mps=np.abs(velocity), course_deg=course_deg, claimed_horizontal_m=4.5
    )
    return Log("test", fixes=fixes, inertial=sensors), fixes_at(true_m), to_device.apply([1, 0, 0])


def rmse_m(report, source):
    return report["errors"][source]["horizontal_m"]["rmse"]


@pytest.mark.parametrize(("mount", "late_s"), list(zip(MOUNTS.values(), (0.0, 0.7, -37.0), strict=True)), ids=MOUNTS)
def test_mount_clock_and_bias_are_found_and_the_error_falls(mount, late_s):
    log, truth, forward = drive(mount, late_s)
    report = analyse(log, None, Options(truth_track=truth)).report
    fusion = json.loads(json.dumps(report["fusion"], allow_nan=False))
    assert (fusion["used"], fusion["source"]) == (True, "receiver")
    assert fusion["clock_offset_s"] == pytest.approx(-late_s, abs=0.06)
    assert fusion["forward_axis"] == pytest.approx(forward, abs=0.03)
    assert fusion["gyroscope_bias_rad_s"] == pytest.approx(GYRO_BIAS, abs=5e-4)
    assert fusion["resting_s"] == pytest.approx(20, abs=3)
    assert rmse_m(report, "fused") < rmse_m(report, "receiver") / 2


def test_a_drifting_sensor_clock():
    assert analyse(drive(drift=1e-3, duration_s=900)[0]).report["fusion"]["clock_drift_ppm"] == pytest.approx(
        -1000, abs=250
    )


def test_a_log_that_begins_on_the_move():
    log, truth, _ = drive(MOUNTS["upright in a holder"], parked_s=-30)
    report = analyse(log, None, Options(truth_track=truth)).report
    assert rmse_m(report, "fused") < rmse_m(report, "receiver") / 2


def test_an_outage_is_bridged_for_half_a_minute_and_marked():
    log, truth, _ = drive()
    second = np.arange(DURATION_S)
    kept = ~((second >= 100) & (second < 110)) & ~((second >= 150) & (second < 200))
    analysis = analyse(replace(log, fixes=log.fixes.take(kept)), None, Options(truth_track=truth))
    fused = analysis.positions.take(analysis.positions.source == FUSED)
    errors = analysis.errors.take(analysis.errors.source == FUSED)
    reckoned = fused.kind == FIX_KINDS.index("dead-reckoning")
    assert ((fused.time_ns[reckoned] - START_NS) // SECOND_NS).tolist() == [*range(100, 110), *range(150, 180)]
    assert analysis.report["fusion"]["bridged"] == 40
    assert np.isnan(fused.height_m[reckoned]).all()
    assert np.hypot(errors.east_m, errors.north_m)[100:110].max() < 6
    assert np.hypot(errors.east_m, errors.north_m)[-30:].max() < 5


def test_sensors_that_pause_are_fused_stretch_by_stretch():
    log, truth, _ = drive()
    heard = np.abs(np.arange(DURATION_S * RATE_HZ) / RATE_HZ - 120) > 5
    sensors = Inertial(log.inertial.accelerometer.take(heard), log.inertial.gyroscope.take(heard))
    report = analyse(replace(log, inertial=sensors), None, Options(truth_track=truth)).report
    assert report["fusion"]["stretches"] == 2
    assert rmse_m(report, "fused") < rmse_m(report, "receiver")


def test_a_log_of_raw_measurements_fuses_our_own_solution():
    simulation = simulate(duration_s=90, interval_s=1, motion="road", inertial_hz=50, systems="G")
    log = replace(simulation.log, fixes=simulation.log.fixes.take(slice(0)))
    report = analyse(log, None, Options(truth_track=simulation.track)).report
    assert report["fusion"]["source"] == "smoothed"
    assert rmse_m(report, "fused") < rmse_m(report, "smoothed") + 1


def with_sensor(log, name, change):
    return replace(log, inertial=replace(log.inertial, **{name: change(getattr(log.inertial, name))}))


def scaled(factor):
    return lambda samples: replace(samples, x=samples.x * factor, y=samples.y * factor, z=samples.z * factor)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda log: replace(log, inertial=Inertial()), "no inertial rows"),
        (lambda log: with_sensor(log, "gyroscope", scaled(np.nan)), "no gyroscope"),
        (lambda log: with_sensor(log, "accelerometer", scaled(1 / 9.81)), "isn't gravity"),
        (lambda log: with_sensor(log, "gyroscope", scaled(57.3)), "don't follow"),
        (lambda log: with_sensor(log, "gyroscope", lambda samples: samples.take(slice(10))), "never run together"),
        (lambda log: drive(late_s=5000)[0], "never run together"),
        (lambda log: replace(log, fixes=log.fixes.take(slice(None, None, 10))), "too seldom"),
        (lambda log: replace(log, fixes=log.fixes.take(slice(18))), "stands still"),
        (lambda log: replace(log, fixes=log.fixes.take(slice(1))), "too few fixes"),
    ],
)
def test_where_the_sensors_cannot_help_the_report_says_why(spoil, reason):
    analysis = analyse(spoil(drive()[0]))
    assert not analysis.report["fusion"]["used"]
    assert reason in analysis.report["fusion"]["reason"]
    assert FUSED not in analysis.positions.source
