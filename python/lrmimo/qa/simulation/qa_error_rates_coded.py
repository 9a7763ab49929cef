# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded link: its code against a plain Viterbi decoder, and what soft output gains."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import error_rates, read_results
from gnuradio.lrmimo.simulation.coding import Frames
from gnuradio.lrmimo.simulation.link import make_scenario
from scipy import stats


def viterbi_ber(snr_db, hard, frames=400, length=1024):
    """Of the K = 7 code on BPSK in white noise, in double precision. It sends zeros."""
    rng = np.random.default_rng(1)
    received = rng.normal(-1, np.sqrt(10 ** (-snr_db / 10) / 2), (length + 6, frames, 2))
    if hard:
        received = np.sign(received) + rng.normal(0, 1e-6, received.shape)  # breaks ties fairly
    signs = np.array([[2 * (bin(register & taps).count("1") % 2) - 1 for register in range(128)]
                      for taps in (109, 79)])
    registers = np.arange(128)
    scores, ones = np.where(registers[:64] == 0, 0, -1e9) * np.ones((frames, 1)), np.zeros((1, 64))
    for pair in received:
        scores = (scores[:, registers >> 1] + pair @ signs).reshape(frames, 2, 64)
        ones = (ones[:, registers >> 1] + (registers & 1)).reshape(-1, 2, 64)
        ones = np.where(scores[:, 0] > scores[:, 1], ones[:, 0], ones[:, 1])
        scores = scores.max(axis=1)
    return ones[:, 0].mean() / length


class Code(unittest.TestCase):
    def test_white_noise_against_plain_viterbi(self):
        """gr-fec's byte metrics may cost up to 0.3 dB."""
        for detector, snr_db in (("ml", -1), ("ml:hard", 1)):
            (point,) = error_rates(detector, snr_db, channels=[[1]], constellation="bpsk",
                                   coded=True, max_errors=None, max_vectors=2e6).points
            hard = point.detector.hard
            self.assertGreater(point.ber, viterbi_ber(snr_db + 0.1, hard))
            self.assertLess(point.ber, viterbi_ber(snr_db - 0.3, hard))

    def test_each_code_fails_below_capacity_and_works_above(self):
        """The SNRs are Shannon's limits for QPSK. LDPC needs under two decibels more."""
        for rate, limit_db in zip(lrmimo.CODE_RATES, (0.19, 2.31, 3.39, 4.58)):
            ldpc, convolutional = (
                [point.fer for point in error_rates(
                    "mmse", limit_db + np.array([-0.5, 1.7, 4]), channels=[[1]],
                    constellation="qpsk", code=code, code_rate=rate, frame_bits=3240,
                    max_vectors=1e5).points] for code in ("ldpc", "convolutional"))
            self.assertTrue(ldpc[0] == 1 and ldpc[1] < 0.1 and ldpc[2] == 0, (rate, ldpc))
            self.assertTrue(convolutional[1] > 0.3 and convolutional[2] < 0.3, convolutional)

    def test_iterations_help_ldpc_and_its_results_are_saved(self):
        path = Path(self.enterContext(tempfile.TemporaryDirectory()), "rates.csv")
        results = error_rates(["auto", "auto:iterations=3"], 10.5, code="ldpc", code_rate="1/2",
                              frame_bits=972, max_vectors=10_000, output=path)
        self.assertLess(results.points[1].fer + 0.1, results.points[0].fer)
        self.assertEqual(read_results(path), results)
        self.assertRaisesRegex(ValueError, "one of 1/2, 2/3", error_rates, "zf", 9, code_rate=0.5)

    def test_the_default_list_is_near_exact_max_log(self):
        results = error_rates("ml kbest", (13.5, 15), coded=True, max_errors=None,
                              max_vectors=600_000)
        gap = results.snr_at("kbest", 1e-4, "ber") - results.snr_at("ml", 1e-4, "ber")
        self.assertLess(abs(gap), 0.5)

    def test_three_iterations_gain_more_than_a_decibel(self):
        once, thrice = (
            error_rates("auto", snr_db, coded=True, iterations=iterations, max_errors=None,
                        max_vectors=50_000).curve("auto")[0]
            for snr_db, iterations in ((12, 1), (11, 3)))
        self.assertEqual(thrice.detector.name, "auto:iterations=3")
        self.assertLess(thrice.frame_errors, once.frame_errors / 2)

    def test_iterations_need_llrs_and_a_code(self):
        for name, options in (("auto", dict(iterations=2)), ("ep:iterations=21", dict(coded=True)),
                              ("sic:hard:iterations=2", dict(coded=True))):
            self.assertRaisesRegex(ValueError, "iterations", error_rates, name, 10, **options)

    def test_more_streams_than_antennas(self):
        link = dict(n_tx=3, n_rx=2, constellation="qpsk", coded=True, max_vectors=5000)
        self.assertEqual(error_rates("auto", 20, **link).points[0].frame_errors, 0)
        self.assertRaisesRegex(ValueError, "method 'ml'", error_rates, "auto ml", 20, **link)

    def test_frames_of_any_shape_survive_a_clean_link(self):
        for coherence, frame_bits in ((1, 8), (1, 1001), (7, 100), (5000, 333)):
            results = error_rates("mmse kbest ml clll-sic:hard auto:iterations=2", 70, n_tx=3,
                                  n_rx=4, coded=True, constellation="64qam", coherence=coherence,
                                  frame_bits=frame_bits, max_vectors=10_000)
            for point in results.points:
                self.assertEqual(point.bit_errors, 0)
                self.assertTrue(0.1 < point.bits / (18 * point.vectors) < 0.5)

    def test_the_interleaver_spreads_a_burst(self):
        link = make_scenario(4, 4, "16qam", 1, None, False, 1024, 0).link
        frames = Frames(link, 1, np.random.default_rng(2))
        self.assertGreater(stats.chisquare(np.bincount(frames.labels)).pvalue, 1e-3)
        frames.labels[100:110] ^= 15
        np.testing.assert_array_equal(frames.decode(frames.hard_llrs(frames.labels)), frames.bits)

    def test_counts_do_not_depend_on_threads(self):
        one, two = (error_rates("mmse kbest:4", 10, coded=True, threads=threads, max_errors=None,
                                max_vectors=50_000) for threads in (1, 2))
        self.assertEqual(one, two)
        self.assertGreater(one.points[0].frame_errors, 0)


if __name__ == "__main__":
    unittest.main()
