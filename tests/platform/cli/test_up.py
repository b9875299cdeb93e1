import socket
import subprocess
from contextlib import suppress

import psutil
import pytest

from tests.stack import COMMAND, Stack, clean_environment, ended, eventually, free_port


def up(folder, port, **environment):
    command = [*COMMAND, "up", "--offline", "--data", folder, "--port", str(port)]
    return subprocess.run(command, env=clean_environment(**environment), capture_output=True, text=True, check=False)


def test_the_demo_is_published_as_simulated_and_a_stop_leaves_nothing_behind(tmp_path):
    with Stack(tmp_path / "a folder with spaces", "--demo") as site:
        eventually(
            lambda: all(
                f'gnss_uploads{{status="{status}"}} 0.0' in site.request("GET", "/metrics").text
                for status in ("queued", "processing")
            ),
            300,
        )
        datasets = site.get("/api/v1/datasets/")["results"]
        assert len(datasets) == 35
        assert all(dataset["simulated"] for dataset in datasets)
        processes = site.processes()
        listening = set()
        for process in processes:
            with suppress(psutil.NoSuchProcess):  # the database's sessions come and go
                listening |= {c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN}
        assert listening == {"127.0.0.1"}
        assert "starting it again" not in site.output.read_text()
        assert "already running" in up(site.folder, free_port()).stderr
    assert site.process.returncode == 0
    assert ended(processes)


def test_a_taken_port_says_what_to_do(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = up(tmp_path, taken.getsockname()[1])
    assert (done.returncode, "Choose another with --port" in done.stderr) == (1, True)


def test_a_missing_program_says_what_to_install(tmp_path):
    done = up(tmp_path, free_port(), PATH=str(tmp_path))
    assert (done.returncode, "apt-get install redis-server" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("DATABASE_URL", "sqlite:///x", "must begin with postgres://"),
        ("GNSS_PUBLIC_URL", "commons.example.org", "must begin with https://"),
        ("GNSS_WORKER_PROCESSES", "two", "must be a whole number"),
        ("GNSS_PRODUCT_SERVERS", "absent.toml", "table of product servers"),
    ],
)
def test_a_wrong_setting_is_named_before_anything_starts(tmp_path, name, value, cause):
    done = up(tmp_path, 0, PATH=str(tmp_path), **{name: value})
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (1, True, False)
