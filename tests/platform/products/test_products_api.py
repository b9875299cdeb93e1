import shutil

import pytest

from gnss_commons.products.library import scan_folder
from gnss_processing.ionosphere.forecasts import compare_maps
from gnss_processing.products import read_product
from tests.real_data import DATA, needs_data

COMPARISON = "/api/v1/products/map-comparison/"


@needs_data
def test_the_library_s_maps_are_compared_as_on_the_command_line(api, settings, tmp_path):
    paths = [DATA / "stations" / "formats-ionex" / name for name in ("c1pg0950.19i.Z", "igsg0950.19i.Z")]
    for path in paths:
        shutil.copy(path, tmp_path)
    settings.PRODUCTS_FOLDER = tmp_path
    scan_folder()
    assert sorted(row["kind"] for row in api().get("/api/v1/products/").json()["results"]) == ["map", "predicted-map"]
    predicted, final = map(read_product, paths)
    expected = compare_maps(predicted.maps, final.maps, final.indices, 45, 15)
    answer = api().get(COMPARISON, {"lat": 45, "lon": 15}).json()
    assert (answer["days"], answer["residuals"]) == (1, expected["residuals"])


def test_without_maps_there_is_a_reason(api):
    answer = api().get(COMPARISON, {"lat": 45, "lon": 15}).json()
    assert (answer["days"], bool(answer["reason"])) == (0, True)


@pytest.mark.parametrize(
    ("field", "query"),
    [("lat", {"lat": 91}), ("lat", {"lat": "nan"}), ("end", {"start": "2020-01-02", "end": "2020-01-01"})],
)
def test_errors_name_the_field(api, field, query):
    response = api().get(COMPARISON, {"lat": 45, "lon": 15} | query)
    assert (response.status_code, list(response.json())) == (400, [field])
