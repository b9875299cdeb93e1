"""The examples in deploy/, as far as they can be run without Docker or systemd."""

import argparse
import re
import shutil
import subprocess
from importlib import import_module

import pytest
import yaml

from gnss_commons.embedded.children import Child
from tests.real_data import ROOT
from tests.samples import track
from tests.stack import Site, Stack, eventually, free_port

DEPLOY = ROOT / "deploy"


def example_commands():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values()
    units = (re.search(r"ExecStart=\S+ (.*)", unit.read_text())[1] for unit in sorted(DEPLOY.glob("*.service")))
    return [s["command"] for s in services if "build" in s] + [line.replace("%i", "slow").split() for line in units]


@pytest.mark.parametrize("words", example_commands(), ids=" ".join)
def test_the_examples_use_commands_that_exist(words):
    parser = argparse.ArgumentParser()
    import_module(f"gnss_commons.cli.{words[0]}").add_arguments(parser)
    assert parser.parse_known_args(words[1:])[1] == []


@pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not installed")
def test_production_settings_behind_the_nginx_example(tmp_path, monkeypatch):
    port, certificate = free_port(), tmp_path / "fullchain.pem"
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test", "-out", certificate,
         "-keyout", tmp_path / "privkey.pem", "-addext", "subjectAltName=IP:127.0.0.1"],
        check=True, capture_output=True,
    )  # fmt: skip
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    site = Site(f"https://127.0.0.1:{port}")
    with Stack(tmp_path / "data", GNSS_PUBLIC_URL=site.url, GNSS_MAX_UPLOAD_MB="1") as stack:
        example = (DEPLOY / "nginx.conf").read_text().replace("/etc/ssl/gnss-commons", str(tmp_path))
        example = example.replace("127.0.0.1:8000", f"127.0.0.1:{stack.port}")
        example = example.replace("listen 443", f"listen 127.0.0.1:{port}")
        example = example.replace("listen 80;", f"listen 127.0.0.1:{free_port()};")
        folders = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        main = f"daemon off; master_process off; pid pid; events {{}} http {{ {folders} {example} }}"
        (tmp_path / "nginx.conf").write_text(main)
        nginx = Child("nginx", ["nginx", "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"], tmp_path / "nginx.log")
        nginx.start()
        try:
            eventually(site.healthy, 30)
            token = stack.adduser("volunteer")
            device = site.add_device(token)
            upload = site.wait(token, site.upload(token, device, track()))
            assert site.request("GET", upload["files"]["original"], token).content == track()
            too_large = site.request("POST", "/api/v1/uploads/", token, files={"file": bytes(20 << 20)})
            assert (too_large.status_code, "the limit is" in too_large.text) == (413, True)
            assert "max-age" in site.request("GET", "/").headers["Strict-Transport-Security"]
            assert site.request("GET", "/metrics").status_code == 403
        finally:
            nginx.stop()
