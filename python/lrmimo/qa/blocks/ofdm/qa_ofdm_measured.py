# SPDX-License-Identifier: GPL-3.0-or-later
"""Two users into eight antennas, recorded over the air with RENEW's Iris radios.

The payload is unknown, so the EVM is against the nearest points. For 16-QAM that says little,
because even a shapeless cloud scores about -12 dB. The rotation of the constellation does tell
whether the receiver tracks: it is at most about 3 degrees with tracking, and 16 or more without.
"""

import os
import unittest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.io
from gnuradio import gr_unittest, lrmimo
from ofdm_air import AMPLITUDE, propagate
from ofdm_harness import equalize

DATA = os.environ.get("LRMIMO_TEST_DATA")

# The long training symbol of 802.11a, from carrier -26 to 26.
LONG_TRAINING = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"
PILOTS = [7, 21, -21, -7]
MAX_ROTATION_DEGREES = 6


class Recording(NamedTuple):
    file: str
    variable: str
    order: int
    payload_start: int
    symbols: int

    def samples(self):
        return scipy.io.loadmat(Path(DATA, "recordings", self.file))[self.variable]

    def equalize(self, samples):
        return equalize(samples, 2, 8, lrmimo.qam(self.order), renew_layout(), self.symbols)


QPSK = Recording("renew_qpsk.mat", "rx_vec_old_data", 4, 393, 46)
QAM16 = Recording("renew_16qam.mat", "rx_vec_iris", 16, 397, 42)


def renew_layout():
    spectrum = np.zeros(64)
    spectrum[np.arange(-26, 27)] = ["-0+".index(sign) - 1 for sign in LONG_TRAINING]
    return lrmimo.ofdm_layout(
        data_carriers=[k for k in range(-26, 27) if k not in (0, *PILOTS)],
        pilot_carriers=PILOTS, pilots=[1, 1, -1, 1],
        preamble=[], training=np.multiply.outer(np.eye(2), spectrum))


def rotation_degrees(equalized):
    """Each user's largest rotation over four parts of the frame, from 0 to 45 degrees.

    The mean fourth power of square QAM is negative and real, and a rotation turns it four times
    as far. Noise adds nothing to that mean, and no decisions are needed. The parts are the halves
    of the frame, which a CFO turns apart, and the halves of the band, which an SFO turns apart.
    """
    moments = (equalized ** 4).reshape(2, 2, -1, 2, 24).sum(axis=(2, 4))
    return abs(np.angle(-moments, deg=True)).max(axis=(1, 2)) / 4


def with_frozen_pilots(recording):
    """The samples with the first symbol's pilots in every symbol, and the data as they were."""
    samples = recording.samples()
    payload = np.s_[:, recording.payload_start:recording.payload_start + 80 * recording.symbols]
    pilots = np.fft.fft(samples[payload].reshape(8, -1, 80)[..., 16:])[..., PILOTS]
    tones = np.exp(2j * np.pi * np.outer(PILOTS, np.arange(-16, 64)) / 64) / 64
    samples[payload] += ((pilots[:, :1] - pilots) @ tones).reshape(8, -1)
    return samples


@unittest.skipUnless(DATA, "LRMIMO_TEST_DATA is not set")
class qa_ofdm_measured(gr_unittest.TestCase):
    def check(self, recording, reference_db):
        recorded = recording.samples()
        cases = {f"{lead} samples later":
                 np.hstack([np.tile(recorded[:, :50], 25)[:, :lead], recorded])
                 for lead in (0, 7, 1234)}
        # The radios' own SFO is about 7 ppm, too little to need tracking.
        wires = np.eye(8)[..., None] * AMPLITUDE * np.sqrt(8)
        cases["an SFO of 100 ppm"] = propagate(recorded, wires, clock_ppm=100)
        for name, samples in cases.items():
            equalized = recording.equalize(samples)
            self.assertEqual(equalized.shape, (2, 48 * recording.symbols))
            points = lrmimo.qam(recording.order).points()
            errors = abs(np.subtract.outer(equalized, points)).min(axis=-1)
            evm_db = 10 * np.log10(np.mean(errors ** 2, axis=1))
            rotation = rotation_degrees(equalized)
            print(f"{recording.file}, {name}: EVM {evm_db.round(2)} dB, "
                  f"rotation {rotation.round(1)} degrees")
            np.testing.assert_array_less(rotation, MAX_ROTATION_DEGREES)
            np.testing.assert_array_less(evm_db, np.add(reference_db, 0.2))

    def test_qpsk(self):
        self.check(QPSK, [-24.8, -18.9])

    def test_16qam(self):
        self.check(QAM16, [-13.6, -15.1])

    def test_decisions_follow_a_drift_that_the_pilots_hide(self):
        for recording in (QPSK, QAM16):
            equalized = recording.equalize(with_frozen_pilots(recording))
            np.testing.assert_array_less(rotation_degrees(equalized), MAX_ROTATION_DEGREES)
            # The negative control: the measure does show a drift.
            drift = np.exp(1j * np.radians(np.linspace(0, 25, equalized.shape[1])))
            np.testing.assert_array_less(2 * MAX_ROTATION_DEGREES,
                                         rotation_degrees(equalized * drift))


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_measured)
