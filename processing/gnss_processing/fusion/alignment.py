"""The sensors' clock and first attitude, from matching their accelerations to those of the fixes.

The gyroscope carries the specific force into axes that don't turn. There gravity is the slow part, and what is left
across it equals the fixes' acceleration but for one angle and one delay. As complex numbers, their correlation over a
short window peaks at the delay, and its argument is the angle.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gnss_processing.core.arrays import Floats
from gnss_processing.fusion.increments import STEP_S, Increments, rotations, running_mean
from gnss_processing.fusion.plane import PlaneTrack

WINDOW_STEPS = 300  # short enough for the gyroscope's drift to be small
SMOOTH_STEPS, SLOW_STEPS = 11, 101  # the band compared: slower than footsteps, quicker than drift
LONGEST_DELAY_S = 120.0
CLEAR_MATCH = 0.5  # correlation
BETTER_BY = 0.2  # share of the remaining mismatch that a delay must gain, before the file's own clock is overruled
NEAR_S = 2.0  # a larger delay must beat every smaller one by FAR_BETTER_BY, since laps and slaloms repeat
FAR_BETTER_BY = 0.15
DRIFT_WINDOWS = 6
LARGEST_DRIFT = 0.002


@dataclass(frozen=True)
class Clock:
    """Track time = sensor time + delay + drift * sensor time, both in seconds from their own starts."""

    delay_s: float
    drift: float = 0.0
    correlation: float | None = None  # None if nothing matched, and the file's own times stand

    def sensor_time_s(self, track_time_s: Floats) -> Floats:
        return (track_time_s - self.delay_s) / (1 + self.drift)


@dataclass(frozen=True, eq=False)
class _Match:
    """Windows by delays."""

    products: NDArray[np.complex128]
    scales: Floats  # the products' size for a perfect match
    levels: Floats  # (windows, 3, 3): from the unturning axes to level ones
    force_mps2: Floats  # in the unturning axes, at each step

    def correlation(self, windows: slice = slice(None)) -> Floats:
        return np.abs(self.products[windows]).sum(axis=0) / np.maximum(self.scales[windows].sum(axis=0), 1e-9)


def find_clock(increments: Increments, track: PlaneTrack, stated_s: float) -> Clock:
    """`stated_s` is the track time at which the file says that the increments begin."""
    reach = round(LONGEST_DELAY_S / STEP_S)
    match = _match(increments, track, stated_s, reach)
    delay_s = np.arange(-reach, reach + 1) * STEP_S
    correlation = match.correlation()
    near = np.where(np.abs(delay_s) <= NEAR_S, correlation, 0)
    chosen = correlation if correlation.max() > near.max() + FAR_BETTER_BY else near
    best = int(np.argmax(chosen))
    if correlation[best] < CLEAR_MATCH:
        return Clock(stated_s)
    clock = Clock(stated_s + _peak(correlation, delay_s, best), 0.0, float(correlation[best]))

    # Each window's own peak, weighted by its sharpness, gives the drift.
    around = slice(max(best - round(NEAR_S / STEP_S), 0), best + round(NEAR_S / STEP_S) + 1)
    own = (np.abs(match.products) / np.maximum(match.scales, 1e-9))[:, around]
    clear = np.flatnonzero(own.max(axis=1) > (1 + CLEAR_MATCH) / 2)
    if len(clear) >= DRIFT_WINDOWS:
        peaks_s = [_peak(own[each], delay_s[around], int(np.argmax(own[each]))) for each in clear]
        weights = np.sqrt(match.scales[clear, best])
        (drift, first_s), spread = np.polyfit((clear + 0.5) * WINDOW_STEPS * STEP_S, peaks_s, 1, w=weights, cov=True)
        if 3 * np.sqrt(spread[0, 0]) < abs(drift) < LARGEST_DRIFT:
            return Clock(stated_s + float(first_s), float(drift), clock.correlation)
    if correlation[best] - correlation[reach] < BETTER_BY * (1 - correlation[best]):
        return Clock(stated_s, 0.0, float(correlation[reach]))
    return clock


def first_attitude(increments: Increments, track: PlaneTrack, start_s: float) -> tuple[Floats, bool]:
    """The rotation from the device's axes to east, north and up at the start, and whether its heading is known."""
    match = _match(increments, track, start_s, 0)
    products = match.products[:, 0]
    clear = np.abs(products) > CLEAR_MATCH * match.scales[:, 0]
    clear &= np.abs(products) > 0.1 * np.abs(products[clear]).max(initial=0)
    window = int(np.argmax(clear if clear.any() else np.abs(products)))
    attitude = rotations(np.array([0, 0, np.angle(products[window])])) @ match.levels[window]
    return _levelling(attitude @ match.force_mps2[: SLOW_STEPS // 2].mean(axis=0)) @ attitude, bool(clear.any())


def _match(increments: Increments, track: PlaneTrack, start_s: float, reach: int) -> _Match:
    steps = len(increments.turn)
    force_mps2 = np.einsum("nij,nj->ni", _turned_so_far(increments.turn), increments.force_mps2)
    felt_mps2 = _band(force_mps2)
    velocity_mps = track.velocity_at(start_s + np.arange(-reach, steps + reach + 1) * STEP_S)
    seen = np.diff(velocity_mps, axis=0) / STEP_S
    known = np.isfinite(seen[:, 0])
    seen = _band(np.nan_to_num(seen)) @ [1, 1j] * known
    energy = np.append(0, np.cumsum(np.abs(seen) ** 2))
    products, scales, levels = [], [], []
    for start in range(0, max(steps - WINDOW_STEPS // 2, 1), WINDOW_STEPS):
        end = min(start + WINDOW_STEPS, steps)
        levels.append(_levelling(force_mps2[start:end].mean(axis=0)))
        felt = felt_mps2[start:end] @ levels[-1][:2].T @ [1, 1j]
        products.append(np.correlate(seen[start : end + 2 * reach], felt))
        felt_energy = np.correlate(known[start : end + 2 * reach].astype(float), np.abs(felt) ** 2)
        # Half of what no fix covers counts against a delay, so that a sliver of overlap can't win.
        felt_energy = (felt_energy + felt_energy.max()) / 2
        scales.append((felt_energy + energy[end : end + 2 * reach + 1] - energy[start : start + 2 * reach + 1]) / 2)
    return _Match(np.array(products), np.array(scales), np.array(levels), force_mps2)


def _band(values: Floats) -> Floats:
    return running_mean(values, SMOOTH_STEPS) - running_mean(values, SLOW_STEPS)


def _turned_so_far(turn: Floats) -> Floats:
    """The product of all turns before each step, by doubling."""
    total = np.concatenate([np.eye(3)[None], turn[:-1]])
    for reach in 2 ** np.arange(len(turn).bit_length()):
        total[reach:] = total[:-reach] @ total[reach:]
    return total


def _levelling(up: Floats) -> Floats:
    """The smallest rotation that takes a direction to the vertical."""
    across = np.hypot(up[0], up[1])
    axis = np.array([up[1], -up[0], 0.0]) / across if across > 0 else np.array([1.0, 0.0, 0.0])
    return rotations(axis * np.arctan2(across, up[2]))


def _peak(values: Floats, at: Floats, best: int) -> float:
    """The top of the parabola through a maximum and its neighbours."""
    if not 0 < best < len(values) - 1:
        return float(at[best])
    before, top, after = values[best - 1 : best + 2]
    curvature = before - 2 * top + after
    return float(at[best] + (STEP_S * np.clip((before - after) / curvature / 2, -1, 1) if curvature < 0 else 0))
