"""What holds for every format: packing, text encodings, damage, order and dates."""

import bz2
import codecs
import datetime as dt
import gzip
import io
import lzma
import tarfile

import hatanaka
import ncompress
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.time import SECOND_NS, utc_text
from gnss_processing.readers import read_log, read_track
from gnss_processing.readers.notes import NOTES
from tests.processing.readers import samples
from tests.processing.readers.checks import assert_same, assert_sound, codes, zipped
from tests.processing.readers.samples import EPOCHS, START_NS, gga, rmc
from tests.real_data import ROOT

OTHER_RINEX = b"RINEX VERSION / TYPE\n" + b"     2    PR    TD".ljust(60) + b"# / TYPES OF OBSERV\n"
NAVIGATION = samples.header_lines(("     3.04           N: GNSS NAV DATA    M", "RINEX VERSION / TYPE")).encode()


def tarred(data):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        entry = tarfile.TarInfo("logs/a")
        entry.size = len(data)
        archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


PACKINGS = {
    "gz": gzip.compress,
    "joined gz": lambda data: gzip.compress(data[:100]) + gzip.compress(data[100:]),
    "Z": ncompress.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "tar.gz": tarred,
    "stored zip": lambda data: zipped({"a": data}, 0),
    "gz in zip": lambda data: zipped({"a.gz": gzip.compress(data)}),
    "macOS zip": lambda data: zipped({"d/": "", "__MACOSX/d/._a": "x", "d/.DS_Store": "x", "d/a.pdf": data}),
}
SAVINGS = {
    "BOM": lambda data: codecs.BOM_UTF8 + data,
    "UTF-16": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda data: data.decode().encode("utf-16-be"),
    "Latin-1": lambda data: f"Zürich\n{data.decode()}".encode("latin-1"),
    "CR": lambda data: data.replace(b"\n", b"\r"),
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "CRCRLF": lambda data: data.replace(b"\n", b"\r\r\n"),
    "double spacing": lambda data: data.replace(b"\n", b"\n\n"),
    "blank lines around": lambda data: b"\n\n" + data + b"\n\n\n",
    "title": lambda data: b"My walk, 3 May\n" + data,
    "no last line end": lambda data: data.rstrip(b"\n"),
    "trailing blanks": lambda data: data.replace(b"\n", b"  \n"),
}


@pytest.mark.parametrize("name", samples.ALL)
def test_every_format_is_told_by_content_and_starts_at_the_same_gps_time(name):
    log = read_log(samples.ALL[name](), "wrong.jpg")
    assert_sound(log)
    assert log.epochs_ns.tolist() == [START_NS + epoch * SECOND_NS for epoch in range(EPOCHS)]
    assert not [note for note in log.notes if note.severity != "info"]
    if len(log.fixes):
        assert (log.fixes.lat_deg[0], log.fixes.lon_deg[0]) == pytest.approx((52.277, 17.0735), abs=1e-5)
        assert log.fixes.height_m[0] == pytest.approx(124.4, abs=1.5 if name == "fit" else 1e-9)
        assert len(read_track(samples.ALL[name]())) == EPOCHS


@pytest.mark.parametrize("packing", PACKINGS)
def test_packing_changes_nothing(packing):
    log = read_log(PACKINGS[packing](samples.ubx()))
    assert_same(log, read_log(samples.ubx()))
    assert not log.attachments
    assert "damaged-archive" not in codes(log)


@pytest.mark.parametrize("make", [samples.rinex2, samples.rinex3])
def test_hatanaka_changes_nothing_and_a_cut_one_keeps_its_whole_epochs(make):
    compact = hatanaka.rnx2crx(make())
    assert_same(read_log(gzip.compress(compact.replace(b"\n", b"\r\n"))), read_log(make()))
    assert_same(read_log(compact[:-1]), read_log(make()))
    cut = read_log(compact[:-12])
    assert len(cut.epochs_ns) == EPOCHS - 1
    assert "damaged-archive" in codes(cut)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", samples.TEXTS)
def test_text_however_it_was_saved_reads_as_the_clean_file(name, saving):
    clean = samples.TEXTS[name]()
    log = read_log(SAVINGS[saving](clean))
    assert_same(log, read_log(clean))
    assert "damaged-records" not in codes(log)


@pytest.mark.parametrize("name", samples.ALL)
def test_a_file_cut_anywhere_gives_only_values_of_the_whole_one(name):
    data = samples.ALL[name]()
    whole = read_log(data)
    for size in range(max(len(data) - 150, len(data) * 3 // 4), len(data), 7):
        log = read_log(data[:size])
        assert len(log.epochs_ns) >= EPOCHS // 2
        for table, columns in (("observations", ("pseudorange_m", "phase_cycles")), ("fixes", ("lat_deg", "lon_deg"))):
            for column in columns:
                values = getattr(getattr(log, table), column)
                assert np.isin(values[np.isfinite(values)], getattr(getattr(whole, table), column)).all()


@pytest.mark.parametrize("name", samples.ALL)
def test_a_cut_record_is_counted(name):
    assert codes(read_log(samples.ALL[name]()[: {"gpx": -30, "rinex3": -4}.get(name, -12)]))["damaged-records"] >= 1


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a": data})])
def test_a_cut_archive_gives_what_it_still_holds(pack):
    packed = pack(samples.rinex2())
    log = read_log(packed[: len(packed) * 2 // 3])
    assert 0 < len(log.epochs_ns) < EPOCHS
    assert "damaged-archive" in codes(log)


def test_an_archive_whose_checksum_fails_is_read_and_flagged():
    bad_gzip = gzip.compress(samples.nmea())[:-8] + bytes(8)
    bad_zip = zipped({"a": samples.nmea() + b"a"}, 0).replace(b"\na", b"\nb")
    for log in map(read_log, (bad_gzip, bad_zip)):
        assert_same(log, read_log(samples.nmea()))
        assert "damaged-archive" in codes(log)


@pytest.mark.parametrize("name", [name for name in samples.ALL if name != "fit"])
def test_a_file_joined_to_itself_counts_each_record_once(name):
    log = read_log(samples.ALL[name]() * 2)
    assert_same(log, read_log(samples.ALL[name]()))
    assert codes(log)["repeated-records"] >= EPOCHS
    assert "damaged-records" not in codes(log)


@pytest.mark.parametrize(("name", "header_lines"), [("csv", 1), ("pos", 2), ("nmea", 0), ("android", 5)])
def test_newest_first_is_sorted(name, header_lines):
    lines = samples.ALL[name]().splitlines(keepends=True)
    log = read_log(b"".join(lines[:header_lines] + lines[header_lines:][::-1]))
    np.testing.assert_array_equal(log.fixes.lat_deg, read_log(samples.ALL[name]()).fixes.lat_deg)
    assert "out-of-order" in codes(log)


def test_dates_1024_weeks_early_are_flagged_and_the_uploader_settles_them():
    early = (rmc(date="170904") + gga()).encode()
    assert "week-rollover-suspected" in codes(read_log(early))
    log = read_log(early, date=dt.date(2024, 5, 3))
    assert log.fixes.time_ns.tolist() == [START_NS]
    assert codes(log).keys() == {"week-rollover"}
    assert not codes(read_log(early, date=dt.date(2004, 9, 17)))
    assert "date-differs" in codes(read_log(early, date=dt.date(2015, 1, 1)))


def test_a_file_settles_a_rollover_by_its_later_dates_or_by_its_satellites():
    mixed = read_log((rmc(date="170904") + rmc("115943.00")).encode())
    with_galileo = read_log((rmc(date="170904") + samples.sentence("GAGSV,1,1,01,07,32,159,44,7")).encode())
    for log in (mixed, with_galileo):
        assert log.fixes.time_ns[0] == START_NS
        assert "week-rollover" in codes(log)


def test_times_before_the_clock_was_set_never_become_1970_or_1980():
    unset = ["1970-01-01T00:00:00Z", "1980-01-06T00:00:07Z"]
    log = read_log(samples.gpx([*unset, "2024-05-03T11:59:42Z"]))
    assert log.epochs_ns.tolist() == [START_NS]
    assert codes(log)["untimed-records"] == 2
    assert read_log(samples.rawx(0, week=0) + samples.rawx(1)).epochs_ns.tolist() == [START_NS + SECOND_NS]
    with pytest.raises(UnreadableFile, match="clock was never set"):
        read_log(samples.gpx(unset))


def test_one_garbled_date_does_not_stretch_the_log():
    log = read_log(samples.table().replace(b"2024", b"2029", 1))
    assert utc_text(log.epochs_ns[-1]) == "2024-05-03T11:59:47Z"
    assert codes(log)["stray-times"] == 1


def test_rounded_and_held_positions_pass_unchanged_for_the_quality_checks_to_flag():
    log = read_log(samples.table(row="{unix},52.28,17.07,124"))
    assert log.fixes.lat_deg.tolist() == [52.28] * EPOCHS
    assert np.isnan(log.fixes.claimed_horizontal_m).all()


def test_products_in_a_zip_become_attachments():
    log = read_log(zipped({"day/a.24o": samples.rinex3(), "day/a.24n.gz": gzip.compress(NAVIGATION)}))
    assert [(member.name, member.data) for member in log.attachments] == [("day/a.24n", NAVIGATION)]


def test_logs_of_one_recording_are_joined_and_share_their_date():
    undated = "".join(gga(f"1159{42 + epoch}.00") for epoch in range(EPOCHS))
    log = read_log(zipped({"a.nmea": undated, "a.24o": samples.rinex3(), "imu.csv": samples.inertial()}))
    assert log.format == "rinex"
    np.testing.assert_array_equal(log.fixes.time_ns, log.epochs_ns)
    assert log.inertial.gyroscope.time_ns[[0, 100]] == pytest.approx([START_NS, START_NS + SECOND_NS], abs=2e7)
    assert log.inertial.gyroscope.z[0] == pytest.approx(-np.pi / 2)
    assert log.inertial.accelerometer.z[0] == pytest.approx(9.797, abs=1e-3)


def test_parts_that_follow_each_other_are_joined_and_copies_are_not():
    later = samples.rinex3().replace(b"03 12 00", b"03 13 00")
    assert len(read_log(zipped({"b": later, "a": samples.rinex3()})).epochs_ns) == 2 * EPOCHS
    log = read_log(zipped({"a.gpx": samples.gpx(), "a.nmea": samples.nmea()}))
    assert (log.format, len(log.fixes)) == ("nmea", EPOCHS)
    assert "overlapping-logs" in codes(log)


def test_a_reference_track_in_the_zip_is_not_taken_for_the_devices_fixes():
    log = read_log(zipped({"a.24o": samples.rinex3(), "ground_truth.csv": samples.table()}))
    assert not len(log.fixes)
    assert "reference-left-out" in codes(log)


def test_an_unreadable_log_in_a_zip_costs_only_itself():
    assert codes(read_log(zipped({"a": samples.nmea(), "b": "<gpx></gpx>"})))["unreadable-member"] == 1


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7\n", "a PDF document.*we take RINEX"),
        (b"\x89PNG\r\n\x1a\n", "an image"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b'<route xmlns="urn:x">', "XML of another kind"),
        (b"<USB1 ready\n", "plain text"),
        (b"     2.11           METEOROLOGICAL DATA".ljust(60) + OTHER_RINEX, "RINEX of another kind"),
        (b"3.04                 C                    G".ljust(65) + OTHER_RINEX, "RINEX of another kind"),
        (b"Dear all,\nhere is my log.", "plain text"),
        (b"name,age,town\nA,3,B\n", "without columns for latitude"),
        (np.random.default_rng(1).bytes(100_000), "binary data"),
        (NAVIGATION, "a RINEX navigation file, which can accompany a log"),
        (zipped({"a": NAVIGATION, "b": b"%PDF"}), "archive seems to hold only"),
        (zipped({}), "holds no data"),
        (zipped({"a": samples.rinex3(), "b": samples.rinex3().replace(b"TEST", b"ELSE")}), "2 different stations"),
        (samples.inertial(), "zip it with the GNSS log"),
        (samples.rinex3().split(b">")[0], "no GNSS fix or measurement"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_log_gets_one_sentence(data, words):
    with pytest.raises(UnreadableFile, match=words) as refusal:
        read_log(data)
    assert ". " not in str(refusal.value)


def test_a_missing_file_and_a_track_without_positions_are_refused(tmp_path):
    with pytest.raises(UnreadableFile, match="No such file"):
        read_log(tmp_path / "absent")
    with pytest.raises(UnreadableFile, match="no positions"):
        read_track(samples.rinex3())


@pytest.mark.parametrize("name", samples.ALL)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=4) | st.text("0189.,-e \n").map(str.encode)),
        min_size=1,
        max_size=6,
    )
)
def test_a_corrupted_file_is_read_soundly_or_refused(name, edits):
    data = bytearray(samples.ALL[name]())
    for place, length, replacement in edits:
        at = int(place * len(data))
        data[at : at + length] = replacement
    try:
        log = read_log(bytes(data))
    except UnreadableFile as refusal:
        assert str(refusal).endswith(".")
    else:
        assert_sound(log)


def test_the_docs_list_every_note():
    docs = (ROOT / "docs" / "formats.md").read_text()
    assert [code for code in NOTES if f"`{code}`" not in docs] == []
