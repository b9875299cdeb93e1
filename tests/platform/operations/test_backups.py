import pytest

from tests.samples import TRUTH, station, track
from tests.stack import Stack


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """A stopped site, a backup that was made while it ran, a token, and an upload as the API gave it."""
    folder = tmp_path_factory.mktemp("backups")
    with Stack(folder / "data") as site:
        token = site.adduser("volunteer")
        device = site.add_device(token, visibility="open")
        kept = site.wait(token, site.upload(token, device, station().log, products=[station().navigation], truth=TRUTH))
        gone = site.wait(token, site.upload(token, device, track()))
        site.command("manage", "backup", folder / "backup")
        assert list(folder.glob(f"backup/store/*/{gone['sha256']}"))
        site.request("DELETE", f"/api/v1/uploads/{gone['id']}/", token)
        assert "complete" in site.command("manage", "backup", folder / "backup").stdout
        assert not list(folder.glob(f"backup/store/*/{gone['sha256']}"))
    return site, folder / "backup", token, kept


def test_a_backup_restores_into_a_new_folder(backed_up, tmp_path):
    _, backup, token, upload = backed_up
    site = Stack(tmp_path / "data")
    assert "match their hashes" in site.command("manage", "restore", backup).stdout
    with site:
        restored = site.get(f"/api/v1/uploads/{upload['id']}/", token)
        assert restored["report"]["errors"] == upload["report"]["errors"]
        assert site.request("GET", restored["files"]["original"], token).content == station().log
        assert [dataset["id"] for dataset in site.get("/api/v1/datasets/")["results"]] == [upload["id"]]
        assert "is in use" in site.command("manage", "restore", backup, check=False).stderr


def test_verify_names_a_damaged_file_and_its_upload(backed_up):
    site, _, _, upload = backed_up
    next(site.folder.glob(f"store/*/{upload['sha256']}")).write_bytes(station().log.replace(b"G", b"E"))
    done = site.command("manage", "verify", check=False)
    assert done.returncode
    assert f"{upload['sha256']} is damaged; upload {upload['id']}" in done.stdout
