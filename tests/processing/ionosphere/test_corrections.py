import gzip
import shutil
import subprocess

import numpy as np
import pytest

from gnss_processing.core.geodesy import enu_from_ecef, geodetic_from_ecef
from gnss_processing.core.navigation import IonosphereCoefficients, Navigation
from gnss_processing.core.time import DAY_NS, SECOND_NS, WEEK_NS, gps_from_utc
from gnss_processing.ionosphere import nequick
from gnss_processing.ionosphere.corrections import correction
from gnss_processing.ionosphere.shell import L1_M_PER_TECU, Rays, mapping_factor, pierce_point
from gnss_processing.products import Products, load_products
from gnss_processing.products.indices import F107, Indices
from tests.real_data import DATA, needs_data

NOON_NS = int(gps_from_utc("2021-03-04T12:00"))
needs_nequick = pytest.mark.skipif(not nequick.is_available(), reason="the nequick package isn't installed")


def rays(seconds=(0,), **columns):
    given = {"lat_deg": 20.0, "lon_deg": 30.0, "height_m": 0.0, "azimuth_deg": 0.0, "elevation_deg": 90.0} | columns
    return Rays.of(time_ns=NOON_NS + SECOND_NS * np.array(seconds), satellite=105, **given)


def broadcasting(model, values, time_ns=NOON_NS):
    return Products(navigation=Navigation(ionosphere=(IonosphereCoefficients(model, time_ns, values),)))


def rtklib_residuals(folder, model):
    """By week, second and satellite: azimuth, elevation and residual, and the epoch's ECEF position and clock."""
    (folder / "options").write_text(
        f"pos1-posmode=single\npos1-elmask=10\npos1-navsys=1\npos1-tropopt=saas\npos1-ionoopt={model}\n"
        f"file-ionofile={folder}/map.15i\nout-outstat=residual\n"
    )
    command = ["rnx2rtkp", "-k", "options", "-ti", "900", "-o", "out.pos", "log.15o", "orbits.15n"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    found = {}
    for kind, week, second, *rest in (line.split(",") for line in (folder / "out.pos.stat").read_text().splitlines()):
        if kind == "$POS":
            ecef_m = [float(value) for value in rest[1:4]]
        elif kind == "$CLK":
            clock_m = float(rest[2]) * 0.299792458
        elif kind == "$SAT" and float(rest[4]):
            found[int(week), round(float(second)), rest[0]] = [*map(float, rest[2:5]), *ecef_m, clock_m]
    return found


@needs_data
@pytest.mark.skipif(not shutil.which("rnx2rtkp"), reason="RTKLIB isn't installed")
@pytest.mark.parametrize(("ours", "theirs"), [("klobuchar", "brdc"), ("gim", "ionex-tec")])
def test_delays_agree_with_rtklib(tmp_path, ours, theirs):
    """RTKLIB prints no delay, but it is what its ranges lose between a run without the model and one with it."""
    folder = DATA / "stations" / "2015-03-17-storm-bor1"
    (tmp_path / "log.15o").write_bytes(gzip.decompress((folder / "BOR10760.15O.gz").read_bytes()))
    (tmp_path / "map.15i").write_bytes(gzip.decompress((folder / "igsg0760.15i.gz").read_bytes()))
    shutil.copy(folder / "bor10760.15n", tmp_path / "orbits.15n")
    without, corrected = rtklib_residuals(tmp_path, "off"), rtklib_residuals(tmp_path, theirs)
    keys = sorted(without.keys() & corrected.keys())
    table = np.array([corrected[key] for key in keys])
    change = np.array([without[key] for key in keys]) - table
    lat_deg, lon_deg, height_m = geodetic_from_ecef(table[:, 3:6])
    azimuth, elevation = np.radians(table[:, :2].T)
    east_m, north_m, up_m = enu_from_ecef(change[:, 3:6], lat_deg, lon_deg).T
    nearer_m = np.cos(elevation) * (east_m * np.sin(azimuth) + north_m * np.cos(azimuth)) + up_m * np.sin(elevation)
    troposphere_m = -up_m * 3e-4 / np.sin(elevation)  # it thins as the fix rises
    theirs_m = change[:, 2] - nearer_m + change[:, 6] + troposphere_m

    seen = Rays.of(
        time_ns=[week * WEEK_NS + second * SECOND_NS for week, second, _ in keys], lat_deg=lat_deg, lon_deg=lon_deg,
        height_m=height_m, azimuth_deg=table[:, 0], elevation_deg=table[:, 1],
    )  # fmt: skip
    products = load_products([tmp_path / "orbits.15n", tmp_path / "map.15i"])
    misses_m = correction(ours, products, seen).l1_delay_m - theirs_m
    assert len(keys) > 500
    assert np.sqrt(np.mean(misses_m**2)) < 0.01


@needs_data
@needs_nequick
@pytest.mark.parametrize("level", ["High", "Mid", "Low", "HighExpanded", "MidExpanded", "LowExpanded"])
def test_nequick_g_agrees_with_its_validation_tables(level):
    first, *lines = (DATA / "stations" / "nequick-g-validation" / f"benchmark{level}").read_text().splitlines()
    table = np.loadtxt(lines)
    time_ns = gps_from_utc([f"2021-{month:02.0f}-15T{hour:02.0f}" for month, hour in table[:, :2]])
    stec_tecu = nequick.nequick_stec_tecu([float(a) for a in first.split()], time_ns, table[:, 2:5], table[:, 5:8])
    misses_tecu = np.abs(stec_tecu - table[:, 8])
    assert np.quantile(misses_tecu, 0.9) < 0.001
    assert misses_tecu.max() < 0.15


@needs_nequick
def test_nequick_between_its_samples_is_near_the_traced_value():
    seconds = np.arange(0, 1800, 30)
    track = rays(seconds, elevation_deg=15 + seconds / 120, azimuth_deg=170.0)
    traced_m = [nequick.nequick_delay_m((150, 0, 0), track.take([row]))[0] for row in range(len(track))]
    np.testing.assert_allclose(nequick.nequick_delay_m((150, 0, 0), track), traced_m, rtol=0.005)


@needs_nequick
def test_nequick_takes_the_previous_days_flux_where_nothing_is_broadcast():
    from nequick import NeQuick

    flux = Indices.of(index=F107, start_ns=[NOON_NS - 3 * DAY_NS // 2], end_ns=NOON_NS - DAY_NS // 2, value=150)
    result = correction("nequick", Products(indices=flux), rays())
    vertical_tecu = NeQuick(150, 0, 0).compute_vtec(np.datetime64("2021-03-04T12:00").item(), 30, 20)
    assert "F10.7" in result.driver
    assert result.l1_delay_m[0] == pytest.approx(L1_M_PER_TECU * vertical_tecu, rel=0.01)


def test_without_its_package_nequick_says_so(monkeypatch):
    monkeypatch.setattr(nequick, "is_available", lambda: False)
    assert "isn't installed" in correction("nequick", broadcasting("nequick", (100, 0, 0)), rays()).reason


def test_beidous_model_peaks_at_14_hours_local_time():
    result = correction("klobuchar", broadcasting("klobuchar-beidou", (2e-8, 0, 0, 0, 9e4, 0, 0, 0)), rays((0, 43200)))
    np.testing.assert_allclose(result.l1_delay_m, np.array([25, 5]) * 0.29979 * (1561.098 / 1575.42) ** 2, rtol=1e-4)


@pytest.mark.parametrize(
    "products",
    [
        Products(),
        broadcasting("klobuchar-gps", (0.0,) * 8),
        broadcasting("klobuchar-gps", (1e-8, 0, 0, 0, 9e4, 0, 0, 0), NOON_NS - 30 * DAY_NS),
    ],
)
def test_absent_blank_or_stale_coefficients_give_no_delay_and_a_reason(products):
    result = correction("klobuchar", products, rays())
    assert np.isnan(result.l1_delay_m[0])
    assert "no Klobuchar coefficients" in result.reason


def test_pierce_points_cross_the_pole_and_the_date_line():
    assert mapping_factor(30.0) == pytest.approx(1.7008, abs=1e-4)
    np.testing.assert_allclose(pierce_point(88.0, 10.0, 0.0, 30.0), (85.988, -170), atol=0.002)
    np.testing.assert_allclose(pierce_point(0.0, 179.0, 90.0, 30.0), (0, -174.988), atol=0.002)
