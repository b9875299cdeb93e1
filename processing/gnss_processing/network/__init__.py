"""Many receivers as one instrument: ionosphere maps, storm alerts, RTK indices and an emulated SBAS."""

from gnss_processing.network.analysis import NetworkAnalysis, analyse_network
from gnss_processing.network.stations import Station, UnfitStation, station_from

__all__ = ["NetworkAnalysis", "Station", "UnfitStation", "analyse_network", "station_from"]
