"""Small navigation and orbit files of invented satellites, as text."""

import numpy as np

# By line and field, as a RINEX record has them; the week is that of 2024-03-20, a Wednesday.
KEPLER = (
    (1.25e-4, -2.5e-12, 0.0),
    (42.0, -61.5, 4.1e-9, 1.2),
    (-3.1e-6, 0.011, 8.2e-6, 5153.6),
    (295200.0, 4.1e-8, -2.1, -9.3e-8),
    (0.96, 221.0, 0.71, -7.9e-9),
    (1.1e-10, 1.0, 2306.0, 0.0),
    (2.0, 0.0, -4.5e-9, 42.0),
    (288018.0, 4.0),
)
GLONASS = (
    (-3.5e-5, 9.1e-13, 295200.0),
    (12000.0, 1.1, 1e-9, 0.0),
    (-9000.0, 2.9, 0.0, -4.0),
    (20630.0, 0.62, -2e-9, 0.0),
)
KLOBUCHAR = (1.2e-8, 1.5e-8, -6e-8, -1.2e-7, 98000.0, 82000.0, -200000.0, -460000.0)


def changed(values, **fields):
    """`values` with some fields replaced: l5f1=517 sets line 5, field 1. None leaves a field blank."""
    lines = [list(line) for line in values]
    for name, value in fields.items():
        lines[int(name[1])][int(name[3]) - (name[1] == "0")] = value
    return lines


def _numbers(values):
    return "".join(" " * 19 if value is None else f"{value:19.12E}" for value in values)


def record(satellite="G05", values=KEPLER, hour=10, minute=0, version=3):
    if version == 2:
        head = f"{int(satellite[1:]):2d} 24  3 20 {hour:2d} {minute:2d}  0.0"
    else:
        head = f"{satellite} 2024 03 20 {hour:02d} {minute:02d} 00"
    indent = " " * (3 if version == 2 else 4)
    text = head + _numbers(values[0]) + "\n" + "".join(indent + _numbers(line) + "\n" for line in values[1:])
    return text.replace("E+", "D+").replace("E-", "D-") if version == 2 else text


def header(version=3, kind="N: GNSS NAV DATA    M", klobuchar=KLOBUCHAR):
    lines = [(f"{version:6d}.00           {kind}", "RINEX VERSION / TYPE")]
    for name, label, values in (("GPSA", "ION ALPHA", klobuchar[:4]), ("GPSB", "ION BETA", klobuchar[4:])):
        numbers = "".join(f"{value:12.4E}" for value in values)
        if values:
            lines.append((f"  {numbers}", label) if version == 2 else (f"{name} {numbers}", "IONOSPHERIC CORR"))
    return "".join(f"{text:60}{label}\n" for text, label in [*lines, ("", "END OF HEADER")])


def ion_record(label, values):
    rest = "".join(f"    {_numbers(values[at : at + 4])}\n" for at in range(3, len(values), 4))
    return f"> ION {label}\n    2024 03 20 09 30 00{_numbers(values[:3])}\n{rest}"


def circle_m(time_s):
    """A made-up path that is as smooth as an orbit."""
    angle = 2 * np.pi * np.asarray(time_s) / 43_080
    return 26_560e3 * np.stack([np.cos(angle), 0.6 * np.sin(angle), 0.8 * np.sin(angle)], axis=-1)


def sp3(steps=range(24), scale="GPS", satellite="G05"):
    """Samples of `circle_m` every 15 minutes from 2024-03-20; the clock gains 0.009 microseconds a step."""
    lines = ["#dP2024  3 20  0  0  0.00000000      24 ORBIT IGS20 FIT TEST", "## 2306 259200.00000000   900.00000000"]
    lines.append(f"%c M  cc {scale} ccc cccc")
    for step in steps:
        lines.append(f"*  2024  3 20 {step // 4:2d} {15 * (step % 4):2d}  0.00000000")
        lines.append(f"P{satellite}" + "".join(f"{v:14.6f}" for v in (*circle_m(900 * step) / 1000, 50 + 0.009 * step)))
    return "\n".join([*lines, "EOF", ""])
