import pytest

SEARCH = "/api/v1/stac/search"
BOW_TIE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"intersects": BOW_TIE}, "intersects: The geometry is not valid"),
        ({"intersects": {"type": "Point", "coordinates": [1, "x"]}}, "intersects: Expected a GeoJSON"),
        ({"intersects": {"type": "Polygon", "coordinates": [[[0, 0]]]}}, "intersects: Expected a GeoJSON"),
        ({"intersects": {"type": "MultiPoint", "coordinates": []}}, "intersects: The geometry is empty"),
        ({"intersects": "POINT (1 2)"}, "intersects: Expected a GeoJSON"),
        ({"intersects": {"type": "Point", "coordinates": [1, 2]}, "bbox": [0, 0, 1, 1]}, "not both"),
        ({"bbox": [0, 0, 1]}, "bbox: Expected"),
        ({"limit": -1}, "limit: Expected"),
        ({"token": "9" * 30 + "_x"}, "token: Expected"),
        ({"sortby": "-datetime"}, "sortby: There is no such parameter"),
        ([1], "Expected a JSON object"),
    ],
)
def test_a_bad_search_gets_a_code_and_its_cause(api, asked, cause):
    answer = api().post(SEARCH, asked, format="json")
    assert (answer.status_code, answer.json()["code"]) == (400, "BadRequest") and cause in answer.json()["description"]


@pytest.mark.parametrize(
    "query", ["bbox=1,2,0,3,4,100", "bbox=1,2,1,2", "bbox=1,2,1,3", "limit=99999", "datetime=/2020"]
)
def test_odd_but_lawful_queries_are_answered(api, query):
    answer = api().get(f"/api/v1/stac/collections/datasets/items/?{query}")
    assert (answer.status_code, answer["Content-Type"]) == (200, "application/geo+json")


@pytest.mark.parametrize("route", ["collections/other", "collections/other/items", "collections/datasets/items/x"])
def test_what_is_not_there(api, route):
    assert api().get(f"/api/v1/stac/{route}").json()["code"] == "NotFound"
