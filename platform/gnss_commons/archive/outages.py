"""Where a source's missing fixes fall, from public tables alone."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.availability import PAUSE_S
from gnss_processing.quality.sampling import missing_epochs


def lost_after(fix_ns: Ints, stretches_ns: Ints) -> Floats:
    """How many epochs without a fix follow each fix. What was cut out for privacy, or a long pause, is no outage."""
    if len(fix_ns) < 2:
        return np.zeros(len(fix_ns))
    stretch = np.searchsorted(stretches_ns[:, 0], fix_ns, "right")
    counts = (np.diff(stretch) == 0) & (np.diff(fix_ns) <= PAUSE_S * SECOND_NS)
    return np.append(np.where(counts, missing_epochs(fix_ns), 0), 0.0)
