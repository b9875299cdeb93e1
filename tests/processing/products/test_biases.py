import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnss_processing.core.flags import UnreadableFile
from gnss_processing.core.signals import signal_id
from gnss_processing.core.time import DAY_NS, calendar_from_gps
from gnss_processing.ionosphere.satellite_biases import ESTIMATED, PUBLISHED, BiasLinks
from gnss_processing.products import load_products, read_product
from gnss_processing.products.biases import Biases, read_biases
from tests.real_data import DATA, needs_data

SINEX = b"""%=BIA 1.00 XYZ 2023:040:00000 XYZ 2023:032:00000 2023:033:00000 R 00000005
+BIAS/SOLUTION
 DSB  G001 G05           C1C  C1W  2023:032:00000 2023:033:00000 ns                  1.2500      0.0100
 DSB  G001 G05           C1W  C2W  2023:032:00000 2023:033:00000 ns   -4.00000000000000E+00 2.000000E-02
 OSB  E001 E11           C1C       2023:032:00000 2023:033:00000 ns                  2.0000      0.0100
 OSB  E001 E11           C5Q       2023:032:00000 2023:033:00000 ns                  3.5000      0.0100
 OSB  E001 E11           L5Q       2023:032:00000 2023:033:00000 ns                  0.1000      0.0100
 DSB  G    G   ABCD00XYZ C1C  C2W  2023:032:00000 2023:033:00000 ns                 17.0000      0.1000
-BIAS/SOLUTION
"""
DCB = b"""MONTHLY P1-C1 DCB SOLUTION, YEAR 2022, MONTH 12

DIFFERENTIAL (P1-C1) CODE BIASES FOR SATELLITES AND RECEIVERS:

PRN / STATION NAME        VALUE (NS)  RMS (NS)
***   ****************    *****.***   *****.***
G05                          -1.250       0.004
R07                           0.500       0.004
G     ABCD 12345M001          2.000       0.030
"""


def chain(biases, satellite, first, second, station="", after_days=0):
    links = BiasLinks().add_published(biases, int(biases.start_ns[0]) + after_days * DAY_NS, station)
    return links.chain(satellite, signal_id(first), signal_id(second))


def test_sinex_links_add_up_to_any_pair():
    biases, damaged = read_biases(SINEX)
    assert (len(biases), damaged) == (5, 0)
    assert chain(biases, 105, "1C", "2W").bias_ns == -2.75
    assert chain(biases, 311, "1C", "5Q").bias_ns == -1.5
    assert chain(biases, 100, "2W", "1C", "ABCD").bias_ns == -17
    assert chain(biases, 105, "1C", "5Q") is None


def test_dcb_names_become_signals_and_the_title_gives_the_month():
    biases, damaged = read_biases(DCB)
    assert (damaged, biases.station.tolist()) == (0, ["", "", "ABCD"])
    assert chain(biases, 105, "1C", "1W").bias_ns == 1.25
    assert chain(biases, 207, "1P", "1C").bias_ns == 0.5
    assert str(calendar_from_gps(biases.end_ns[0])).startswith("2023-01-01")


def test_the_nearest_solution_counts_and_a_stale_one_does_not():
    later = SINEX.replace(b":033:", b":043:").replace(b":032:", b":042:").replace(b"1.2500", b"2.2500")
    biases = Biases.concatenate([read_biases(SINEX)[0], read_biases(later)[0]])
    assert [chain(biases, 105, "1C", "1W", after_days=days).bias_ns for days in (2, 9)] == [1.25, 2.25]
    assert chain(biases, 105, "1C", "1W", after_days=100) is None


def test_an_unlinked_code_of_a_known_band_is_less_certain_and_an_unknown_band_is_estimated():
    biases = read_biases(SINEX)[0]
    links = BiasLinks().add_published(biases, int(biases.start_ns[0]))
    exact, near, unknown = (links.expect(105, signal_id("1W"), signal_id(code)) for code in ("2W", "2L", "5Q"))
    assert (near.bias_ns, near.source, unknown.source) == (-4, PUBLISHED, ESTIMATED)
    assert exact.sigma_ns < near.sigma_ns < unknown.sigma_ns


def test_damage_costs_its_record_and_an_undated_file_is_refused():
    biases, damaged = read_biases(SINEX.replace(b"1.2500", b"1.2x00"))
    assert (len(biases), damaged) == (4, 1)
    with pytest.raises(UnreadableFile, match="which month"):
        read_biases(DCB.replace(b"YEAR 2022", b""))


@pytest.mark.parametrize("data", [SINEX, DCB])
@given(st.integers(0, 800), st.lists(st.tuples(st.integers(0, 800), st.sampled_from(b"09-.: \nGe\0\xb2")), max_size=6))
def test_a_cut_or_corrupted_file_is_read_or_refused(data, cut, edits):
    broken = bytearray(data)
    for place, byte in edits:
        broken[place % len(data)] = byte
    try:
        biases, _ = read_biases(bytes(broken[: len(data) - cut % len(data)]))
    except UnreadableFile:
        return
    assert edits or biases.bias_ns.tolist() == read_biases(data)[0].bias_ns[: len(biases)].tolist()


@needs_data
def test_every_real_bias_file_reads():
    files = [file for pattern in ("*.DCB*", "*.BIA*", "*.BSX*") for file in DATA.glob(f"stations/*/{pattern}")]
    assert len(files) >= 12
    # GFZ names no signal in two records, and CODE gives six receivers a bias of 80,000 ns or more.
    damaged = {
        file.name[:4]: source.damaged for file in files for source in read_product(file).sources if source.damaged
    }
    assert damaged == {"GFZ0": 2, "P2C2": 6}


@needs_data
def test_broadcast_group_delays_agree_with_the_published_biases():
    folder = DATA / "stations" / "2024-01-10-equatorial"
    products = load_products([*folder.glob("BRDC00*"), *folder.glob("CAS*")])
    time_ns = int(products.biases.start_ns[0])
    published = BiasLinks().add_published(products.biases, time_ns)
    broadcast = BiasLinks().add_broadcast(products.navigation.kepler, time_ns)
    for system, codes in {100: ("1W", "2W"), 300: ("1C", "5Q"), 400: ("2I", "6I")}.items():
        pairs = [
            [each.chain(system + n, *map(signal_id, codes)) for each in (published, broadcast)] for n in range(1, 47)
        ]
        misses_ns = sorted(abs(one.bias_ns - other.bias_ns) for one, other in pairs if one and other)
        assert len(misses_ns) > 20
        assert misses_ns[len(misses_ns) // 2] < (0.5 if system < 400 else 3)
