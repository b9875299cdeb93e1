from base64 import b64encode

import pytest
from rest_framework.test import APIClient

from gnss_commons.accounts.models import Token
from gnss_commons.accounts.tokens import issue_token

DEVICES = "/api/v1/devices/"


def test_a_name_and_a_class_are_enough(api, volunteer):
    response = api(volunteer).post(DEVICES, {"name": "Mine", "device_class": "phone"})
    assert (response.status_code, response.json()["visibility"]) == (201, "obscured")


def test_errors_name_the_field_and_the_cause(api, volunteer):
    response = api(volunteer).post(DEVICES, {"device_class": "toaster"}, format="json")
    assert response.status_code == 400
    assert response.json().keys() == {"name", "device_class"}
    assert "toaster" in response.json()["device_class"][0]


def test_only_a_change_of_hardware_adds_to_the_history(api, volunteer, device):
    client, url = api(volunteer), f"{DEVICES}{device.pk}/"
    client.patch(url, {"environment": "forest"}, format="json")
    client.patch(url, {"antenna": "Helix", "constellations": ["G", "E"]}, format="json")
    assert [entry["antenna"] for entry in client.get(url).json()["history"]] == ["Helix", ""]


def test_devices_are_for_their_owner(api, volunteer, other_volunteer, device):
    assert api().get(DEVICES).status_code == 401
    assert api(volunteer, device).get(DEVICES).status_code == 403
    assert api(other_volunteer).get(DEVICES).json()["results"] == []
    assert api(other_volunteer).patch(f"{DEVICES}{device.pk}/", {"name": "Ours"}).status_code == 404


def test_a_token_is_stored_hashed_and_can_be_revoked(volunteer):
    secret = issue_token(volunteer)
    client = APIClient(headers={"Authorization": f"Token {secret}"})
    assert secret not in str(list(Token.objects.values()))
    assert client.get(DEVICES).status_code == 200
    Token.objects.all().delete()
    assert "revoked" in client.get(DEVICES).json()["detail"]


def test_a_wrong_route_or_body_gets_an_error_in_json(api, volunteer):
    assert "no such route" in api(volunteer).get("/api/v1/uploads/7/").json()["detail"]
    response = api(volunteer).post(DEVICES, "[" * 100_000, content_type="application/json")
    assert (response.status_code, "nested" in response.json()["detail"]) == (400, True)


@pytest.mark.parametrize("route", [DEVICES, "/api/v1/datasets/"])
def test_a_cursor_with_a_time_that_the_database_refuses_is_invalid(api, volunteer, route):
    response = api(volunteer).get(route, {"cursor": b64encode(b"p=2024-01-01T00:00:00%2B23:00").decode()})
    assert (response.status_code, response.json()) == (404, {"detail": "Invalid cursor"})
