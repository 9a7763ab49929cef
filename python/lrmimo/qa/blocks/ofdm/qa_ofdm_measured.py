# SPDX-License-Identifier: GPL-3.0-or-later
"""Two users into eight antennas, recorded over the air with RENEW's Iris radios."""

import os
import unittest
from pathlib import Path

import numpy as np
import scipy.io
from gnuradio import gr_unittest, lrmimo
from ofdm_harness import equalize

DATA = os.environ.get("LRMIMO_TEST_DATA")

# The long training symbol of 802.11a, from carrier -26 to 26.
LONG_TRAINING = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"
PILOTS = [7, 21, -21, -7]


def renew_layout():
    spectrum = np.zeros(64)
    spectrum[np.arange(-26, 27)] = ["-0+".index(sign) - 1 for sign in LONG_TRAINING]
    return lrmimo.ofdm_layout(
        data_carriers=[k for k in range(-26, 27) if k not in (0, *PILOTS)],
        pilot_carriers=PILOTS, pilots=[1, 1, -1, 1],
        preamble=[], training=np.multiply.outer(np.eye(2), spectrum))


@unittest.skipUnless(DATA, "LRMIMO_TEST_DATA is not set")
class qa_ofdm_measured(gr_unittest.TestCase):
    def check(self, file, variable, order, symbols, reference_db):
        recording = scipy.io.loadmat(Path(DATA, "recordings", file))[variable]
        constellation = lrmimo.qam(order)
        for lead in (0, 7, 1234):
            samples = np.hstack([np.tile(recording[:, :50], 25)[:, :lead], recording])
            equalized = equalize(samples, 2, 8, constellation, renew_layout(), symbols)
            self.assertEqual(equalized.shape, (2, 48 * symbols))
            errors = abs(np.subtract.outer(equalized, constellation.points())).min(axis=-1)
            evm_db = 10 * np.log10(np.mean(errors ** 2, axis=1))
            print(f"{file}, {lead} samples later: EVM {evm_db.round(2)} dB")
            np.testing.assert_array_less(evm_db, np.add(reference_db, 1))

    def test_qpsk(self):
        self.check("renew_qpsk.mat", "rx_vec_old_data", 4, 46, [-20.1, -15.6])

    def test_16qam(self):
        self.check("renew_16qam.mat", "rx_vec_iris", 16, 42, [-13.7, -14.8])


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_measured)
