"""What was read, and with which options and products it was analysed."""

from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.core.signals import SYSTEM_NAMES
from gnss_processing.reporting import markup
from gnss_processing.reporting.markup import tag
from gnss_processing.reporting.wording import MODEL_NAMES, duration, moment, whole, words


def provenance_section(analysis: Analysis) -> Markup:
    report = analysis.report
    receiver = report.get("receiver") or {}
    log = [
        ("Format", report["format"]),
        ("From (UTC)", moment(report.get("start"))),
        ("To (UTC)", moment(report.get("end"))),
        ("Epochs", whole(report.get("epochs"))),
        ("Interval", duration(report.get("interval_s"))),
        ("Constellations", ", ".join(SYSTEM_NAMES.get(letter, letter) for letter in report.get("systems") or ())),
        *((words(key), receiver.get(key)) for key in ("marker", "model", "firmware", "antenna", "program")),
    ]
    positioning = report.get("positioning") or {}
    spp, smoothed = positioning.get("spp") or {}, positioning.get("smoothed") or {}
    method = [
        ("Algorithm version", report.get("algorithm_version")),
        ("Ionosphere model", spp and MODEL_NAMES.get(positioning["iono"])),
        ("Elevation mask", spp and f"{positioning['mask_deg']:g}°"),
        ("Orbits", words(positioning.get("orbits"))),
        ("No computed positions", positioning.get("reason")),
        ("Ranges used", spp and f"{whole(spp['ranges_used'])}, with {whole(spp['ranges_excluded'])} excluded"),
        ("Smoothed from", smoothed.get("code")),
        ("No inertial fusion", (report.get("fusion") or {}).get("reason")),
        *(
            (words(product["kind"]), tag("span", product.get("name"), " ", tag("code", product["sha256"][:12])))
            for product in report.get("products") or ()
        ),
    ]
    return markup.halves(markup.card("The log", markup.facts(log)), markup.card("The analysis", markup.facts(method)))
