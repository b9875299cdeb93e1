import pytest

from tests.product_server import product_server


@pytest.fixture
def server(tmp_path, monkeypatch, settings):
    """The platform and the command line are online, with a local stand-in as their only product server."""
    with product_server() as running:
        monkeypatch.setenv("GNSS_PRODUCT_SERVERS", running.write_table(tmp_path / "servers.toml"))
        monkeypatch.setenv("GNSS_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("GNSS_OFFLINE")
        settings.OFFLINE = False
        yield running
