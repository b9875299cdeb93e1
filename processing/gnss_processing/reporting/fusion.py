"""What fusing the fixes with inertial sensors gave, or why it wasn't done."""

from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.reporting import markup


def fusion_section(analysis: Analysis) -> Markup:
    return markup.NOTHING
