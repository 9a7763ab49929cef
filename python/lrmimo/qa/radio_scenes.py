# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults of real radios and of shared air, for either link, in NumPy.

Each scene returns the packets that should arrive and what the antennas hear. The noise has unit
power, so a level in dB is an SNR.
"""

from typing import NamedTuple, Optional

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import wifi_harness as wifi
from gnuradio import lrmimo
from ofdm_room import ECHOES, amplitude, tone


class Link(NamedTuple):
    n_tx: int = 1
    n_rx: int = 1
    order: int = 64
    wifi: Optional[dict] = None  # the options of wifi_tx, which make it a Wi-Fi link
    layout: dict = {}

    def send(self, rng, count, length):
        packets = harness.random_packets(rng, [length] * count)
        if self.wifi is None:
            return packets, harness.transmit(packets, self.n_tx, lrmimo.qam(self.order),
                                             layout=lrmimo.ofdm_layout(**self.layout))
        return packets, wifi.transmit(packets, self.n_tx, **self.wifi)

    def receiver(self, **options):
        if self.wifi is None:
            return lrmimo.ofdm_rx(self.n_tx, self.n_rx, lrmimo.qam(self.order),
                                  lrmimo.ofdm_layout(**self.layout), **options)
        return lrmimo.wifi_rx(self.n_rx, **options)

    def metadata(self, samples, **options):
        return harness.receive(self.receiver(**options), samples)[1]

    def share_decoded(self, packets, samples):
        return len(set(harness.receive(self.receiver(), samples)[0]) & set(packets)) / len(packets)

    def echoes(self, rng):
        taps = air.rayleigh_taps(rng, self.n_rx, self.n_tx, ECHOES)
        return taps / np.sqrt((abs(taps) ** 2).sum(axis=2).mean())

    def cables(self):
        return (np.eye(self.n_rx, self.n_tx) + 0.3j)[..., None]


def arrive(burst, taps, level_db, offset=0.0):
    return air.propagate(burst, taps, offset) * amplitude(level_db)


def in_a_row(arrivals, gap=320):
    return np.hstack([np.pad(arrival, ((0, 0), (gap, 0))) for arrival in arrivals])


def in_noise(rng, samples):
    return samples + air.gaussian(rng, *samples.shape)


def with_image(rng, samples, level_db):
    shares = amplitude(level_db) * np.exp(2j * np.pi * rng.random((len(samples), 1)))
    return samples + shares.astype(np.complex64) * samples.conj()


def images(rng, link, sender_db=-np.inf, receiver_db=-np.inf, offset=0.2, snr_db=38, taps=None,
           count=30):
    """Every frame has another sender, and without `taps` another channel."""
    packets, bursts = link.send(rng, count, 800)
    heard = in_a_row([arrive(with_image(rng, burst, sender_db),
                             link.echoes(rng) if taps is None else taps, snr_db, offset)
                      for burst in bursts])
    return packets, with_image(rng, in_noise(rng, heard), receiver_db)


def weak_between_strong(rng, link, strong_db=48, tone_db=25, neighbour_db=-np.inf, gap=400):
    """The disturbance starts during the first strong frame."""
    (packets, weak), (_, strong) = link.send(rng, 20, 100), link.send(rng, 20, 300)
    near, far = link.echoes(rng), link.echoes(rng)
    heard = in_a_row([arrival for loud, faint in zip(strong, weak) for arrival in (
        arrive(loud, near, strong_db, -0.3), arrive(faint, far, 22, 0.1))], gap)
    count = heard.shape[1]
    disturbance = amplitude(tone_db) * tone(-11.3, count) * np.exp(
        2j * np.pi * rng.random((link.n_rx, 1)))
    disturbance += arrive(air.gaussian(rng, 1, count) * air.AMPLITUDE,
                          link._replace(n_tx=1).echoes(rng), neighbour_db)[:, :count]
    disturbance[:, :gap + 500] = 0
    return packets, in_noise(rng, heard + disturbance)


def collisions(rng, link, delays, stronger_db=30):
    """Each frame starts so many samples after a weaker one."""
    (packets, strong), (_, weak) = (link.send(rng, len(delays), 150) for _ in range(2))
    pairs = []
    for delay, loud, faint in zip(delays, strong, weak):
        first, second = (arrive(burst, link.echoes(rng), level_db, rng.uniform(-0.4, 0.4))
                         for burst, level_db in ((faint, 15), (loud, 15 + stronger_db)))
        pairs.append(np.pad(first, ((0, 0), (0, delay))) + np.pad(second, ((0, 0), (delay, 0))))
    return packets, in_noise(rng, in_a_row(pairs, 600))


def gain_steps(rng, link, places, step_db, after_noise=False):
    """In each frame the gain falls by `step_db` at one of the places, and comes back behind it."""
    packets, bursts = link.send(rng, len(places), 600)
    frames = []
    for place, burst in zip(places, bursts):
        heard = in_a_row([arrive(burst, link.cables(), 36, 0.15)], 400)
        gain = np.where(np.arange(heard.shape[1]) < 400 + place, amplitude(step_db), 1)
        frames.append(in_noise(rng, heard) * gain if after_noise else in_noise(rng, heard * gain))
    return packets, np.hstack(frames)


class ChannelReport(NamedTuple):
    """For each frame that decoded. Errors are in dB against the reported channel's power."""

    error_db: np.ndarray
    stated_db: np.ndarray
    delay: np.ndarray  # in samples, beyond that of the taps
    metadata: list


def reported_channels(rng, link, taps, snr_db=30, neighbour_db=-np.inf, sender_db=-np.inf,
                      receiver_db=-np.inf, length=300):
    bursts = link.send(rng, 20, length)[1]
    heard = in_a_row([arrive(with_image(rng, burst, sender_db), taps, snr_db, 0.16)
                      for burst in bursts], 600)
    heard += arrive(air.gaussian(rng, 1, heard.shape[1]) * air.AMPLITUDE,
                    link._replace(n_tx=1).echoes(rng), neighbour_db)[:, :heard.shape[1]]
    metadata = link.metadata(with_image(rng, in_noise(rng, heard), receiver_db),
                             report_channel=True)
    found = np.array([entries["channel" if link.wifi is None else "csi"] for entries in metadata])
    found = found.reshape(len(metadata), -1, link.n_rx, link.n_tx)
    edge = found.shape[1] // 2
    subcarriers = np.r_[-edge:0, 1:edge + 1]
    true = np.moveaxis(np.fft.fft(taps, 64)[..., subcarriers], 2, 0)
    true *= amplitude(snr_db) / np.sqrt(link.n_tx)
    if link.wifi is not None:
        true *= tone(1, 64)[np.outer(subcarriers, [0, 8, 4, 12][:link.n_tx]) % 64][:, None]

    # Each frame has a phase and a delay of its own.
    delays = np.arange(-20, 20, 1 / 256)
    matches = np.einsum("fkrt,krt->fk", found, true.conj()) @ np.exp(
        2j * np.pi * np.outer(subcarriers, delays) / 64)
    power = (abs(found) ** 2).sum(axis=(1, 2, 3), dtype=float)
    error = abs(power + (abs(true) ** 2).sum() - 2 * abs(matches).max(axis=1))
    return ChannelReport(10 * np.log10(error / power),
                         np.array([entries["csi_error_db"] for entries in metadata]),
                         delays[abs(matches).argmax(axis=1)], metadata)
