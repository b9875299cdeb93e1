import hashlib
import io
import json
import re
import socket
import zipfile

import pytest
from django.core import mail

from gnss_commons.accounts.models import PrivacyZone, Token, User
from gnss_commons.archive.models import Dataset
from gnss_commons.store.models import Blob
from tests.samples import TRUTH, track

PASSWORD = "a long and unusual phrase"
SIGN_UP = {"username": "newcomer", "email": "new@example.org", "password1": PASSWORD, "licence": "on"}


def mailed_path():
    return re.search(r"http://[^/]+(/\S+)", mail.outbox[-1].body)[1]


def signed_in(client):
    return client.get("/dashboard/").status_code == 200


@pytest.fixture
def with_smtp(settings):
    settings.SENDS_MAIL, settings.ACCOUNT_EMAIL_VERIFICATION = True, "mandatory"


@pytest.fixture
def password(volunteer):
    volunteer.set_password(PASSWORD)
    volunteer.save()
    return PASSWORD


def test_no_account_without_consent_to_the_licence(visit):
    response = visit().post("/accounts/signup/", SIGN_UP | {"licence": ""})
    assert "only under this licence" in response.text
    assert not User.objects.exists()


def test_without_a_mail_server_an_account_works_at_once(visit):
    client = visit()
    response = client.post("/accounts/signup/", SIGN_UP | {"credit_name": "The field club"}, follow=True)
    assert "This server sends no mail" in response.text
    assert signed_in(client)
    user = User.objects.get()
    assert (user.credit, bool(user.licence_accepted), user.on_leaderboard) == ("The field club", True, False)


def test_with_a_mail_server_the_address_is_confirmed_first(visit, with_smtp):
    client = visit()
    client.post("/accounts/signup/", SIGN_UP)
    assert not signed_in(client)
    client.post(mailed_path())
    assert signed_in(client)


def test_a_mail_server_that_is_down_gets_a_clear_page(visit, with_smtp, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.EMAIL_HOST, settings.EMAIL_PORT = closed.getsockname()
        response = visit().post("/accounts/signup/", SIGN_UP)
    assert (response.status_code, "could not be sent" in response.text) == (503, True)
    assert User.objects.exists()


def test_an_account_from_adduser_has_no_address_to_confirm(visit, with_smtp, password):
    client = visit()
    client.post("/accounts/login/", {"login": "volunteer", "password": password})
    assert signed_in(client)


def test_a_password_is_reset_by_a_mailed_link(visit):
    visit().post("/accounts/signup/", SIGN_UP)
    client, fresh = visit(), "another unusual phrase"
    client.post("/accounts/password/reset/", {"email": SIGN_UP["email"]})
    client.post(client.get(mailed_path()).url, {"password1": fresh, "password2": fresh})
    client.post("/accounts/login/", {"login": SIGN_UP["email"], "password": fresh})
    assert signed_in(client)


def test_guessing_passwords_is_cut_short(visit, password):
    client = visit()
    for _ in range(5):
        client.post("/accounts/login/", {"login": "volunteer", "password": "wrong"})
    assert "Too many failed" in client.post("/accounts/login/", {"login": "volunteer", "password": password}).text
    client.post("/admin/login/", {"username": "volunteer", "password": password})
    assert not signed_in(client)


def test_signing_up_is_rate_limited(visit):
    statuses = [visit().post("/accounts/signup/", {}).status_code for _ in range(21)]
    assert statuses == [200] * 20 + [429]


def test_a_token_is_shown_once_stored_hashed_and_revocable(visit, volunteer):
    client = visit(volunteer)
    shown = client.post("/accounts/tokens/", {"name": "Laptop"})
    secret = re.search(r"gnss_[0-9a-f]{48}", shown.text)[0]
    assert "no-store" in shown["Cache-Control"]
    assert secret not in client.get("/accounts/tokens/").text
    assert Token.objects.get().sha256 == hashlib.sha256(secret.encode()).hexdigest()

    def status():
        return visit().get("/api/v1/devices/", headers={"Authorization": f"Token {secret}"}).status_code

    assert status() == 200
    client.post(f"/accounts/tokens/{Token.objects.get().pk}/revoke/")
    assert status() == 401


def test_a_new_credit_reaches_published_datasets(visit, volunteer, send):
    upload = send(track())
    visit(volunteer).post("/accounts/profile/", {"credit_name": "The field club"})
    assert "Credit: The field club" in visit().get(f"/datasets/{upload.pk}/").text


def test_a_zone_hides_open_data_at_once_and_its_removal_brings_it_back(visit, volunteer, send, run_jobs):
    upload, client = send(track(), visibility="open"), visit(volunteer)
    client.post("/accounts/zones/", {"lat_deg": "52,0", "lon_deg": "5.0°", "radius_m": 300})
    assert visit().get(f"/datasets/{upload.pk}/").status_code == 404
    run_jobs()
    assert Dataset.objects.get().visibility == "obscured"
    client.post(f"/accounts/zones/{PrivacyZone.objects.get().pk}/remove/")
    run_jobs()
    assert Dataset.objects.get().visibility == "open"


@pytest.mark.parametrize("wrong", [{"lat_deg": 91}, {"lon_deg": "nan"}, {"radius_m": 0}, {"lat_deg": ""}])
def test_a_zone_must_be_on_earth(visit, volunteer, wrong):
    response = visit(volunteer).post("/accounts/zones/", {"lat_deg": 0, "lon_deg": 0, "radius_m": 300} | wrong)
    assert list(response.context["form"].errors) == list(wrong)


def test_the_export_holds_everything_and_no_secret(visit, volunteer, other_volunteer, api, send, password):
    api(volunteer)
    upload = send(track(), "a:b.nmea", truth=TRUTH, note="By the gate", visibility="private")
    client = visit(volunteer)
    client.post("/accounts/zones/", {"name": "Home", "lat_deg": 10, "lon_deg": 20, "radius_m": 300})
    export = zipfile.ZipFile(io.BytesIO(client.get("/accounts/data/export.zip").getvalue()))
    folder = f"uploads/{upload.pk}"

    assert export.read(f"{folder}/original/{upload.name.replace(':', '_')}") == track()
    assert json.loads(export.read(f"{folder}/report.json")) == upload.report
    assert json.loads(export.read(f"{folder}/upload.json"))["note"] == "By the gate"
    assert export.read(f"{folder}/tables/positions.parquet").startswith(b"PAR1")
    account = export.read("account.json").decode()
    assert [len(json.loads(account)[key]) for key in ("privacy_zones", "devices", "tokens")] == [1, 1, 1]
    assert volunteer.password not in account
    assert Token.objects.get().sha256 not in account
    others = zipfile.ZipFile(io.BytesIO(visit(other_volunteer).get("/accounts/data/export.zip").getvalue()))
    assert others.namelist() == ["account.json"]


def test_deleting_an_account_takes_its_files_and_figures_along(visit, volunteer, send, run_jobs, password, as_if_real):
    upload, client = send(as_if_real().log, truth=TRUTH, visibility="open"), visit(volunteer)
    assert "not your password" in client.post("/accounts/data/", {"password": "wrong"}).text
    assert visit().get("/api/v1/indicators/").json()["uploads"] == 1

    client.post("/accounts/data/", {"password": password})
    run_jobs()
    assert not User.objects.exists()
    assert not Blob.objects.exists()
    assert visit().get(f"/datasets/{upload.pk}/").status_code == 410
    assert visit().get("/api/v1/indicators/").json()["uploads"] == 0
