"""A report as a few lines for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from gnss_processing.core.arrays import Json
from gnss_processing.core.signals import SYSTEM_NAMES

_WIDTH = 100
_ERROR_HEADINGS = {
    "point": "Accuracy: errors against the true position, in metres",
    "track": "Accuracy: errors against the reference track, in metres",
    "self": "Precision only: scatter about each source's own median, in metres. Give --truth for accuracy.",
}


def summarise(report: Json, name: str, folder: Path | None = None) -> str:
    sections = [
        _overview(report, name),
        *(part(report) for part in (_errors, _integrity, _ionosphere, _corrections, _use_cases, _flags)),
    ]
    texts = ["\n".join(lines) for lines in sections]
    if folder is not None:
        texts.append(f"The report and tables are in {folder}; open {folder / 'report.html'} in a browser.")
    return "\n\n".join(filter(None, texts))


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent)


def _table(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    cells = [heading, *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *rest in cells:
        yield f"  {first:<{widths[0]}}" + "".join(cell.rjust(w + 2) for cell, w in zip(rest, widths[1:], strict=True))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def _overview(report: Json, name: str) -> Iterator[str]:
    shown = "".join(character if character.isprintable() else "?" for character in name)
    yield f"{shown}: {report['format']}{', SIMULATED' if report['simulated'] else ''}, grade {report['grade']}"
    rate = f", every {report['interval_s']:g} s" if report["interval_s"] else ""
    yield f"{report['epochs']:,} epochs from {report['start']} to {report['end']}{rate}"
    if report["systems"]:
        yield "Tracked: " + ", ".join(SYSTEM_NAMES[letter] for letter in report["systems"])
    positioning = report["positioning"]
    if spp := positioning["spp"]:
        yield _wrap(
            f"Solved {spp['solved_share']:.1%} of epochs with {', '.join(SYSTEM_NAMES[s] for s in spp['systems'])} "
            f"({positioning['orbits']} orbits, ionosphere: {positioning['iono']}, mask {positioning['mask_deg']:g} deg)"
        )


def _errors(report: Json) -> Iterator[str]:
    errors = report["errors"]
    if not errors:
        yield _wrap(f"No errors were measured. {report['no_errors_reason']}")
        return
    yield _ERROR_HEADINGS[next(iter(errors.values()))["reference"]]
    rows = [
        [source, found["fixes"]]
        + [(found[axis] or {}).get(key) for axis in ("horizontal_m", "vertical_m") for key in ("p50", "p95", "max")]
        for source, found in errors.items()
    ]
    yield from _table(("source", "fixes", "horizontal 50%", "95%", "max", "vertical 50%", "95%", "max"), rows)


def _integrity(report: Json) -> Iterator[str]:
    sources, limits_m = report["integrity"]["sources"], report["integrity"]["alert_limits_m"]
    if not sources:
        return
    yield "Protection levels in metres, against alert limits of {horizontal:g} and {vertical:g}".format(**limits_m)
    rows = []
    for source, found in sources.items():
        axes = found["horizontal"], found["vertical"]
        exceeded = [str(axis["stanford"]["exceeded"]) if axis["stanford"] else "-" for axis in axes]
        medians_m = [(axis["level_m"] or {}).get("p50") for axis in axes]
        rows.append([source, found["protected"], *medians_m, f"{found['available']:.1%}", " / ".join(exceeded)])
    yield from _table(("source", "fixes", "horizontal 50%", "vertical 50%", "available", "exceeded H / V"), rows)


def _ionosphere(report: Json) -> Iterator[str]:
    if vtec := report["vtec_tecu"]:
        yield f"Vertical TEC: mean {vtec['mean']:.1f} TECU, from {vtec['min']:.1f} to {vtec['max']:.1f}"
    elif report["positioning"]["spp"] and (reason := report["ionosphere"]["reason"]):
        yield _wrap(f"No vertical TEC. {reason}")


def _corrections(report: Json) -> Iterator[str]:
    if not (compared := report.get("corrections")):
        return
    if compared["reason"]:
        yield _wrap(f"The ionosphere corrections could not be compared. {compared['reason']}")
        return
    yield f"Height error by ionosphere correction, in metres, at {compared['epochs']:,} epochs"
    models = compared["models"]
    rows = [[name, found["mean_m"], found["sd_m"], found["rmse_m"]] for name, found in models.items() if found["fixes"]]
    yield from _table(("model", "mean", "deviation", "RMS"), rows)
    yield from (_wrap(f"{name}: {found['reason']}", "  ") for name, found in models.items() if found["reason"])


def _use_cases(report: Json) -> Iterator[str]:
    for verdict, heading in (("served", "Good enough for"), ("not-served", "Not good enough for")):
        if names := [case["name"] for case in report.get("use_cases", ()) if case["verdict"] == verdict]:
            yield _wrap(f"{heading}: {'; '.join(names)}.")


def _flags(report: Json) -> Iterator[str]:
    yield "Flags" if report["flags"] else "No flags."
    for flag in report["flags"]:
        yield f"  {flag['severity']}: {flag['code']}"
        yield _wrap(f"{flag['message']} {flag['advice']}", "    ")
