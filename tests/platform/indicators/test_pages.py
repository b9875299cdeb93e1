"""The indicators' pages in Chromium."""

import pytest
from playwright.sync_api import expect

from gnss_commons.devices.services import register_device
from tests.archive_logs import HOME, publish

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_visitor_asks_compares_and_explores_the_map(live_server, transactional_db, page, send, volunteer):
    for number in range(5):
        device = register_device(volunteer, name="Phone", device_class="phone", model=MARKUP if number else "Plain")
        publish(send, scenario={"environment": "urban"}, device=device, environment="urban")
    publish(send, environment="open-sky", visibility="obscured")

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{live_server.url}/indicators/")
    expect(page.get_by_text("What 6 logs from 6 devices show")).to_be_visible()
    page.get_by_label("Application").select_option("nearby-search")
    page.get_by_label("Environment").select_option("urban")
    page.get_by_role("button", name="Ask").click()
    expect(page.locator("#answer h2")).to_contain_text("Yes")
    expect(page.locator(".behind a")).to_have_count(5)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.get_by_role("link", name="Compare").click()
    expect(page.get_by_label("Environment")).to_have_value("urban")
    page.get_by_label("Compare by").select_option("device_model")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("table").first.locator("tbody th")).to_have_text([MARKUP, "Plain"])
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.set_viewport_size({"width": 1200, "height": 1200})
    box = f"{HOME.lon_deg - 0.2},{HOME.lat_deg - 0.2},{HOME.lon_deg + 0.2},{HOME.lat_deg + 0.2}"
    page.goto(f"{live_server.url}/indicators/map/?bbox={box}")
    expect(page.locator(".coverage-legend")).to_contain_text("Horizontal accuracy")
    page.wait_for_load_state("networkidle")
    page.locator("#indicator-map").click()
    p95_m = page.request.get(f"{live_server.url}/api/v1/indicators/?metric=horizontal_m").json()["results"][0]["p95"]
    expect(page.locator(".leaflet-popup")).to_contain_text("6 logs in this 20 km cell")
    assert float(page.locator(".leaflet-popup").inner_text().split("%: ")[1].split()[0]) == pytest.approx(
        p95_m, rel=0.01
    )
    page.get_by_role("link", name="Ask about this cell").click()
    expect(page.get_by_text("What 6 logs from 6 devices show")).to_be_visible()

    page.get_by_role("link", name="Use cases").click()
    page.get_by_role("link", name="Telecom timing").click()
    expect(page.locator("#answer")).to_contain_text("Too little data")


def test_pages_fall_back_on_simulated_data_only_while_there_is_no_other_and_say_so(client, send):
    publish(send, simulated=True)
    text = client.get("/indicators/").text
    assert "Simulated data." in text and "What 1 log from" in text
    publish(send), publish(send)
    text = client.get("/indicators/").text
    assert "Simulated data." not in text and "What 2 logs from" in text


@pytest.mark.parametrize("by", ["source", "local_hour", "year", "storm_class", "constellations", "device_model"])
def test_each_comparison_has_a_row(client, send, by):
    publish(send)
    assert client.get("/indicators/compare/", {"group_by": by}).text.count('<th scope="row">') == 3


@pytest.mark.parametrize(
    "path", ["?bbox=1", "?need=none", "compare/?group_by=cell", "compare/?measures=x", "map/?show=x"]
)
def test_a_bad_question_is_explained_on_the_page(client, db, path):
    answer = client.get(f"/indicators/{path}")
    assert answer.status_code == 400 and 'role="alert"' in answer.text
