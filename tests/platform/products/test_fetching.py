import datetime as dt
import json

import pytest

from gnss_commons.cli.main import main
from gnss_commons.products.download import Client
from gnss_commons.products.fetching import Unavailable, fetch
from gnss_commons.products.servers import configured_servers
from gnss_commons.products.shelf import Shelf
from tests.product_server import status
from tests.real_data import DATA, needs_data
from tests.samples import as_if_real, station
from tests.samples import day_of_navigation as navigation

DAY = dt.date(2024, 3, 20)


def fetched(kind, day=DAY, **options):
    servers = configured_servers()
    return fetch(kind, day, servers, Client(servers.origins, pause_s=0), **options)


def test_addresses_follow_the_servers_naming(server):
    for kind, day in (("navigation", DAY), ("map", dt.date(2015, 3, 17)), ("map", DAY), ("dst", DAY)):
        with pytest.raises(Unavailable, match="404"):
            fetched(kind, day)
    assert {
        "/igs.bkg.bund.de/root_ftp/IGS/BRDC/2024/080/BRDC00IGS_R_20240800000_01D_MN.rnx.gz",
        "/noaa-cors-pds.s3.amazonaws.com/rinex/2024/080/brdc0800.24n.gz",
        "/www.aiub.unibe.ch/download/CODE/2015/CODG0760.15I.Z",
        "/navigation-office.esa.int/products/gnss-products/2306/ESA0OPSFIN_20240800000_01D_02H_GIM.INX.gz",
        "/wdc.kugi.kyoto-u.ac.jp/hapi/data?id=hour_dst&start=2024-03-20T00:00:00Z&stop=2024-03-21T00:00:00Z",
    } <= set(server.asked)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda: b"<!DOCTYPE html><html><body>Down for maintenance</body></html>",
        lambda: navigation()[:3000],
        lambda: station(start="2024-03-25T10:00:00").navigation,
        lambda: station().log,
        lambda: b"",
    ],
    ids=["error page", "cut", "another day", "another kind", "empty"],
)
def test_wrong_content_sent_as_200_falls_back(server, wrong):
    server.serve("BRDC00IGS_R", wrong())
    server.serve("BRDC00WRD_R", navigation())
    result = fetched("navigation")
    assert (result.name[:11], result.rank, result.final) == ("BRDC00WRD_R", 1, False)


def test_nothing_worse_than_what_is_held_is_fetched(server):
    server.serve("brdc0800", navigation())
    with pytest.raises(Unavailable):
        fetched("navigation", held_rank=1)


def test_nothing_is_asked_for_before_it_can_exist(server):
    with pytest.raises(Unavailable, match="no server has it yet"):
        fetched("map", dt.datetime.now(dt.UTC).date())
    assert server.asked == []


@needs_data
def test_biases_look_back_over_missing_days(server):
    server.serve("_20240100000_01D_01D_DCB.BIA", next(DATA.glob("stations/2024-01-10*/CAS0*")).read_bytes())
    result = fetched("biases", dt.date(2024, 1, 13))
    assert len(result.products.biases)
    assert not result.final


def test_a_faulty_table_names_its_fault(tmp_path, monkeypatch):
    (tmp_path / "servers.toml").write_text('[[maps]]\nurl = "http://127.0.0.1/"')
    monkeypatch.setenv("GNSS_PRODUCT_SERVERS", str(tmp_path / "servers.toml"))
    with pytest.raises(ValueError, match="maps is no kind of product"):
        configured_servers()


@pytest.fixture
def process(tmp_path, capsys):
    """Run `process` on a log that isn't marked as simulated, since nothing is fetched for those."""
    (tmp_path / "log").write_bytes(as_if_real(station().log))

    def run(*flags):
        assert main(["process", str(tmp_path / "log"), "--json", *flags]) == 0
        output = capsys.readouterr()
        return json.loads(output.out), output.err

    return run


def test_the_command_line_fetches_once_and_keeps(server, process):
    server.serve("BRDC00IGS_R", status(503), navigation())
    report, said = process()
    assert report["errors"]["spp"]["fixes"] == report["epochs"]
    assert "Going on without map for 2024-03-20" in said
    server.asked.clear()
    assert process()[0] == process("--offline")[0] == report
    assert server.asked == []


def test_offline_makes_no_request(server, process):
    server.serve("BRDC00IGS_R", navigation())
    report, _ = process("--offline")
    assert "no-navigation" in [flag["code"] for flag in report["flags"]]
    assert server.asked == []


@needs_data
def test_one_kp_file_serves_later_runs_for_other_days(server):
    server.serve("Kp_ap", (DATA / "stations/space-weather/Kp_ap_Ap_SN_F107_2020.txt").read_bytes())
    assert all(Shelf().obtain("kp", [dt.date(2020, month, 5)])[0] for month in (3, 4))
    assert Shelf().held("kp", dt.date(2020, 5, 5))
    assert len(server.asked) == 1
