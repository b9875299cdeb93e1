"""The real product, run by its own command line on loopback, for tests and benchmarks."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg2
import requests

COMMAND = (sys.executable, "-m", "gnss_commons")
UNDER_WAY = ("queued", "processing")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def clean_environment(**settings):
    """The environment without the test run's own settings."""
    ours = ("GNSS_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | settings


def eventually(check, timeout_s=120, pause_s=0.1):
    """The first true value of `check`. The time-out only ends a hang: it is no measure of speed."""
    deadline_s = time.monotonic() + timeout_s
    while time.monotonic() < deadline_s:
        with suppress(requests.ConnectionError):
            if value := check():
                return value
        time.sleep(pause_s)
    raise TimeoutError(f"{check} stayed false for {timeout_s} s")


@contextmanager
def analyses_held(database_url):
    """Every analysis that starts meanwhile stops half-way, at a table that only workers read."""
    with closing(psycopg2.connect(database_url)) as connection:
        connection.cursor().execute("LOCK TABLE products_product")
        yield


def ended(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(running, processes))


class Site:
    """A client of a running site."""

    def __init__(self, url):
        self.url = url

    def request(self, method, path, token=None, **options):
        headers = options.pop("headers", {}) | ({"Authorization": f"Token {token}"} if token else {})
        url = path if path.startswith("http") else self.url + path
        return requests.request(method, url, headers=headers, timeout=300, **options)

    def get(self, path, token=None, **params):
        response = self.request("GET", path, token, params=params)
        assert response.ok, response.text
        return response.json()

    def healthy(self):
        return self.request("GET", "/healthz").ok

    def add_device(self, token, **fields):
        fields = {"name": "Receiver", "device_class": "hobby"} | fields
        response = self.request("POST", "/api/v1/devices/", token, json=fields)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def upload(self, token, device, log, *, name="log", products=(), **fields):
        """Send a log and its products, each a path or bytes. Returns the upload's id."""
        files = [("file", log), *(("products", product) for product in products)]
        parts = [(key, (f.name, f.read_bytes()) if isinstance(f, Path) else (name, f)) for key, f in files]
        response = self.request("POST", "/api/v1/uploads/", token, data={"device": device, **fields}, files=parts)
        assert response.ok, response.text
        return response.json()["id"]

    def wait(self, token, upload_id, timeout_s=300, passing=UNDER_WAY):
        """The upload, once its status is none of `passing`."""

        def settled():
            response = self.request("GET", f"/api/v1/uploads/{upload_id}/", token)
            return response.ok and response.json()["status"] not in passing and response.json()

        return eventually(settled, timeout_s)


class Stack(Site):
    """`gnss-commons up` on a data folder. Keyword arguments are environment variables."""

    def __init__(self, folder, *flags, offline=True, **settings):
        self.folder, self.port = Path(folder), free_port()
        super().__init__(f"http://127.0.0.1:{self.port}")
        self.flags = [*map(str, flags), *(["--offline"] if offline else [])]
        self.environment = clean_environment(**{"GNSS_WORKER_PROCESSES": "1", "GNSS_WEB_PROCESSES": "1"} | settings)
        self.output = self.folder.with_name(self.folder.name + ".out")
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = [*COMMAND, "up", "--data", self.folder, "--port", str(self.port), *self.flags]
        with self.output.open("w") as output:
            self.process = subprocess.Popen(command, env=self.environment, stdout=output, stderr=output)
        eventually(lambda: self.process.poll() is not None or "is running at" in self.output.read_text(), 300)
        assert self.process.poll() is None, self.output.read_text()
        return self

    def stop(self):
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGTERM)
            self.process.wait(120)

    def processes(self, *words):
        """Those of the stack's own descendants whose command line holds all the words."""
        found = []
        for process in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                if all(word in " ".join(process.cmdline()) for word in words):
                    found.append(process)
        return found

    def service(self, name):
        """The address of the private DATABASE_URL or REDIS_URL."""
        return json.loads((self.folder / "running.json").read_text())["environment"][name]

    def command(self, *words, check=True):
        command = [*COMMAND, *map(str, words), "--data", self.folder]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False)
        assert not (check and done.returncode), done.stderr
        return done

    def adduser(self, name, *, curator=False):
        """Returns the account's token."""
        return self.command("adduser", name, *(["--curator"] if curator else [])).stdout.split()[-1]
