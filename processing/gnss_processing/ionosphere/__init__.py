"""The ionosphere from one receiver, and the models that correct for it."""

from gnss_processing.ionosphere.activity import space_weather
from gnss_processing.ionosphere.measure import Ionosphere, measure_ionosphere

__all__ = ["Ionosphere", "measure_ionosphere", "space_weather"]
