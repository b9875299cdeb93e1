import contextlib
import gzip
import io
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.navigation import MESSAGES
from gnss_processing.core.signals import satellite_id
from gnss_processing.core.time import SECOND_NS, gps_from_calendar, gps_from_utc
from gnss_processing.products import Products, read_product, satellite_states
from gnss_processing.products.fields import Lines
from gnss_processing.readers import unpack
from tests.navigation_texts import GLONASS, KEPLER, KLOBUCHAR, changed, header, ion_record, record
from tests.real_data import DATA, needs_data

TEN_NS = int(gps_from_calendar("2024-03-20T10:00"))
MIXED = header() + record() + record("R07", GLONASS) + record("S23", GLONASS) + record("C21") + record("G09")


def read(text):
    return read_product(text.encode())


def assert_same(one, other):
    for table in ("kepler", "glonass"):
        ours, theirs = getattr(one.navigation, table), getattr(other.navigation, table)
        for name in ours.columns():
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
    assert one.navigation.ionosphere == other.navigation.ionosphere


def test_every_time_is_gps_time_and_sbas_is_passed_over():
    products = read(MIXED)
    kepler, glonass = products.navigation.kepler, products.navigation.glonass
    assert kepler.satellite.tolist() == [105, 421, 109]
    assert (kepler.toe_ns - TEN_NS).tolist() == [0, 14 * SECOND_NS, 0]
    assert (glonass.toe_ns[0] - TEN_NS, glonass.channel[0], glonass.x_m[0]) == (18 * SECOND_NS, -4, 12e6)
    assert products.navigation.ionosphere[0].values == pytest.approx(KLOBUCHAR)
    assert products.sources[0].damaged == 0


def test_versions_2_3_and_4_give_the_same():
    three = read(header() + record())
    assert_same(read(header(2, "N") + record(version=2)), three)
    assert_same(read(header(4) + "> EPH G05 LNAV\n" + record()), three)
    assert_same(
        read(header(2, "G", ()) + record("R07", GLONASS, version=2)),
        read(header(3, klobuchar=()) + record("R07", GLONASS)),
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: ("Orbits for Zoë's walk\n\n" + text).encode("latin-1"),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: text.replace("\nC21", "\n      \n\nC21").encode(),
        lambda text: text.replace("\n", "   \n").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("E-", "e-").replace("G05", "G 5").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_however_it_was_saved(save):
    assert_same(read_product(save(MIXED)), read(MIXED))


def test_blank_fields_keep_the_record():
    values = changed(KEPLER, l0f3=None, l5f1=None, l5f3=None, l6f3=None, l7f0=None, l7f1=None)
    kepler = read(header() + record(values=values)).navigation.kepler
    assert (kepler.af2[0], kepler.transmitted_ns[0], kepler.tgd1_s[0]) == (0, 0, -4.5e-9)


def test_galileo_records_that_share_a_time_are_all_kept_and_inav_serves():
    fnav, inav = (record("E11", changed(KEPLER, l5f1=source, l6f3=0.0)) for source in (258.0, 517.0))
    products = read(header() + fnav + inav)
    assert [MESSAGES[message] for message in products.navigation.kepler.message] == ["FNAV", "INAV"]
    assert satellite_states(products, 311, TEN_NS).record.tolist() == [1]
    assert satellite_states(read(header() + fnav), 311, TEN_NS).healthy.all()


@pytest.mark.parametrize("klobuchar", [(), (0.0,) * 8])
def test_coefficients_that_are_lacking_come_from_another_file(klobuchar):
    bare = read(header(klobuchar=klobuchar) + record())
    assert bare.navigation.ionosphere == ()
    assert len(Products.merge([bare, read(MIXED)]).navigation.ionosphere) == 1


def test_rinex_4_ion_records():
    others = ion_record("C21 CNVX", [1.0] * 9) + "> STO G05 LNAV\n    2024 03 20 09 30 00 GPUT\n     1.0E+00\n"
    text = header(4, klobuchar=()) + ion_record("G05 LNAV", KLOBUCHAR) + ion_record("E11 IFNV", (99.0, 0.5, 0.01, 0.0))
    products = read(text + "> EPH G05 LNAV\n" + record() + others)
    klobuchar, nequick = products.navigation.ionosphere
    assert (klobuchar.model, klobuchar.time_ns) == ("klobuchar-gps", TEN_NS - 1800 * SECOND_NS)
    assert klobuchar.values == pytest.approx(KLOBUCHAR)
    assert (nequick.model, nequick.values) == ("nequick", (99.0, 0.5, 0.01))
    assert products.sources[0].damaged == 0


def test_a_wrong_week_field_is_ignored():
    assert read(header() + record(values=changed(KEPLER, l5f2=258.0))).navigation.kepler.toe_ns[0] == TEN_NS


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.replace("5.1536", "5.1#36"),
        lambda text: text.replace("2024 03", "2024 13"),
        *(lambda text, lost=lost: text.replace(text.splitlines(True)[lost], "") for lost in range(1, 7)),
        lambda text: text[:300] + "\n",
    ],
)
def test_damage_costs_one_record_and_is_counted(damage):
    products = read(header() + record("G01") + damage(record("G02")) + record("G03"))
    assert products.navigation.kepler.satellite.tolist() == [101, 103]
    assert products.sources[0].damaged == 1


@given(st.floats(-1e9, 1e9).filter(lambda value: value == 0 or abs(value) > 1e-90), st.sampled_from("EeDd"))
def test_numbers_read_as_python_reads_them(value, letter):
    text = f"{value:19.12E}"
    assert Lines.of(text.replace("E", letter).encode()).numbers(0, 19)[0, 0] == pytest.approx(
        float(text), rel=1e-15, abs=0
    )


@given(st.integers(0, len(MIXED)))
def test_a_cut_file_gives_only_whole_records(length):
    whole = read(MIXED).navigation
    with contextlib.suppress(UnreadableFile):
        cut = read(MIXED[:length]).navigation
        for table, name in (("kepler", "tgd1_s"), ("kepler", "i_dot_rad_s"), ("glonass", "az_mps2")):
            values = getattr(getattr(cut, table), name)
            np.testing.assert_array_equal(values, getattr(getattr(whole, table), name)[: len(values)])


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(st.integers(0, len(MIXED) - 1), st.sampled_from(list(b"0199+-.E \n>G\xff\0"))), max_size=30))
def test_a_corrupted_file_is_read_or_refused(changes):
    data = bytearray(MIXED.encode())
    for at, byte in changes:
        data[at] = byte
    with contextlib.suppress(UnreadableFile):
        states = satellite_states(read_product(bytes(data)), [105, 207, 421], TEN_NS)
        assert np.isfinite(states.position_m[states.healthy]).all()


def manifest_files(*kinds):
    rows = (line.split("\t") for line in (DATA / "MANIFEST.tsv").read_text().splitlines()) if DATA.is_dir() else ()
    return [DATA / row[0] for row in rows if row[1].startswith(kinds)]


@needs_data
def test_every_real_file_reads_with_next_to_no_damage():
    paths = manifest_files("nav RINEX", "RINEX nav", "SP3")
    assert len(paths) > 40
    for path in paths:
        products = read_product(path)
        assert products.sources[0].damaged <= 0.001 * (len(products.navigation) + len(products.orbits)), path.name


GEORINEX_KEPLER = {
    "af0_s": "SVclockBias", "af1": "SVclockDrift", "crs_m": "Crs", "delta_n_rad_s": "DeltaN", "m0_rad": "M0",
    "cuc_rad": "Cuc", "eccentricity": "Eccentricity", "cus_rad": "Cus", "sqrt_a": "sqrtA", "cic_rad": "Cic",
    "omega0_rad": "Omega0", "cis_rad": "Cis", "i0_rad": "Io", "crc_m": "Crc", "perigee_rad": "omega",
    "omega_dot_rad_s": "OmegaDot", "i_dot_rad_s": "IDOT",
}  # fmt: skip
GEORINEX_GLONASS = {"clock_s": "SVclockBias", "x_m": "X", "vy_mps": "dY", "az_mps2": "dZ2", "channel": "FreqNum"}


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        "2015-03-17-storm-bor1/bor10760.15n",
        "formats-nav/p1462100.18g.Z",
        "formats-nav/ceda2100.18e.Z",
        "formats-nav/HERT00GBR_R_20240920000_01D_GN.rnx.gz",
    ],
)
def test_values_agree_with_georinex(name):
    import georinex

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = georinex.rinexnav(io.StringIO(unpack(DATA / "stations" / name)[0].data.decode()))
    navigation = read_product(DATA / "stations" / name).navigation
    if len(navigation.glonass):
        ours, names, times_ns = navigation.glonass, GEORINEX_GLONASS, gps_from_utc(theirs.time.values)
        own_ns = ours.toe_ns
    else:
        ours, names, times_ns = navigation.kepler, GEORINEX_KEPLER, gps_from_calendar(theirs.time.values)
        own_ns = ours.toc_ns
    row_of = {key: row for row, key in enumerate(zip(own_ns.tolist(), ours.satellite.tolist(), strict=True))}
    at = np.nonzero(np.isfinite(theirs["SVclockBias"].values))
    rows = [row_of[times_ns[time], satellite_id(str(theirs.sv.values[sv])[:3])] for time, sv in zip(*at, strict=True)]
    assert len(rows) > 0.9 * len(ours)
    for own, other in names.items():
        np.testing.assert_allclose(getattr(ours, own)[rows], theirs[other].values[at], rtol=1e-14, err_msg=own)
