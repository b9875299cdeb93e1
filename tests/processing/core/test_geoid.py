import numpy as np
import pytest

from gnss_processing.core.geoid import geoid_height_m


@pytest.mark.parametrize(
    ("lat_deg", "lon_deg", "height_m"),
    [
        (38.628155, 269.779155, -31.628),
        (-14.621217, 305.021114, -2.969),
        (46.874319, 102.448729, -43.575),
        (-23.617446, 133.874712, 15.871),
        (38.625473, 359.9995, 50.066),
        (-0.466744, 0.0023, 17.329),
    ],
)
def test_against_the_test_points_of_ngas_egm96_interpolator(lat_deg, lon_deg, height_m):
    assert geoid_height_m(lat_deg, lon_deg) == pytest.approx(height_m, abs=0.08)  # theirs is a spline


def test_the_poles_the_date_line_and_no_place():
    heights_m = geoid_height_m([90, -90, 10, 10, np.nan], [0, 0, 180, -180, 0])
    assert heights_m[:2] == pytest.approx([13.6, -29.5], abs=0.1)
    assert heights_m[2] == heights_m[3]
    assert np.isnan(heights_m[4])
