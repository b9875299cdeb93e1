"""The bytes of a stored summary.

A slice is one source in one grid cell in one UTC day or hour. A summary is three arrays of little-endian records:
its `SLICE`s, its `HISTOGRAM`s, and the histograms' bins one after another, as cumulative shares of `WHOLE`.
"""

import numpy as np

NO_SOURCE = 255  # of the slices that hold the log's signals, which every dataset has
WHOLE = 65_535
SHARE = np.dtype("<u2")
SLICE = np.dtype(
    [
        ("start_s", "<i8"),  # Unix time of the first and last epoch
        ("end_s", "<i8"),
        ("cell", "<i4"),
        ("box_deg", "<f4", 4),  # west, south, east, north: of the public fixes, or else of the cell
        ("epochs", "<u4"),
        ("source", "u1"),
        ("primary", "?"),  # the device's own fixes or, if it gave none, spp
    ]
)
HISTOGRAM = np.dtype(
    [
        ("slice", "<u4"),
        ("epochs", "<u4"),
        ("values", "<u4"),  # more than the epochs, where each satellite has one
        ("mean", "<f4"),  # a share's only figure: it has no bins
        ("rms", "<f4"),
        ("metric", "<u2"),
        ("first_bin", "<u2"),
        ("bins", "<u2"),
        ("median_bin", "<u2"),
    ]
)

# A histogram in a process's snapshot, with where its bins begin.
HELD = np.dtype([("offset", "i8"), *((name, HISTOGRAM[name]) for name in HISTOGRAM.names or ())], align=True)
