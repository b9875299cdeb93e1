from playwright.sync_api import expect


def test_without_a_network_the_page_says_how_one_forms(client, db):
    assert "There is no network yet" in client.get("/space-weather/").text


def test_the_map_follows_the_slider_the_layer_and_an_alert(send_station, live_server, page):
    send_station("A", marker="<i>A</i>")
    for name in "BCD":
        send_station(name)
    page.goto(f"{live_server.url}/space-weather/")
    status, clock = page.locator("#sky-status"), page.locator("#sky-clock")
    expect(page.get_by_text("Simulated: this ionosphere never existed")).to_be_visible()
    expect(status).to_contain_text("Vertical TEC")
    expect(page.locator(".sky-station")).to_have_count(4)
    expect(page.locator("#sky-map .sky-alert")).to_have_count(0)

    def picture():
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
        return page.locator("#sky-map canvas").evaluate("(canvas) => canvas.toDataURL()")

    first = picture()
    page.locator("#sky-time").press("ArrowRight")
    expect(clock).to_have_text("10:10 UTC")
    assert picture() != first

    page.get_by_role("row", name="<i>A</i>").get_by_role("button").click()
    expect(clock).to_have_text("10:30 UTC")
    expect(status).to_contain_text("1 alert")
    expect(page.locator("#sky-map .sky-alert")).to_have_count(2)

    for label in page.locator("#sky-layer option").all_text_contents():
        page.get_by_label("Show", exact=True).select_option(label=label)
        expect(status).to_contain_text(label)
    expect(clock).to_have_text("the whole period")

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
