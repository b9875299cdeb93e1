import gzip
import hashlib
import io
import pickle
import zipfile

import pytest

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.log import Log, Member
from gnss_processing.core.time import DAY_NS, HOUR_NS, gps_from_calendar
from gnss_processing.products import Products, load_products, read_product
from tests.navigation_texts import KEPLER, changed, header, record, sp3

TEN_NS = int(gps_from_calendar("2024-03-20T10:00"))
NAVIGATION = (header() + "".join(record(f"G0{number}") for number in range(1, 6))).encode()


def test_a_folder_gives_its_products_by_content_and_each_once(tmp_path):
    (tmp_path / "deeper").mkdir()
    (tmp_path / "deeper/orbits.txt").write_bytes(gzip.compress(sp3().encode()))
    for name, data in (("a.sp3", NAVIGATION), ("copy", NAVIGATION), ("notes.txt", b"sunny"), ("empty", b"")):
        (tmp_path / name).write_bytes(data)
    products = pickle.loads(pickle.dumps(load_products([tmp_path])))
    assert [(source.name, source.kind) for source in products.sources] == [
        ("a.sp3", "navigation"),
        ("orbits.txt", "orbits"),
    ]
    assert products.sources[0].sha256 == hashlib.sha256(NAVIGATION).hexdigest()
    assert (len(products.navigation), len(products.orbits)) == (5, 24)


def test_a_named_file_that_is_no_product_is_refused_by_name(tmp_path):
    (tmp_path / "notes.txt").write_text("sunny")
    with pytest.raises(UnreadableFile, match=r"notes\.txt: This is no product file"):
        load_products([tmp_path / "notes.txt"])


def test_a_zip_gives_all_its_products():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        for name, data in (("nav", NAVIGATION), ("sp3", sp3()), ("readme", "hello"), ("cut", header())):
            members.writestr(name, data)
    assert [source.kind for source in read_product(archive.getvalue()).sources] == ["navigation", "orbits"]


def test_a_log_brings_its_own_products_once():
    own = read_product((header() + record("E11")).encode()).navigation
    log = Log("rinex", navigation=own, attachments=(Member("nav", NAVIGATION), Member("photo", b"\xff\xd8")))
    products = Products().with_log(log).with_log(log)
    assert set(products.navigation.kepler.satellite) == {101, 102, 103, 104, 105, 311}
    assert len(products.sources) == 1


def test_a_stale_record_widens_neither_the_span_nor_the_cover():
    stale = record("G09", changed(KEPLER, l3f0=36000.0)).replace("2024 03 20", "2023 07 02")
    products = read_product(NAVIGATION + stale.encode())
    assert (len(products.navigation), products.sources[0].start_ns) == (6, TEN_NS)
    assert products.covers("navigation", TEN_NS - HOUR_NS, TEN_NS + 2 * HOUR_NS)
    assert not products.covers("navigation", TEN_NS, TEN_NS + 3 * HOUR_NS)
    assert not products.covers("navigation", TEN_NS - 9 * DAY_NS, TEN_NS - 9 * DAY_NS)


@pytest.mark.parametrize("kind", ["navigation", "orbits", "map", "biases", "kp", "dst"])
def test_nothing_covers_nothing(kind):
    assert not Products().covers(kind, TEN_NS, TEN_NS)


@pytest.mark.parametrize("start", ["     2.00           CLOCK DATA", "3.04                 C                    G"])
def test_a_clock_file_is_not_taken_for_beidou_navigation(start):
    with pytest.raises(UnreadableFile, match="no product file"):
        read_product(f"{start:60}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n".encode())
