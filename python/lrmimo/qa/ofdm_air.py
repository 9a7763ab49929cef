# SPDX-License-Identifier: GPL-3.0-or-later
"""What air and radios do to a burst, in NumPy. It shares no code with the module."""

import numpy as np
from scipy import fft

AMPLITUDE = 0.15  # the transmitter's default
BAND_SHARE = 52 / 64
MARGIN = 64  # of zeros behind a burst, against the FFT's wrap-around


def gaussian(rng, *shape):
    parts = rng.standard_normal((*shape, 2), dtype=np.float32)
    return parts.view(np.complex64)[..., 0] * np.float32(np.sqrt(0.5))


def rayleigh_taps(rng, n_rx, n_tx, powers):
    """Gains (n_rx, n_tx, delays) of unit mean power in all."""
    powers = np.asarray(powers, float)
    return gaussian(rng, n_rx, n_tx, len(powers)) * np.sqrt(powers / powers.sum())


def any_profile(rng, prefix):
    """From one path to the whole prefix: level, decaying, or a path at each end."""
    delays = np.arange(rng.integers(1, prefix + 2))
    return [np.ones(len(delays)), np.exp(-4 * delays / len(delays)),
            np.isin(delays, delays[[0, -1]])][rng.integers(3)]


def propagate(burst, taps, carrier_offset=0.0, clock_ppm=0.0, fft_len=64):
    """The burst at unit power through the taps, with the tail that they add.

    The carrier offset is in spacings. With a clock offset, sample n is the band-limited
    signal at time n (1 + ppm / 10^6), from its Taylor series around n.
    """
    length = burst.shape[1] + taps.shape[2] - 1
    size = fft.next_fast_len(length + MARGIN)
    sent = fft.fft(burst / np.float32(AMPLITUDE * np.sqrt(len(burst))), size)
    spectrum = (fft.fft(taps.astype(np.complex64), size) * sent).sum(axis=1)
    drift = (np.arange(length) * clock_ppm * 1e-6).astype(np.float32)
    derivative = (2j * np.pi * fft.fftfreq(size)).astype(np.complex64)

    received, order, term_size = 0, 0, 1.0
    while term_size > 1e-3:
        received = received + fft.ifft(spectrum)[:, :length] * drift ** order
        order += 1
        spectrum *= derivative / order
        term_size *= np.pi * abs(drift[-1]) / order
    turn = 2j * np.pi * carrier_offset / fft_len * np.arange(length)
    return received * np.exp(turn).astype(np.complex64)


def noise(rng, shape, snr_db):
    """Noise that is `snr_db` below a signal of unit power on each carrier in use."""
    return gaussian(rng, *shape) * np.float32(np.sqrt(10 ** (-snr_db / 10) / BAND_SHARE))


def on_air(rng, bursts, arrivals, snr_db, gaps=None, levels_db=None):
    """One stream of the arrivals. Each has a gap ahead of it, and noise at its own level.

    A tail overlaps whatever comes next. Nothing follows the last.
    """
    gaps = np.full(len(bursts), 200) if gaps is None else gaps
    levels_db = np.zeros(len(bursts)) if levels_db is None else levels_db
    ends = np.cumsum([gap + burst.shape[1] for gap, burst in zip(gaps, bursts)])
    tail = arrivals[-1].shape[1] - bursts[-1].shape[1]
    stream = noise(rng, (len(arrivals[0]), ends[-1] + tail), snr_db)
    scales = (10 ** (np.asarray(levels_db) / 20)).astype(np.float32)
    for begin, end, scale in zip([0, *ends], [*ends[:-1], None], scales):
        stream[:, begin:end] *= scale
    for burst, arrival, end, scale in zip(bursts, arrivals, ends, scales):
        start = end - burst.shape[1]
        stream[:, start:start + arrival.shape[1]] += scale * arrival
    return stream


def indoors(rng, bursts, n_rx, snr_db=35, gaps=None, **offsets):
    """The bursts through a new channel of four paths each."""
    arrivals = [propagate(burst, rayleigh_taps(rng, n_rx, len(burst), [8, 4, 2, 1]), **offsets)
                for burst in bursts]
    return on_air(rng, bursts, arrivals, snr_db, gaps)
