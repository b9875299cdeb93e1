"""What fusing the fixes with inertial sensors gave."""

from markupsafe import Markup

from gnss_processing.core.analysis import Analysis
from gnss_processing.reporting import markup
from gnss_processing.reporting.charts import bar_chart
from gnss_processing.reporting.wording import SOURCE_NAMES, SOURCE_PHRASES, duration, figure, metres, whole


def _axes(values: list[float] | None, unit: str) -> str:
    return f"{', '.join(f'{value:.2g}'.replace('-', '−') for value in values)} {unit}" if values else ""


def fusion_section(analysis: Analysis) -> Markup:
    """Where there was no fusion, the section on the method says why."""
    fusion, errors = analysis.report.get("fusion") or {}, analysis.report["errors"]
    if not fusion.get("used"):
        return markup.NOTHING
    sizes_m = {name: errors[name]["horizontal_m"]["p95"] for name in (fusion["source"], "fused") if name in errors}
    misses_mps = {"Coasting": "coasting", "With sensors": "inertial"}
    known_mps = fusion.get("velocity_miss_mps") or {}
    facts = [
        ("Fused with", SOURCE_PHRASES[fusion["source"]].capitalize()),
        ("Fixes", whole(fusion.get("fixes"))),
        ("Of those, in outages", whole(fusion.get("bridged"))),
        ("Sensors' clock offset", figure(fusion.get("clock_offset_s"), "s")),
        ("Gyroscope bias", _axes(fusion.get("gyroscope_bias_rad_s"), "rad/s")),
        ("Accelerometer bias", _axes(fusion.get("accelerometer_bias_mps2"), "m/s²")),
        ("At rest", duration(fusion.get("resting_s"))),
        ("Chosen process noise factor", f"{fusion['noise_factor']:.2g}"),
        ("Restarts of the filter bank", whole(fusion.get("restarts"))),
    ]
    return markup.halves(
        bar_chart("Horizontal error, 95\u00a0%", [(SOURCE_NAMES[name], m, metres(m)) for name, m in sizes_m.items()]),
        bar_chart(
            "Error of the predicted velocity",
            [(label, mps, figure(mps, "m/s")) for label, key in misses_mps.items() if (mps := known_mps.get(key))],
            "The nearer the sensors foretell the motion, the better they bridge an outage.",
        ),
        markup.card("The filter", markup.facts(facts)),
    )
