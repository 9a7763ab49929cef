# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns of separate radios in NumPy, and one transmitter on the same channels."""

import numpy as np
import ofdm_air
from gnuradio import lrmimo
from ofdm_harness import receive, transmit

HEAD = 560  # samples of one user's preamble, training and header
ORDERS = (16, 4, 16, 4, 16, 4, 16, 4)


class Turns:
    """Each turn has new channels of four paths, lengths, delays and offsets.

    The users' levels span `spread_db`, with a sum of 1. Their carriers span `offsets` spacings
    around 0.3, their clocks +-`ppm`, and their starts `delays` samples.
    """

    def __init__(self, users, count, n_rx=None, spread_db=6, offsets=0.2, ppm=10, delays=12,
                 lengths=(100, 400), orders=ORDERS, seed=1, **sending):
        rng = np.random.default_rng(seed)
        self.users, self.n_rx, self.seed, self.orders = users, n_rx or users, seed, orders[:users]
        self.sending = sending
        levels = 10 ** (-np.linspace(0, spread_db, users) / 20)
        self.taps = np.array([ofdm_air.rayleigh_taps(rng, self.n_rx, users, [8, 4, 2, 1])
                              for _ in range(count)]) * (levels / np.linalg.norm(levels))[:, None]
        self.packets = [[rng.bytes(int(length)) for length in rng.integers(*lengths, count)]
                        for _ in range(users)]
        self.offsets = 0.3 + offsets * rng.permuted(
            np.tile(np.linspace(-0.5, 0.5, users), (count, 1)), axis=1)
        self.ppm = rng.uniform(-ppm, ppm, (count, users))
        self.delays = rng.integers(delays + 1, size=(count, users))
        self.bursts = [transmit(self.packets[user], 1, lrmimo.qam(self.orders[user]), user=user,
                                users=users, **sending) for user in range(users)]

    def arrivals(self, turn):
        return [np.pad(ofdm_air.propagate(
            self.bursts[user][turn], self.taps[turn][:, user:user + 1], self.offsets[turn, user],
            self.ppm[turn, user], self.sending.get("layout", lrmimo.ofdm_layout()).fft_len),
            ((0, 0), (self.delays[turn, user], 0))) for user in range(self.users)]

    def air(self, snr_db):
        turns = []
        for turn in range(len(self.taps)):
            parts = self.arrivals(turn)
            turns.append(np.zeros((self.n_rx, max(part.shape[1] for part in parts)), np.complex64))
            for part in parts:
                turns[-1][:, :part.shape[1]] += part
        return self._in_noise(turns, snr_db)

    def _in_noise(self, arrivals, snr_db):
        stream = np.hstack([np.pad(each, ((0, 0), (200, 0))) for each in arrivals]
                           + [np.zeros((self.n_rx, 200), np.complex64)])
        return stream + ofdm_air.noise(np.random.default_rng(self.seed), stream.shape, snr_db)

    def receiver(self, **options):
        layout = self.sending.get("layout", lrmimo.ofdm_layout())
        return lrmimo.ofdm_rx(self.users, self.n_rx, lrmimo.qam(16), layout, users=self.users,
                              **options)

    def arrived(self, packets, metadata):
        """(turns, users). It asserts that each packet is its user's, and came once."""
        arrived = np.zeros(self.delays.shape, bool)
        for packet, told in zip(packets, metadata):
            assert packet == self.packets[told["user"]][told["sequence"]]
            assert not arrived[told["sequence"], told["user"]]
            arrived[told["sequence"], told["user"]] = True
        return arrived

    def losses(self, snr_db, **options):
        """The share of each user's packets."""
        return 1 - self.arrived(*receive(self.receiver(**options), self.air(snr_db))).mean(axis=0)

    def loss_of_one_transmitter(self, snr_db, **options):
        """With a stream for each user, in their densest constellation, and one oscillator."""
        joined, qam = list(map(b"".join, zip(*self.packets))), lrmimo.qam(max(self.orders))
        arrivals = [ofdm_air.propagate(burst, taps * np.sqrt(self.users), 0.3, ppm[0])
                    for burst, taps, ppm in zip(transmit(joined, self.users, qam, **self.sending),
                                                self.taps, self.ppm)]
        found, _ = receive(lrmimo.ofdm_rx(self.users, self.n_rx, qam, **options),
                           self._in_noise(arrivals, snr_db))
        return 1 - len(set(found) & set(joined)) / len(joined)
