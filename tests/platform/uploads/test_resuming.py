"""tus and `gnss-commons upload`, against the real stack."""

import base64
import socket
import threading
import uuid
from contextlib import closing
from http.client import HTTPConnection

import pytest
import requests
from tusclient.client import TusClient

from gnss_commons.cli import sender
from gnss_commons.cli.main import main
from tests.samples import track
from tests.stack import eventually, free_port

TUS = "/api/v1/uploads/tus/"
VERSION = {"Tus-Resumable": "1.0.0"}


@pytest.fixture(scope="module")
def token(stack):
    return stack.adduser(f"resumer-{uuid.uuid4().hex[:8]}")


@pytest.fixture
def device(stack, token):
    return stack.add_device(token, visibility="private")


def begin(stack, token, length, **metadata):
    encoded = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in metadata.items())
    return stack.request(
        "POST", TUS, token, headers=VERSION | {"Upload-Length": str(length), "Upload-Metadata": encoded}
    )


def patch(stack, token, url, offset, data):
    headers = VERSION | {"Upload-Offset": str(offset), "Content-Type": "application/offset+octet-stream"}
    return stack.request("PATCH", url, token, headers=headers, data=data)


def test_a_real_client_resumes_after_a_dropped_connection(stack, token, device, tmp_path):
    (path := tmp_path / "walk.nmea").write_bytes(data := track(201, 600))
    client = TusClient(stack.url + TUS, headers={"Authorization": f"Token {token}"})
    first = client.uploader(str(path), chunk_size=20_000, metadata={"device": device, "filename": "walk.nmea"})
    first.upload(stop_at=20_000)
    with socket.create_connection(("127.0.0.1", stack.port)) as connection:
        head = (
            f"PATCH {first.url.removeprefix(stack.url)} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Token {token}\r\n"
            "Tus-Resumable: 1.0.0\r\nUpload-Offset: 20000\r\nContent-Type: application/offset+octet-stream\r\n"
            f"Content-Length: {len(data) - 20_000}\r\n\r\n"
        )
        connection.sendall(head.encode() + data[20_000:100_000])
    eventually(lambda: first.get_offset() > 20_000)
    client.uploader(str(path), url=first.url, chunk_size=50_000).upload()

    upload = stack.wait(token, stack.request("HEAD", first.url, token, headers=VERSION).headers["Upload-Id"])
    assert (upload["status"], upload["name"]) == ("published", "walk.nmea")
    assert stack.request("GET", upload["files"]["original"], token).content == data


def test_the_protocol_s_refusals(stack, token, device):
    assert "creation" in stack.request("OPTIONS", TUS).headers["Tus-Extension"]
    assert stack.request("POST", TUS, token).status_code == 412
    assert begin(stack, None, 10, device=device).status_code == 401
    assert "environment" in begin(stack, token, 10, device=device, environment="moon").json()
    assert begin(stack, token, 10**12, device=device).status_code == 413
    url = begin(stack, token, 10, device=device).headers["Location"]
    assert patch(stack, token, url, 3, b"abc").status_code == 409
    assert patch(stack, token, url, 0, bytes(11)).status_code == 413
    assert patch(stack, token, url, 0, iter([b"ab", b"c"])).headers["Upload-Offset"] == "3"
    assert stack.request("DELETE", url, token, headers=VERSION).status_code == 204
    assert stack.request("HEAD", url, token, headers=VERSION).status_code == 404
    url = begin(stack, token, 3, device=device, sha256="0" * 64).headers["Location"]
    assert patch(stack, token, url, 0, b"abc").status_code == 460


@pytest.fixture
def upload(stack, token, device, capsys, monkeypatch):
    monkeypatch.setenv("GNSS_TOKEN", token)
    monkeypatch.setattr(sender, "_PART_BYTES", 30_000)

    def run(*words, server=stack.url):
        return main(["upload", *map(str, words), "--server", server, "--device", device]), *capsys.readouterr()

    return run


def test_a_cron_job_sends_each_log_once_and_replaces_what_has_grown(stack, token, upload, tmp_path):
    whole = track(202, 300)
    (tmp_path / "today.nmea").write_bytes(whole[: len(whole) // 2])
    early = stack.wait(token, upload(tmp_path)[1].split()[-1])["id"]
    assert upload(tmp_path)[1].endswith(f"sent before, and published: {early}\n")
    (tmp_path / "today.nmea").write_bytes(whole)
    late = stack.wait(token, upload(tmp_path)[1].split()[-1])["id"]
    assert stack.wait(token, early)["replaced_by"] == late


def test_one_bad_file_does_not_stop_the_others(upload, tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "good").write_bytes(track(203))
    code, out, err = upload(tmp_path / "absent", tmp_path / "empty", tmp_path / "good")
    assert (code, "good: sent" in out, "No such file" in err, "is empty" in err) == (1, True, True, True)


def test_refusals_name_the_cause(upload, tmp_path):
    (tmp_path / "log").write_bytes(track(204))
    assert "revoked" in upload(tmp_path, "--token", "gnss_wrong")[2]
    assert "can't be reached" in upload(tmp_path, "--retries", 1, server=f"http://127.0.0.1:{free_port()}")[2]


def test_a_line_that_keeps_dropping_still_delivers(stack, token, upload, tmp_path, monkeypatch):
    """A relay passes 50 kB of each connection to the server, and hangs up, so no part ever arrives whole."""
    monkeypatch.setattr(sender, "_PART_BYTES", 1 << 20)

    def copy(source, target, budget):
        try:
            while budget > 0 and (chunk := source.recv(min(budget, 4096))):
                target.sendall(chunk)
                budget -= len(chunk)
            source.shutdown(socket.SHUT_RDWR)
            target.shutdown(socket.SHUT_RDWR)
        except OSError:
            return

    def relay():
        for _ in range(20):
            try:
                near = listener.accept()[0]
            except OSError:
                return
            with near, socket.create_connection(("127.0.0.1", stack.port)) as far:
                threading.Thread(target=copy, args=(far, near, 10**9), daemon=True).start()
                copy(near, far, 50_000)

    (tmp_path / "log").write_bytes(data := track(205, 400))
    assert len(data) > 100_000
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        code, out, _ = upload(tmp_path, server=f"http://127.0.0.1:{listener.getsockname()[1]}")
    assert code == 0
    assert stack.request("GET", stack.wait(token, out.split()[-1])["files"]["original"], token).content == data


def test_a_form_that_breaks_off_is_not_taken_for_whole(stack, token, device):
    files = {"device": (None, device), "file": track(206), "products": bytes(1000), "visibility": (None, "private")}
    whole = requests.Request("POST", stack.url, files=files).prepare()
    with socket.create_connection(("127.0.0.1", stack.port)) as connection:
        head = "".join(f"{name}: {value}\r\n" for name, value in whole.headers.items())
        head = f"POST /api/v1/uploads/ HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Token {token}\r\n{head}\r\n"
        connection.sendall(head.encode() + whole.body[:-500])
        connection.shutdown(socket.SHUT_WR)
        answer = connection.makefile("rb").read()
    assert (answer.split()[1], b"broke off" in answer) == (b"400", True)


def test_a_client_that_sends_everything_first_hears_the_refusal(stack):
    with closing(HTTPConnection("127.0.0.1", stack.port)) as connection:
        connection.request("POST", "/api/v1/uploads/", bytes(30_000_000), {"Authorization": "Token gnss_wrong"})
        assert b"revoked" in connection.getresponse().read()


def test_hidden_folders_are_not_sent(upload, tmp_path):
    (tmp_path / ".Trash").mkdir()
    (tmp_path / ".Trash" / "home.nmea").write_bytes(track(207))
    assert upload(tmp_path) == (0, "", "")
