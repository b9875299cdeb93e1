"""The manual against the product."""

import re

import pytest

from tests.real_data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_setting_is_described():
    source = "".join(path.read_text() for path in (ROOT / "platform").rglob("*.py"))
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in set(re.findall(r'"(GNSS_[A-Z0-9_]+)"', source)) if name not in manual] == []


def test_the_example_of_the_public_interface_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text(), re.DOTALL)[1], {})
    error_m, lat_deg = map(float, capsys.readouterr().out.split())
    assert error_m < 5
    assert lat_deg == pytest.approx(52, abs=1e-4)
