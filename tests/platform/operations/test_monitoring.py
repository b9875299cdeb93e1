import io
import json
import logging
import re
import subprocess

from django.core.management import call_command
from prometheus_client.parser import text_string_to_metric_families

from gnss_commons.accounts.tokens import issue_token
from gnss_commons.operations.logs import JsonFormatter
from gnss_commons.uploads.models import Upload
from gnss_processing.core.analysis import ALGORITHM_VERSION
from tests.real_data import ROOT
from tests.samples import track
from tests.stack import COMMAND, clean_environment


def test_health_needs_a_worker(client, db):
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (503, {"database": True, "broker": True, "worker": False})


def test_metrics_give_depth_age_and_failures(client, send, api, volunteer, device):
    send(b"no log")
    api(volunteer).post("/api/v1/uploads/", {"device": device.pk, "file": io.BytesIO(track())})
    families = text_string_to_metric_families(client.get("/metrics").text)
    values = {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}
    assert values["gnss_queue_depth", "quick"] == values["gnss_uploads", "failed"] == 1
    assert values["gnss_queue_age_seconds", "quick"] > 0


def test_metrics_are_not_public(client, db, settings):
    assert client.get("/metrics", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 403
    settings.METRICS_TOKEN = "secret"
    assert client.get("/metrics").status_code == 403
    assert client.get("/metrics", headers={"Authorization": "Bearer secret"}).status_code == 200


def test_tokens_and_passwords_are_taken_out_of_log_lines(volunteer):
    token = issue_token(volunteer)
    record = logging.makeLogRecord({"msg": f"Token {token} at postgres://gnss:sesame@db/gnss"})
    assert json.loads(JsonFormatter().format(record))["message"] == "Token [secret] at postgres://[secret]@db/gnss"


def test_reanalyse_takes_only_older_results(send):
    old, current = send(track(0)), send(track(1))
    Upload.objects.filter(pk=old.pk).update(algorithm_version=ALGORITHM_VERSION - 1)
    call_command("reanalyse", stdout=(output := io.StringIO()))
    assert "1 of 1 uploads analysed" in output.getvalue()
    assert Upload.objects.get(pk=old.pk).algorithm_version == ALGORITHM_VERSION
    assert Upload.objects.get(pk=current.pk).analysed == current.analysed
    assert Upload.objects.filter(listed=True).count() == 2


def test_no_migration_is_missing(db):
    call_command("makemigrations", "--check", "--dry-run", stdout=(output := io.StringIO()))
    assert "No changes" in output.getvalue()


def test_production_settings_pass_django_s_deployment_checks(tmp_path):
    command = [*COMMAND, "manage", "check", "--deploy", "--fail-level", "WARNING", "--data", tmp_path]
    environment = clean_environment(GNSS_PUBLIC_URL="https://commons.example.org")
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_no_geometry_is_parsed_from_text():
    """What makes it safe to silence Django's warning about GDAL before 3.9."""
    parsers = re.compile(r"GEOSGeometry\(|fromstr\(|gis\.(gdal|forms|admin)|gis import (gdal|forms|admin)")
    assert [path for path in (ROOT / "platform").rglob("*.py") if parsers.search(path.read_text())] == []


def test_a_failed_request_s_path_stays_out_of_the_log():
    record = logging.makeLogRecord({"name": "django.request", "msg": "Service Unavailable: /confirm/sesame/"})
    assert "sesame" not in JsonFormatter().format(record)
