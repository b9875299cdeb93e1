"""What the readers' tests and the fuzzer assert of any log."""

import io
import zipfile

import numpy as np

from gnss_processing.core.signals import satellite_name, signal_name
from gnss_processing.core.time import utc_text


def codes(log):
    return {note.code: note.count for note in log.notes}


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return packed.getvalue()


def assert_same(one, other):
    for name in ("fixes", "observations", "sightings"):
        for column in getattr(one, name).columns():
            values = (getattr(getattr(log, name), column) for log in (one, other))
            np.testing.assert_array_equal(*values, err_msg=f"{name}.{column}")


def assert_sound(log):
    """The promises that `Log` makes to every later stage."""
    fixes, observations = log.fixes, log.observations
    assert len(fixes) or len(observations)
    assert (np.diff(fixes.time_ns) > 0).all()
    assert (np.abs(fixes.lat_deg) <= 90).all()
    assert (np.abs(fixes.lon_deg) <= 180).all()
    keys = list(
        zip(observations.time_ns.tolist(), observations.satellite.tolist(), observations.signal.tolist(), strict=True)
    )
    assert keys == sorted(set(keys))
    for table in (observations, log.sightings):
        assert all(satellite_name(each)[1:] != "00" for each in set(table.satellite.tolist()))
        assert all(
            signal_name(each)[0] in "123456789" and signal_name(each)[1].isupper()
            for each in set(table.signal.tolist())
        )
    for table in (fixes, observations, log.sightings, log.gains, log.inertial.gyroscope):
        assert not any(np.isinf(getattr(table, column)).any() for column in table.columns())
    assert all("1981" <= utc_text(each) < "2081" for each in log.epochs_ns[[0, -1]])
    assert all(-7 <= channel <= 6 for channel in log.glonass_channels.values())
