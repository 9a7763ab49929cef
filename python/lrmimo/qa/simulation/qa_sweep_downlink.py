# SPDX-License-Identifier: GPL-3.0-or-later
"""The sweep of a downlink."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from gnuradio.lrmimo.simulation import error_rates, read_results
from scipy.special import erfc


def rates(detectors, snr_db, rate="ber", max_vectors=100_000, **options):
    return [getattr(point, rate) for point in error_rates(
        detectors, [snr_db], downlink=True, max_errors=None, max_vectors=max_vectors,
        **options).points]


class Downlink(unittest.TestCase):
    def test_closed_forms_in_white_noise(self):
        """Two users of four antennas. With the modulo, a QPSK point has neighbours all round."""
        tail = erfc(np.sqrt(4 * 10 ** 0.3 / 2 / 2)) / 2
        np.testing.assert_allclose(
            rates("linear clll-sic", 3, channels=2 * np.eye(2, 4)[None], constellation="qpsk"),
            [tail, 2 * tail], rtol=0.04)

    def test_a_wrong_estimate_sets_a_floor(self):
        exact, wrong, louder = (rates("clll-mmse-sic", snr_db, estimation_error=error)[0]
                                for snr_db, error in ((40, 0), (40, 0.01), (50, 0.01)))
        self.assertTrue(exact < 1e-5 and 0.003 < wrong < 1.2 * louder, (exact, wrong, louder))

    def test_codes_use_the_llrs(self):
        for code in ("convolutional", "ldpc"):
            soft, hard = rates("clll-mmse-sic clll-mmse-sic:hard", 12, "fer", 20_000, code=code,
                               coherence=8)
            self.assertTrue(soft < hard / 2 and hard > 0.1, (code, soft, hard))

    def test_the_file_tells_the_two_directions_apart(self):
        path = Path(self.enterContext(tempfile.TemporaryDirectory()), "rates.csv")
        rates("ml", 20, max_vectors=1000, output=path, n_rx=2, n_tx=3)
        self.assertIn("downlink, 2 users x 3 antennas", str(read_results(path).link))
        rates("ml", 20, max_vectors=1000, output=path, overwrite=True)
        with self.assertRaisesRegex(ValueError, "downlink"):
            error_rates("ml", [20], coherence=64, output=path, resume=True)

    def test_what_makes_no_sense_is_named(self):
        for detectors, options, words in (
                ("ml", dict(n_rx=4, n_tx=2), "number of users"), ("ep", {}, "linear, zf, sic"),
                ("ml", dict(coded=True, iterations=2), "iterations")):
            with self.assertRaisesRegex(ValueError, words):
                rates(detectors, 20, **options)
        with self.assertRaisesRegex(ValueError, "linear names a precoder"):
            error_rates("linear", [20])


if __name__ == "__main__":
    unittest.main()
