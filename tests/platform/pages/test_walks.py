"""People's ways through the real product, in Chromium. The `page` fixture fails a test on any console error."""

import re
from email import message_from_string, policy
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.real_data import FIXTURES
from tests.samples import TRUTH, track

PASSWORD = "a long and unusual phrase"
PHONE = {"width": 360, "height": 740}

expect.set_options(timeout=120_000)


def sign_up(page, stack, name):
    page.goto(stack.url)
    page.get_by_role("link", name="Join").click()
    page.get_by_label("Username").fill(name)
    page.get_by_label("Email").fill(f"{name}@example.org")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_label("I license the data").check()
    page.get_by_role("button", name="Create my account").click()
    expect(page.get_by_role("heading", name="Your dashboard")).to_be_visible()


def register_device(page):
    page.get_by_role("link", name="Upload a log").click()
    page.get_by_label("Name", exact=True).fill("Walking phone")
    page.get_by_label("Class").select_option("phone")
    page.get_by_role("button", name="Register it").click()


def mailed_link(stack, name):
    mails = (message_from_string(file.read_text(), policy=policy.default) for file in (stack.folder / "mail").iterdir())
    return re.search(r"http://\S+", next(mail for mail in mails if mail["To"] == f"{name}@example.org").get_content())[
        0
    ]


def as_file(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def assert_fits(page):
    """No page scrolls sideways, and each control has a name that a screen reader can say."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    unnamed = """[...document.querySelectorAll("main :is(input:not([type=hidden]), select, textarea)")]
        .filter((control) => !control.labels.length && !control.ariaLabel).map((control) => control.name)"""
    assert page.evaluate(unnamed) == [], page.url


@pytest.fixture(scope="module")
def logger(stack):
    """Sends a log by the API, and returns its id once it has been analysed."""
    token = stack.adduser("walks-logger")
    device = stack.add_device(token, make="Walks", model="One")
    return lambda log, **fields: stack.wait(token, stack.upload(token, device, log, **fields))["id"]


def test_a_new_volunteer_gets_from_sign_up_to_a_report(page, stack):
    sign_up(page, stack, "walks-newcomer")
    page.goto(mailed_link(stack, "walks-newcomer"))
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_text("You have confirmed")).to_be_visible()
    register_device(page)

    page.get_by_label("Drop your logs here").set_input_files(as_file("garden.nmea", track(601)))
    page.get_by_label("Environment").select_option("suburban")
    page.get_by_text("True position").click()
    page.get_by_label("Latitude").fill("52")
    page.get_by_label("Longitude").fill("5")
    page.get_by_label("Longitude").blur()
    page.locator("#picker").click()
    assert float(page.get_by_label("Latitude").input_value()) == pytest.approx(52, abs=2e-5)
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("alert")).to_contain_text("needs latitude, longitude and height")
    assert "400" in page.problems.pop()  # Chromium logs every refusal
    page.keyboard.type("50")
    page.keyboard.press("Enter")

    expect(page.locator(".headline")).to_contain_text("of the true position")
    expect(page.get_by_role("img", name="Fixes around the truth")).to_be_visible()
    expect(page.locator(".map path.line")).to_be_visible()
    assert "default-src 'self'" in page.reload().headers["content-security-policy"]
    page.get_by_role("link", name="See what the public sees").click()
    expect(page.get_by_text("somewhere in this cell")).to_be_visible()


def test_many_files_at_once_and_every_page_on_a_dark_phone(page, stack):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    sign_up(page, stack, "walks-collector")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(13, 23, 30)"
    register_device(page)
    logs = [as_file(f"gnss_log_2024_03_20_10_00_0{seed}_with_a_long_name.nmea", track(610 + seed)) for seed in range(3)]
    page.get_by_label("Drop your logs here").set_input_files(logs)
    page.get_by_label("Drop your logs here").set_input_files(as_file("notes.txt", b"Dear diary"))
    assert_fits(page)
    page.route("**/upload/", lambda route: route.abort(), times=1)  # the first try meets a dead connection
    page.get_by_role("button", name="Upload 4 logs").click()
    expect(page.get_by_text("All are done")).to_be_visible()
    assert "ERR_FAILED" in page.problems.pop()
    expect(page.get_by_text("Published", exact=True)).to_have_count(3)
    expect(page.get_by_text("Failed", exact=True)).to_have_count(1)
    assert_fits(page)

    report = page.get_by_role("link", name=logs[0]["name"]).get_attribute("href")
    account = (f"/accounts/{part}/" for part in ("profile", "zones", "tokens", "data", "email", "password/change"))
    public = "/", "/guide/", "/privacy/", "/leaderboard/", "/datasets/", report.replace("uploads", "datasets")
    for path in (*public, *account, report, f"{report}edit/", f"{report}withdraw/", "/dashboard/"):
        assert page.goto(stack.url + path).ok
        assert_fits(page)
    page.get_by_role("link", name="Walking phone").click()
    assert_fits(page)
    page.get_by_role("button", name="Set up GPSLogger").click()
    expect(page.locator(".qr svg")).to_be_visible()
    assert_fits(page)


def test_a_curator_reviews_a_log(page, stack, logger):
    upload = logger(track(620), name="walks-far.nmea", truth="52.45,5.0,50.0")
    sign_up(page, stack, "walks-curator")
    stack.adduser("walks-curator", curator=True)
    page.reload()
    page.get_by_role("link", name="Review", exact=True).click()
    page.get_by_role("link", name="walks-far.nmea").click()
    expect(page.get_by_text("truth-implausible").first).to_be_visible()
    expect(page.get_by_text("walks-logger")).to_be_visible()
    page.get_by_label("Reason").fill("The truth is in another town.")
    page.get_by_role("button", name="Reject").click()
    expect(page.get_by_role("status")).to_contain_text("Rejected: walks-far.nmea")

    page.goto(f"{stack.url}/admin/uploads/upload/?q=walks-far")
    page.locator("#action-toggle").check()
    page.get_by_label("Action:").select_option("approve")
    page.get_by_role("button", name="Go").click()
    page.goto(f"{stack.url}/admin/indicators/usecase/add/")
    page.goto(f"{stack.url}/review/audit/")
    expect(page.get_by_role("row", name="Rejected")).to_contain_text("The truth is in another town.")
    page.get_by_role("row", name="Approved").get_by_role("link").click()
    assert urlsplit(page.url).path == f"/review/{upload}/"
    expect(page.locator("h1 + p")).to_contain_text("Published")


def test_a_visitor_gets_to_a_download_by_keyboard(page, stack, logger):
    logger(
        FIXTURES / "station.rnx",
        products=[FIXTURES / "station.nav"],
        truth=TRUTH,
        visibility="open",
        environment="mountain",
    )

    def tab_to(target):
        for _ in range(200):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"{target} can't be reached with the Tab key")

    def follow(target):
        tab_to(target)
        with page.expect_navigation():
            page.keyboard.press("Enter")

    page.goto(stack.url)
    expect(page.locator("#coverage path.land")).to_be_visible()
    follow(page.get_by_role("link", name="Browse the data"))
    tab_to(page.get_by_label("Environment"))
    page.keyboard.type("Mountain")
    follow(page.get_by_role("button", name="Filter"))
    follow(page.get_by_role("button", name="Search this area"))
    assert "bbox=" in page.url
    follow(page.get_by_role("link", name="Walks One, mountain"))
    expect(page.get_by_role("img", name="Sky plot")).to_be_visible()
    tab_to(page.get_by_role("link", name="positions.parquet"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.path().read_bytes().startswith(b"PAR1")


def test_the_api_docs_work_under_the_policy(page, stack):
    page.goto(f"{stack.url}/api/v1/docs/")
    page.locator(".opblock-get [data-path='/api/v1/datasets/']").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("results")


def test_a_map_stays_usable_when_its_tiles_fail(page, live_server, settings, db):
    settings.TILE_URL = "/no-tiles/{z}/{x}/{y}.png"
    page.route("**/no-tiles/**", lambda route: route.abort())
    page.goto(f"{live_server.url}/datasets/", wait_until="networkidle")
    expect(page.locator("#browser path.land")).to_be_visible()
    expect(page.get_by_text("0°", exact=True).first).to_be_attached()
    assert page.problems
    page.problems[:] = [problem for problem in page.problems if "no-tiles" not in problem]
