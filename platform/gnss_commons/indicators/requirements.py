"""What a use case asks of positioning, and the catalogue that every instance starts with. No Django."""

from dataclasses import dataclass

APPLICATION_CLASSES = {
    "air": "Air navigation",
    "maritime": "Maritime navigation",
    "road": "Road navigation",
    "personal": "Personal navigation",
    "transport": "Intelligent transport systems",
    "location-based": "Location-based services",
    "timing": "Timing and synchronisation",
    "emergency": "Emergency services",
    "farming": "Farming",
    "forestry": "Forestry",
    "general": "General",
}
CHECKS = {
    "primary": "Seen in the standard or law itself",
    "research": "A research paper's proposal, not a standard",
    "second-hand": "Taken from others' reports, not seen in the source itself",
    "own": "This project's own figure: no source was found",
}
VERDICTS = ("meets", "fails", "inconclusive", "too-little-data")
ALERT_AVAILABILITY = 0.99  # this project's own, for alert limits whose source asks for no availability


@dataclass(frozen=True)
class Requirement:
    slug: str
    name: str
    application_class: str
    source: str
    checked: str
    horizontal_m: float | None = None
    vertical_m: float | None = None
    percentile: float = 95
    horizontal_alert_m: float | None = None
    vertical_alert_m: float | None = None
    availability: float | None = None  # with alert limits, of fixes whose protection levels are within them
    time_error_ns: float | None = None
    note: str = ""

    @property
    def has_alert_limits(self) -> bool:
        return self.horizontal_alert_m is not None or self.vertical_alert_m is not None

    @property
    def needed_availability(self) -> float | None:
        return self.availability or (ALERT_AVAILABILITY if self.has_alert_limits else None)


NO_TIMING = "A log can't show a clock's error: that takes a reference clock."

_ICAO, _IMO, _OWN = "ICAO Annex 10", "IMO resolution A.1046(27)", "GNSS Commons"
_ECALL, _BASNAYAKE = "UN regulation on emergency call systems", "Basnayake 2010"
_IMO_NOTE = "From the 2011 text, whose annex is reported to have been replaced in May 2026."
_NO_PERCENTILE = "The source gives no percentile; 95 % is this project's choice."

# fmt: off
CATALOGUE = (
    Requirement("aviation-terminal", "Aviation, terminal area", "air", _ICAO, "second-hand", 740,
                horizontal_alert_m=1850),
    Requirement("non-precision-approach", "Non-precision approach", "air", _ICAO, "second-hand", 220,
                horizontal_alert_m=556),
    Requirement("apv-i", "Approach with vertical guidance (APV-I)", "air", _ICAO, "second-hand", 16, 20,
                horizontal_alert_m=40, vertical_alert_m=50, availability=0.99),
    Requirement("lpv-200", "LPV-200 approach", "air", _ICAO, "second-hand", 16, 4,
                horizontal_alert_m=40, vertical_alert_m=35),
    Requirement("ocean", "Ocean navigation", "maritime", _IMO, "primary", 100, availability=0.998, note=_IMO_NOTE),
    Requirement("harbour-approach", "Harbour approach and coast", "maritime", _IMO, "primary", 10,
                availability=0.998, note=_IMO_NOTE),
    Requirement("which-road", "Which road", "road", _BASNAYAKE, "second-hand", 5, note=_NO_PERCENTILE),
    Requirement("which-lane", "Which lane", "transport", _BASNAYAKE, "second-hand", 1.5, note=_NO_PERCENTILE),
    Requirement("automated-driving", "Automated driving on a freeway", "transport", "Reid et al. 2019", "research",
                0.2, 0.43, horizontal_alert_m=0.57, vertical_alert_m=1.3,
                note="The paper's lateral limits are applied to the whole horizontal error, which is stricter."),
    Requirement("pedestrian-navigation", "Finding one's way on foot", "personal", _OWN, "own", 10,
                note="Enough to tell one street from the next."),
    Requirement("hiking", "Hiking", "personal", _OWN, "own", 20, note="Enough to find a path or a hut."),
    Requirement("nearby-search", "Search for what is nearby", "location-based", _OWN, "own", 100,
                note="About one city block."),
    Requirement("geofencing", "Geofence around a building", "location-based", _OWN, "own", 25,
                note="About the size of a building's plot."),
    Requirement("telecom-timing", "Telecom timing (PRTC-A)", "timing", "ITU-T G.8272", "second-hand",
                time_error_ns=100),
    Requirement("ecall-open-sky", "eCall under open sky", "emergency", _ECALL, "second-hand", 15),
    Requirement("ecall-urban-canyon", "eCall in an urban canyon", "emergency", _ECALL, "second-hand", 40),
    Requirement("e911", "E911", "emergency", "FCC", "second-hand", 50, 3, percentile=80,
                note="The rule counts calls; here fixes are counted."),
    Requirement("field-mapping", "Field mapping and soil sampling", "farming", _OWN, "own", 3,
                note="Enough to return to a sampling spot."),
    Requirement("machine-guidance", "Guiding a farm machine", "farming", _OWN, "own", 0.3,
                note="Absolute error, which is stricter than the pass-to-pass error that makers quote."),
    Requirement("forest-inventory", "Finding a forest inventory plot", "forestry", _OWN, "own", 10,
                note="About the radius of a sample plot."),
    Requirement("egnos-open-service", "EGNOS Open Service", "general", "Decision (EU) 2015/1183", "primary", 3, 4,
                availability=0.99),
)
# fmt: on
