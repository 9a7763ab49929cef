# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets through a room with a fault in it, in NumPy. It shares no code with the module.

Levels are in dB against the mean signal at one antenna, and frequencies in subcarrier spacings.
"""

from typing import NamedTuple, Optional

import numpy as np
import ofdm_air as air
import wifi_harness
from gnuradio import lrmimo
from ofdm_harness import random_packets, receive, transmit

ECHOES = [8, 5, 3, 2, 1]
BURSTS_A_PLACE = 5
IMPULSE_LEN = 60
RAYS = 8


def amplitude(level_db):
    return np.float32(10 ** (level_db / 20))


def tone(frequency, count):
    return np.exp(2j * np.pi * frequency / 64 * np.arange(count)).astype(np.complex64)


def echoes(rng, sent, n_rx, doppler=0.0):
    """Each tap is a ring of rays, each shifted by up to `doppler` cycles a sample."""
    n_tx, count = sent.shape
    delayed = np.array([np.roll(sent, delay, axis=1) for delay in range(len(ECHOES))])
    shifts = doppler * np.cos(2 * np.pi * (np.arange(RAYS) + rng.random()) / RAYS)
    received = 0
    for shift in shifts if doppler else [0]:
        taps = air.rayleigh_taps(rng, n_rx, n_tx, ECHOES).astype(np.complex64)
        received += np.tensordot(taps, delayed, ([2, 1], [0, 1])) * tone(64 * shift, count)
    return received / np.float32(np.sqrt(RAYS if doppler else 1))


class Room(NamedTuple):
    n_tx: int = 2
    n_rx: int = 2
    order: int = 16
    length: int = 500
    frame_version: int = 1
    snr_db: float = 30
    gap: int = 300
    carrier_offset: float = 0.27
    doppler: float = 0
    lost_samples: int = 0
    leak_db: float = -np.inf
    limit_db: float = np.inf  # of each amplifier, over its RMS
    dc_db: float = -np.inf
    tone_db: float = -np.inf
    tone_frequency: float = 0  # from the transmitter's carrier
    neighbour_db: float = -np.inf
    neighbour_duty: float = 1
    antenna_noise_db: float = -np.inf  # takes the place of all else on antenna 0
    mcs: Optional[int] = None  # makes it a Wi-Fi link, with no order and no frame version

    def radiate(self, bursts):
        sent = np.hstack([np.pad(burst[:, self.lost_samples:] / np.float32(air.AMPLITUDE),
                                 ((0, 0), (self.gap + self.lost_samples, 0))) for burst in bursts])
        sent = np.pad(sent, ((0, 0), (1500, 300)))
        sent /= np.maximum(1, abs(sent) / amplitude(self.limit_db))
        return (sent + amplitude(self.leak_db)) / np.float32(np.sqrt(self.n_tx))

    def hear(self, rng, sent):
        count = sent.shape[1]
        heard = echoes(rng, sent, self.n_rx, self.doppler)
        phases = np.exp(2j * np.pi * rng.random((2, self.n_rx, 1))).astype(np.complex64)
        heard += phases[0] * amplitude(self.tone_db) * tone(self.tone_frequency, count)
        heard *= tone(self.carrier_offset, count)
        heard += phases[1] * amplitude(self.dc_db)
        if self.neighbour_db > -np.inf:
            active = rng.random(count // IMPULSE_LEN + 1) < self.neighbour_duty
            neighbour = air.gaussian(rng, 1, count) * active.repeat(IMPULSE_LEN)[:count]
            heard += echoes(rng, neighbour, self.n_rx) * amplitude(self.neighbour_db)
        if self.antenna_noise_db > -np.inf:
            heard[0] = air.gaussian(rng, count) * amplitude(self.antenna_noise_db)
        return heard + air.noise(rng, heard.shape, self.snr_db)

    def send(self, count, seed=0):
        """The packets, and what the antennas hear. The radios move after every few packets."""
        rng = np.random.default_rng(seed)
        packets = random_packets(rng, [self.length] * count)
        if self.mcs is None:
            bursts = transmit(packets, self.n_tx, lrmimo.qam(self.order),
                              frame_version=self.frame_version)
        else:
            bursts = wifi_harness.transmit(packets, self.n_tx, mcs=self.mcs)
        return packets, np.hstack([self.hear(rng, self.radiate(bursts[first:][:BURSTS_A_PLACE]))
                                   for first in range(0, count, BURSTS_A_PLACE)])

    def receiver(self, **options):
        if self.mcs is not None:
            return lrmimo.wifi_rx(self.n_rx, **options)
        return lrmimo.ofdm_rx(self.n_tx, self.n_rx, lrmimo.qam(self.order), **options)

    def share_lost(self, count, seed=0):
        packets, samples = self.send(count, seed)
        received = receive(self.receiver(), samples)[0]
        assert set(received) <= set(packets), "a corrupt packet was delivered"
        assert len(set(received)) == len(received), "a packet was delivered twice"
        return 1 - len(received) / count
