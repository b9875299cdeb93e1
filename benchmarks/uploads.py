"""The platform under load: python -m benchmarks.uploads [chaos] [throughput] [latency] [gigabyte] [costs]"""

import gzip
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil
import psycopg2
import requests

from benchmarks.measure import DATA
from gnss_processing.simulation import files, simulate
from tests.samples import TRUTH, station, track
from tests.stack import Stack, eventually

UNLIMITED = {"GNSS_UPLOADS_PER_HOUR": "100000", "GNSS_WEB_PROCESSES": "2"}


def mixed_logs(count: int) -> list[dict]:
    """Four in five are 10 minutes of fixes at 1 Hz, as NMEA or GPX; the rest an hour of two-frequency RINEX at 30 s."""
    logs = []
    for number in range(count):
        seed, padding = number % 20, b"\n" * (number // 20)  # blank lines make each upload's bytes its own
        if number % 5 == 0:
            rinex = station(seed, 3600)
            logs.append({"log": gzip.compress(rinex.log + padding), "products": [rinex.navigation], "truth": TRUTH})
        else:
            logs.append({"log": track(seed, 600, "gpx" if number % 2 else "nmea") + padding, "truth": TRUTH})
    return logs


def send_all(site: Stack, tokens: list[str], logs: list[dict]) -> list[str]:
    def client(number: int) -> list[str]:
        device = site.add_device(tokens[number], visibility="open")
        return [site.upload(tokens[number], device, **log) for log in logs[number :: len(tokens)]]

    with ThreadPoolExecutor(len(tokens)) as pool:
        return [upload for uploads in pool.map(client, range(len(tokens))) for upload in uploads]


def statuses(site: Stack) -> Counter[str]:
    lines = site.request("GET", "/metrics").text.splitlines()
    return +Counter(
        {line.split('"')[1]: int(float(line.split()[1])) for line in lines if line.startswith("gnss_uploads{")}
    )


def drain(site: Stack) -> Counter[str]:
    return eventually(lambda: not {"queued", "processing"} & (now := statuses(site)).keys() and now, 1800, 0.5)


def chaos(folder: Path) -> None:
    logs, chance, done, kills = mixed_logs(1000), random.Random(0), threading.Event(), []
    with Stack(folder, GNSS_WORKER_PROCESSES="2", **UNLIMITED) as site:
        tokens = [site.adduser(f"client-{number}") for number in range(20)]

        def kill_workers() -> None:
            while not done.wait(5):
                with suppress(psutil.Error, IndexError):
                    kills.append(chance.choice(site.processes("celery", "--queues quick")).kill())

        threading.Thread(target=kill_workers, daemon=True).start()
        started_s = time.monotonic()
        try:
            accepted, outcome = send_all(site, tokens, logs), drain(site)
        finally:
            done.set()
        took_s, listed, page = time.monotonic() - started_s, [], "/api/v1/datasets/?limit=100"
        while page:
            answer = site.get(page)
            listed, page = listed + [dataset["id"] for dataset in answer["results"]], answer["next"]
    lost, doubled = len(set(accepted) - set(listed)), len(listed) - len(set(listed) & set(accepted))
    print(f"{len(set(accepted))} uploads from 20 clients, {len(kills)} kills, {took_s:.0f} s: {dict(outcome)}")
    print(f"  {lost} lost, {doubled} doubled")


def throughput(folder: Path) -> None:
    logs = mixed_logs(200)
    for processes in (1, 2):
        with Stack(folder.with_name(f"data-{processes}"), GNSS_WORKER_PROCESSES=str(processes), **UNLIMITED) as site:
            token, workers = site.adduser("client"), site.processes("celery", "worker")
            for worker in workers:
                worker.suspend()
            send_all(site, [token], logs)
            started_s = time.monotonic()
            for worker in workers:
                worker.resume()
            published = drain(site)["published"]
            print(f"{processes} worker(s): {60 * published / (time.monotonic() - started_s):.0f} logs a minute")


def latency(folder: Path) -> None:
    phone = {"duration_s": 3600, "interval_s": 1, "environment": "urban", "motion": "pedestrian", "code_noise_m": 2}
    with Stack(folder) as site:
        token = site.adduser("client")
        device = site.add_device(token, device_class="phone", visibility="open")
        for format in ("rinex", "nmea"):
            times_s = []
            for seed in range(3):
                written = files(simulate(seed=seed, systems="GREC", bands="L1+L5", **phone), format)
                started_s = time.monotonic()
                upload = site.wait(token, site.upload(token, device, written.log, products=[written.navigation]))
                times_s.append(time.monotonic() - started_s)
                assert upload["status"] == "published", upload["reason"]
                idle(site)
            size = f"{len(written.log) / 1e6:.0f} MB"
            print(f"An hour of a phone as {format}, {size}:", ", ".join(f"{time_s:.1f} s" for time_s in times_s))


def idle(site: Stack) -> None:
    gauges = ("gnss_jobs_running", 'gnss_queue_depth{lane="quick"}', 'gnss_queue_depth{lane="slow"}')
    eventually(lambda: (text := site.request("GET", "/metrics").text) and all(f"{g} 0.0" in text for g in gauges), 600)


class Multipart:
    """A form around a gigabyte, made as it is sent."""

    def __init__(self, device: str) -> None:
        field = '--part\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'
        self._head = (field.format("device", "") + f"{device}\r\n" + field.format("file", '; filename="big"')).encode()
        self._block, self._tail = random.Random(0).randbytes(1 << 20), b"\r\n--part--\r\n"

    def __len__(self) -> int:
        return len(self._head) + (1 << 30) + len(self._tail)

    def __iter__(self):
        return iter([self._head, *[self._block] * 1024, self._tail])


def gigabyte(folder: Path) -> None:
    with Stack(folder) as site:
        token = site.adduser("client")
        device = site.add_device(token)
        site.upload(token, device, track())
        web = site.processes("gunicorn")
        before_mb = sum(process.memory_info().rss for process in web) / 1e6
        headers = {"Authorization": f"Token {token}", "Content-Type": "multipart/form-data; boundary=part"}
        answer = requests.post(f"{site.url}/api/v1/uploads/", Multipart(device), headers=headers, timeout=600)
        reports = (Path(f"/proc/{process.pid}/status").read_text() for process in web)
        peak_mb = sum(int(report.split("VmHWM:")[1].split()[0]) for report in reports) * 1024 / 1e6
        print(
            f"1 GB upload: {answer.status_code} after {answer.elapsed.seconds} s, adding {peak_mb - before_mb:.0f} MB"
        )


def costs(folder: Path) -> None:
    """What a real phone's raw log costs, all its jobs included, for sizing a deployment."""
    import pyarrow.parquet as pq

    drive = DATA / "devices" / "rinex-phone" / "gsdc2021-pixel5-drive"
    log = max(drive.glob("*[oO].gz"), key=lambda path: path.stat().st_size)
    with Stack(folder, "--products", drive) as site:
        token = site.adduser("client")
        device = site.add_device(token, device_class="phone", visibility="open")

        def spent(padding: bytes) -> tuple[float, int, dict]:
            upload = site.wait(
                token, site.upload(token, device, gzip.compress(gzip.decompress(log.read_bytes()) + padding))
            )
            with closing(psycopg2.connect(site.service("DATABASE_URL"))) as database, database:
                database.cursor().execute("UPDATE jobs_job SET due = now()")  # the derived files are put off otherwise
            idle(site)
            cpu_s = sum(sum(process.cpu_times()[:2]) for process in site.processes("celery", "worker"))
            return cpu_s, sum(path.stat().st_size for path in folder.glob("store/*/*")), upload

        empty_bytes = sum(path.stat().st_size for path in folder.glob("store/*/*"))
        warm_s, stored_bytes, upload = spent(b"")
        cpu_s = spent(b"\n")[0] - warm_s
        (table := folder / "table").write_bytes(
            site.request("GET", upload["files"]["observations.parquet"], token).content
        )
        count = pq.read_metadata(table).num_rows
    print(f"{count:,} observations, each {1e6 * cpu_s / count:.1f} µs and {(stored_bytes - empty_bytes) / count:.0f} B")


if __name__ == "__main__":
    parts: dict[str, Callable[[Path], None]] = {
        part.__name__: part for part in (chaos, throughput, latency, gigabyte, costs)
    }
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch, "data"))
