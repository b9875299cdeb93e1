"""The fixed values by which devices and uploads are described, as Django choices."""

from collections.abc import Iterable

from gnss_processing.core import options, signals


def _choices(values: Iterable[str], **labels: str) -> list[tuple[str, str]]:
    return [(value, labels.get(value, value.replace("-", " ").capitalize())) for value in values]


DEVICE_CLASSES = _choices(options.DEVICE_CLASSES, hobby="Hobby receiver")
ENVIRONMENTS = _choices(options.ENVIRONMENTS)
MOTIONS = _choices(options.MOTIONS)
GRADES = _choices(options.GRADES)
CONSTELLATIONS = list(signals.SYSTEM_NAMES.items())
VISIBILITIES = _choices(("open", "obscured", "private"))
AUGMENTATIONS = _choices(
    ("none", "sbas", "dgnss", "rtk", "ppp", "unknown"), sbas="SBAS", dgnss="DGNSS", rtk="RTK", ppp="PPP"
)
WEATHERS = _choices(("clear", "cloudy", "fog", "rain", "snow", "storm", "unknown"))
PLACEMENTS = _choices(("hand", "pocket", "wrist", "bag", "dashboard", "roof", "tripod", "ground", "window", "unknown"))
