import pytest

from gnss_commons.products.download import Client, DownloadError, NotThere
from tests.product_server import body, product_server, silence, status


@pytest.fixture
def client(server):
    return Client([server.url], pause_s=0, silence_s=0.3)


@pytest.mark.parametrize("fault", [status(503), status(429), silence, body(b"whole", cut_to=2)])
def test_a_passing_fault_is_tried_again(server, client, fault):
    server.serve("file", fault, b"whole")
    assert client.get(f"{server.url}/file") == b"whole"


def test_a_download_that_is_always_cut_is_refused(server, client):
    server.serve("file", body(b"whole", cut_to=2))
    with pytest.raises(DownloadError, match="broke off"):
        client.get(f"{server.url}/file")


def test_a_missing_file_is_asked_for_once(server, client):
    with pytest.raises(NotThere, match="404"):
        client.get(f"{server.url}/file")
    assert server.asked == ["/file"]


def test_a_server_that_is_down_is_left_alone(server, client):
    server.serve("/", status(503))
    for name in ("one", "two"):
        with pytest.raises(DownloadError, match="503"):
            client.get(f"{server.url}/{name}")
    assert server.asked == ["/one"] * 3


def test_redirects_lead_only_to_configured_servers(server):
    with product_server() as other:
        other.serve("there", b"whole")
        server.serve("here", status(302, Location=f"{other.url}/there"))
        with pytest.raises(DownloadError, match="not among the configured servers"):
            Client([server.url]).get(f"{server.url}/here")
        assert other.asked == []
        assert Client([server.url, other.url]).get(f"{server.url}/here") == b"whole"


def test_a_redirect_loop_ends(server, client):
    server.serve("loop", status(302, Location="/loop"))
    with pytest.raises(DownloadError, match="without end"):
        client.get(f"{server.url}/loop")


def test_the_size_is_bounded(server, client):
    server.serve("file", bytes(200_000))
    with pytest.raises(DownloadError, match="more than 100,000 bytes"):
        client.get(f"{server.url}/file", limit_bytes=100_000)
