"""How errors hang together in time: correlation time, Allan deviation and spectrum. Gaps are left out, never filled."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints, Json
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.robust import figure, figures
from gnss_processing.quality.sampling import nominal_interval_ns

AXES = ("east", "north", "up")
LEAST_FIXES = 32
LEAST_FILL = 0.5  # share of the regular epochs that must have a fix
BANDS_PER_DECADE = 6


def describe_series(time_ns: Ints, enu_m: Floats) -> Json | None:
    """The three descriptions for errors of shape (3, fixes); None for too few fixes, or too irregular ones."""
    interval_ns = nominal_interval_ns(time_ns)
    if interval_ns is None or len(time_ns) < LEAST_FIXES:
        return None
    slot = np.cumsum(np.append(0, np.maximum(np.rint(np.diff(time_ns) / interval_ns), 1))).astype(np.int64)
    length = int(slot[-1]) + 1
    if len(slot) < LEAST_FILL * length:
        return None
    interval_s = interval_ns / SECOND_NS
    known = np.zeros((len(AXES), length), bool)
    known[:, slot] = np.isfinite(enu_m)
    centred_m = np.zeros(known.shape)
    centred_m[:, slot] = np.nan_to_num(enu_m)
    centred_m -= known * (centred_m.sum(axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
    usable = known.sum(axis=1) >= LEAST_FILL * length

    def by_axis(suffix: str, rows: Floats) -> Json:
        return {axis + suffix: figures(row) if ok else None for axis, row, ok in zip(AXES, rows, usable, strict=True)}

    lags = _correlation_lags(centred_m, known)
    spans, allan_m = _allan_deviations(centred_m, known)
    cycles, density = _spectra(centred_m, known)
    return {
        "interval_s": interval_s,
        "correlation_time_s": {
            axis: figure(lag * interval_s, 2) if ok else None for axis, lag, ok in zip(AXES, lags, usable, strict=True)
        },
        "allan": {"tau_s": figures(spans * interval_s, 6), **by_axis("_m", allan_m)},
        "spectrum": {"frequency_hz": figures(cycles / interval_s), **by_axis("_m2_hz", density * interval_s)},
    }


def _correlation_lags(centred_m: Floats, known: Bools) -> list[float]:
    """The lag, in epochs, at which each autocorrelation first falls to 1/e; NaN if not within half the log."""
    length = centred_m.shape[1]
    size = 1 << (length + length // 2).bit_length()

    def lagged_sums(rows: Floats) -> Floats:
        return np.fft.irfft(np.abs(np.fft.rfft(rows, size)) ** 2, size)[:, : length // 2]

    pairs = length - np.arange(length // 2)[None] if known.all() else np.rint(lagged_sums(known.astype(float)))
    lags = []
    for covariance in lagged_sums(centred_m) / np.where(pairs > 0, pairs, np.nan):
        lag = np.flatnonzero(np.isfinite(covariance))
        below = np.flatnonzero(covariance[lag] < covariance[0] / np.e)
        if not len(below) or not covariance[0] > 1e-12:
            lags.append(np.nan)
            continue
        ends = lag[[below[0], below[0] - 1]]
        lags.append(float(np.interp(covariance[0] / np.e, covariance[ends], ends)))
    return lags


def _allan_deviations(centred_m: Floats, known: Bools) -> tuple[Floats, Floats]:
    """Overlapping Allan deviations of the position itself, for spans that double up to a quarter of the log."""
    sums = np.cumsum(np.pad(centred_m, ((0, 0), (1, 0))), axis=1)
    counts = np.cumsum(np.pad(known, ((0, 0), (1, 0))), axis=1)
    spans = 2 ** np.arange((centred_m.shape[1] // 4).bit_length())
    deviations = []
    for span in spans:
        count: Ints = counts[:, span:] - counts[:, :-span]
        mean = (sums[:, span:] - sums[:, :-span]) / np.where(count >= 0.75 * span, count, np.nan)
        squares = (mean[:, span:] - mean[:, :-span]) ** 2
        pairs = np.count_nonzero(~np.isnan(squares), axis=1)
        deviations.append(np.sqrt(np.nansum(squares, axis=1) / np.where(pairs, 2 * pairs, np.nan)))
    return spans.astype(float), np.transpose(deviations)


def _spectra(centred_m: Floats, known: Bools) -> tuple[Floats, Floats]:
    """One-sided Hann periodograms in cycles per epoch, averaged in bands of equal logarithmic width."""
    length = centred_m.shape[1]
    window = np.hanning(length) * known
    power = 2 * np.abs(np.fft.rfft(centred_m * window)[:, 1:]) ** 2
    power /= np.maximum((window**2).sum(axis=1), 1e-12)[:, None]
    harmonic = np.arange(1, power.shape[1] + 1)
    band = np.ceil(BANDS_PER_DECADE * np.log10(harmonic / harmonic[-1]))  # counted from the top, so that one is whole
    _, starts, widths = np.unique(band, return_index=True, return_counts=True)
    return np.add.reduceat(harmonic, starts) / widths / length, np.add.reduceat(power, starts, axis=1) / widths
