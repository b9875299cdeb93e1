"""Data stored with a release opens, whole, in every later one."""

import json
import tarfile

import pytest

from tests.stack import Stack
from tests.stores.make import FOLDER, served


def lost(then, now, path=""):
    """The values that were served then and aren't now. New keys are no loss."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [loss for key, value in then.items() for loss in lost(value, now.get(key, ...), f"{path} {key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) <= len(now):
        return [loss for index, value in enumerate(then) for loss in lost(value, now[index], f"{path} {index}")]
    return [] if then == now else [(path, then, now)]


@pytest.mark.parametrize("store", sorted(FOLDER.glob("*.tar.gz")), ids=lambda path: path.name)
def test_a_released_store_is_restored_and_served(store, tmp_path):
    with tarfile.open(store) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Debian 12's Python has none
        archive.extractall(tmp_path / "backup")
    then = json.loads((tmp_path / "backup" / "served.json").read_text())
    site = Stack(tmp_path / "data")
    assert "match their hashes" in site.command("manage", "restore", tmp_path / "backup").stdout
    with site:
        assert lost(then, served(site, site.adduser("volunteer"), then)) == []
        for route in then:
            if "/datasets/" in route:
                assert site.request("GET", route.removeprefix("/api/v1")).ok
