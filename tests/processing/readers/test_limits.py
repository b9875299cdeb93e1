"""Files made to exhaust or escape: each is refused, or harmless."""

import bz2
import gzip
import tracemalloc

import ncompress
import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.readers import limits, read_log, unpack
from tests.processing.readers import samples
from tests.processing.readers.checks import assert_same, codes, zipped


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, ncompress.compress, lambda data: zipped({"a": data})])
def test_a_bomb_is_refused_long_before_it_is_unpacked(pack, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1_000_000)
    bomb = pack(bytes(40_000_000))
    tracemalloc.start()
    with pytest.raises(UnreadableFile, match="200 times its size"):
        unpack(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000_000


def test_sizes_sent_and_unpacked_are_limited(monkeypatch, tmp_path):
    (tmp_path / "log").write_bytes(samples.rinex2())
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 5000)
    with pytest.raises(UnreadableFile, match="unpacks to more than the limit"):
        read_log(gzip.compress(samples.rinex2()))
    monkeypatch.setattr(limits, "MAX_SENT_BYTES", 5000)
    with pytest.raises(UnreadableFile, match="larger than the limit"):
        read_log(tmp_path / "log")


def test_members_and_nesting_are_limited():
    with pytest.raises(UnreadableFile, match="1,000 files"):
        read_log(zipped({str(number): "x" for number in range(limits.MAX_MEMBERS + 1)}))
    data = samples.nmea()
    for _ in range(limits.MAX_NESTING):
        data = gzip.compress(data)
    assert len(read_log(data).fixes)
    with pytest.raises(UnreadableFile, match="nested deeper"):
        read_log(gzip.compress(data))


def test_records_are_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORDS", 10)
    for make in (samples.rinex3, samples.nmea, samples.gpx, samples.android):
        with pytest.raises(UnreadableFile, match="limit of 10 lines"):
            read_log(make())


@pytest.mark.parametrize("name", samples.TEXTS)
def test_an_overlong_line_costs_only_itself(name):
    assert_same(
        read_log(samples.TEXTS[name]() + b"7" * 3 * limits.MAX_LINE_BYTES + b"\n"), read_log(samples.TEXTS[name]())
    )


def test_paths_in_an_archive_are_only_names(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    assert len(read_log(zipped({"../escaped.nmea": samples.nmea(), f"{tmp_path}/absolute": "x"})).fixes)
    assert list(tmp_path.rglob("*")) == [inner]


def test_a_zip_with_a_password_is_refused():
    data = bytearray(zipped({"a": samples.nmea()}))
    data[6] |= 1
    with pytest.raises(UnreadableFile, match="password"):
        read_log(bytes(data))


def test_xml_entities_are_never_expanded(tmp_path):
    (tmp_path / "secret").write_text("4321")
    laughs = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(12))
    doctype = f'<!DOCTYPE gpx [<!ENTITY e0 "1">{laughs}<!ENTITY file SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    data = samples.gpx(children="<ele>&file;</ele><name>&e12;</name>").replace(b"<gpx", doctype.encode() + b"<gpx")
    log = read_log(data.replace("Café".encode(), b"&file;"))
    assert all(height_m != height_m for height_m in log.fixes.height_m)
    assert log.receiver.program == "&file;"
    assert codes(log)["damaged-records"] == samples.EPOCHS


def test_false_frame_starts_hide_no_sound_frame_before_them():
    assert_same(read_log(samples.ubx() + b"\xb5\x62\x02\x15\xff\x1f" * 300_000), read_log(samples.ubx()))
