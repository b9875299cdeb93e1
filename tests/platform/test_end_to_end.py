"""A log goes in over HTTP, and a visitor reads what comes out."""

import io
import json
import uuid

import numpy as np
import pyarrow.parquet as pq
import pytest

from gnss_processing.core.results import Tec
from gnss_processing.ionosphere.maps import map_vtec_tecu
from gnss_processing.products import read_product
from gnss_processing.writers.parquet import read_parquet
from tests.real_data import needs_data, station_days
from tests.samples import TRUTH, station


@pytest.fixture(scope="module")
def token(stack):
    return stack.adduser(f"volunteer-{uuid.uuid4().hex[:8]}")


@pytest.fixture
def publish(stack, token):
    def dataset(log, navigation, truth):
        device = stack.add_device(token, device_class="geodetic", visibility="open", motion="static")
        upload = stack.wait(token, stack.upload(token, device, log, products=navigation, truth=truth))
        assert upload["status"] == "published", upload["reason"]
        return stack.get(f"/api/v1/datasets/{upload['dataset']}/")

    return dataset


def table(stack, dataset, name):
    return io.BytesIO(stack.request("GET", dataset["files"][name]).content)


def test_a_simulated_log(stack, token, publish):
    simulated = station(301, 4 * 3600)
    dataset = publish(simulated.log, [simulated.navigation], TRUTH)
    assert dataset["report"]["errors"]["spp"]["horizontal_m"]["p95"] < 5
    assert dataset["report"]["vtec_tecu"]["mean"] > 0
    assert {"spp", "smoothed"} <= set(pq.read_table(table(stack, dataset, "positions.parquet"))["source"].to_pylist())
    assert stack.request("GET", f"/datasets/{dataset['id']}/").ok

    logs = "".join(path.read_text() for path in (stack.folder / "logs").glob("*.log"))
    assert token not in logs
    lines = [json.loads(line) for line in logs.splitlines() if line.startswith("{")]
    assert {"Received", "The upload is published"} <= {
        line["message"] for line in lines if line.get("upload") == dataset["id"]
    }


@needs_data
def test_bor1_in_the_storm_of_2015_against_rtklib_and_the_igs_map(stack, publish):
    day = next(day for day in station_days() if "bor1" in day["set"])
    dataset = publish(day["observations"], day["navigation"], day["truth"])
    errors = dataset["report"]["errors"]["spp"]
    assert errors["reference"] == "point"
    assert errors["horizontal_m"]["p95"] <= 1.25 * float(day["rtklib_h95_m"])
    assert errors["vertical_m"]["p95"] <= 1.25 * float(day["rtklib_v95_m"])

    tec = read_parquet(Tec, table(stack, dataset, "tec.parquet"))
    tec = tec.take(tec.elevation_deg >= 30)
    differences = tec.vtec_tecu - map_vtec_tecu(
        read_product(day["ionex"]).maps, tec.time_ns, tec.ipp_lat_deg, tec.ipp_lon_deg
    )
    assert np.isfinite(differences).mean() > 0.9
    assert np.sqrt(np.nanmean(differences**2)) <= 4.5
    assert stack.get("/api/v1/indicators/")["results"]
