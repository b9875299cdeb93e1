"""Phones name the source of each position, and only some sources are GNSS."""

import numpy as np

from gnss_processing.core.arrays import Bools

_GNSS = [b"gps", b"gnss"]
_NETWORK = [b"network", b"nlp", b"passive", b"cell", b"wifi", b"mock"]
_FUSED = [b"fused", b"flp"]


def is_gnss(providers: np.ndarray) -> Bools:
    """For logs that record every provider side by side."""
    return np.isin(np.strings.lower(providers), _GNSS)


def is_foreign(providers: np.ndarray) -> Bools:
    """For tracks, which have one position at a time. Fused ones count unless there are pure GNSS ones too."""
    return np.isin(np.strings.lower(providers), _NETWORK + _FUSED * bool(is_gnss(providers).any()))
