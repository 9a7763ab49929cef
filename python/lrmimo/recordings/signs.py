# SPDX-License-Identifier: GPL-3.0-or-later
"""What samples show by themselves, when no frame can be read in them."""

import numpy as np
from scipy import signal

_BLOCK = 128
_BARKER = np.array([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1])
_FOLDED_SYMBOLS = 48  # of 802.11b, whose short preamble has 72


def powers_of(samples: np.ndarray, block: int = _BLOCK) -> np.ndarray:
    """Of each block, without DC, over all antennas."""
    blocks = samples[:, :samples.shape[1] // block * block].reshape(len(samples), -1, block)
    return blocks.var(axis=2).mean(axis=0)


def count_bursts(samples: np.ndarray) -> int:
    powers = powers_of(samples)
    if not powers.size:
        return 0
    is_on = powers > max(3 * np.quantile(powers, 0.02), np.quantile(powers, 0.999) / 300)
    lasts = is_on[1:] & is_on[:-1]
    return int(np.count_nonzero(np.diff(lasts.astype(int), prepend=0) > 0))


def spectrum_of(samples: np.ndarray) -> np.ndarray:
    """The power in each FFT bin, over all antennas."""
    size = min(1024, samples.shape[1])
    return signal.welch(samples, nperseg=size, noverlap=0, return_onesided=False)[1].sum(axis=0)


def loudest_centres(spectrum: np.ndarray, width: float, step: float, count: int) -> list[float]:
    """The multiples of `step` around which `width` holds the most power, in cycles a sample."""
    centres = np.arange(-int(0.5 / step), int(0.5 / step) + 1) * step
    distances = (np.fft.fftfreq(len(spectrum), 1) - centres[:, None] + 0.5) % 1 - 0.5
    levels = (abs(distances) < width / 2) @ np.sqrt(spectrum)
    return centres[np.argsort(-levels)[:count]].tolist()


def is_oversampled(samples: np.ndarray) -> bool:
    """Whether the loudest blocks leave about half of the band empty, or more."""
    powers = powers_of(samples)
    blocks = samples[:, :len(powers) * _BLOCK].reshape(len(samples), -1, _BLOCK)
    loud = blocks[:, powers >= powers.max(initial=0) / 2]
    spectrum = (abs(np.fft.fft(loud * np.hanning(_BLOCK))) ** 2).sum(axis=(0, 1))
    return bool(np.quantile(spectrum, 0.45) < spectrum.mean() / 10)


def skews_of(samples: np.ndarray) -> tuple[int, ...]:
    """The samples by which each antenna's envelope lags the earliest."""
    envelopes = abs(samples) - abs(samples).mean(axis=1, keepdims=True)
    lags = np.array([signal.correlate(row, envelopes[0], method="fft").argmax()
                     for row in envelopes])
    return tuple((lags - lags.min()).tolist())


def has_barker_code(samples: np.ndarray, rate: float) -> bool:
    """802.11b sends an 11-chip code in every microsecond, which a matched filter makes a peak."""
    period = rate / 1e6
    code = _BARKER[(np.arange(round(period)) * 11 / period).astype(int).clip(max=10)]
    peaks = sum(abs(signal.oaconvolve(row - row.mean(), code[::-1], "same")) ** 2
                for row in samples)
    chips = np.interp(np.arange(0, len(peaks) - 1, period / 22), np.arange(len(peaks)), peaks)
    runs = chips[:len(chips) // (22 * _FOLDED_SYMBOLS) * 22 * _FOLDED_SYMBOLS].reshape(
        -1, _FOLDED_SYMBOLS, 22)
    folded = np.median(runs, axis=1)
    return bool((folded.max(axis=1) > 3.5 * folded.mean(axis=1)).any())
