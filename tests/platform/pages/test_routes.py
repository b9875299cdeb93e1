"""Who may call what. A new route fails these tests until it has its line in routes.txt."""

import re
from collections import defaultdict
from html.parser import HTMLParser
from urllib.parse import urlsplit
from uuid import uuid4

from django.contrib.admindocs.views import extract_views_from_urlpatterns, simplify_regex
from django.urls import get_resolver, resolve

from tests.platform.pages.world import CALLERS, MARKUP, ROUTES

VIEWS = extract_views_from_urlpatterns(get_resolver().url_patterns)


class Elements(HTMLParser):
    """The elements of a page, as a browser would see them."""

    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.found.append((tag, dict(attrs)))


def outcome(response):
    return "login" if "/login/" in urlsplit(response.get("Location", "")).path else str(response.status_code)


def test_the_table_has_every_route():
    values = defaultdict(uuid4, token=1, job=1)
    listed = {resolve(urlsplit(path.format_map(values)).path).func for _, path, *_ in ROUTES}
    assert [route for view, route, namespace, _ in VIEWS if view not in listed and namespace != ["admin"]] == []


def test_each_caller_gets_what_the_table_says(ask):
    wrong = [
        f"{method} {path} gave {' '.join(got)}"
        for method, path, *expected in ROUTES
        if (got := [outcome(ask(caller, method, path)) for caller in CALLERS]) != expected
    ]
    assert not wrong, "\n".join(wrong)


def test_all_the_admin_is_closed_to_all_but_curators(visit, volunteer):
    routes = [
        simplify_regex(route) for _, route, namespace, name in VIEWS if namespace == ["admin"] and name != "login"
    ]
    paths = {re.sub(r"<[^>]+>", "1", route) for route in routes if "logout" not in route}
    assert len(paths) > 20
    for client in (visit(), visit(volunteer)):
        assert {outcome(client.get(path)) for path in paths} == {"login"}


def test_markup_stays_text_and_no_page_needs_more_than_the_policy_allows(ask):
    shown_on = set()
    for method, path, *expected in ROUTES:
        caller = CALLERS[expected.index("200")] if "200" in expected and method == "GET" else None
        response = caller and ask(caller, method, path)
        if not response or "html" not in response["Content-Type"]:
            continue
        page = response.body.decode()
        shown_on |= {path} if "&lt;x-tag" in page else set()
        assert MARKUP not in page, path
        assert "'unsafe" not in response["Content-Security-Policy"]
        for tag, attributes in Elements(page).found:
            assert tag != "x-tag", path
            assert not [name for name in attributes if name in ("x-attr", "style") or name.startswith("on")], path
            assert tag != "script" or "src" in attributes or "json" in attributes["type"], path
            assert tag == "a" or not urlsplit(attributes.get("src") or attributes.get("href") or "").netloc, path
    with_users_text = "/", "/datasets/{log}/", "/uploads/{log}/report.html", "/leaderboard/", "/review/audit/"
    assert shown_on >= {*with_users_text, "/devices/{device}/", "/accounts/zones/", "/space-weather/{network}/"}
