# SPDX-License-Identifier: GPL-3.0-or-later
"""The information in each method's LLRs, with and without priors, and the equalizer's variances."""

import os
import unittest
from pathlib import Path

import numpy as np
from array_model import unbiased_linear
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal
from soft_model import RAYLEIGH_LINKS, SoftLink, unit_power

DATA = os.environ.get("LRMIMO_TEST_DATA")


class Information(unittest.TestCase):
    def assert_ranked_and_calibrated(self, link):
        llrs = {method: link.llr(method) for method in ("zf", "sic", "kbest", "ep", "auto")}
        llrs["kbest 64"] = link.llr("kbest", list_size=64)
        found = {name: link.information(values) for name, values in llrs.items()}
        best = {name: link.best_information(values) for name, values in llrs.items()}
        for name in llrs:
            self.assertLess(best[name] - found[name], 0.005, name)
            self.assertGreater(found[name], best["zf"] - 0.001, name)
        plain_ep = link.best_information(link.plain_ep())
        self.assertGreater(found["ep"], plain_ep - 0.01)
        self.assertGreater(found["auto"], max(plain_ep, *best.values()) - 0.005)

    def test_rayleigh_channels(self):
        for n_tx, order, snr_db in (*RAYLEIGH_LINKS, (4, 16, 18), (2, 4, -3), (2, 256, 18)):
            with self.subTest(n_tx=n_tx, order=order, snr_db=snr_db):
                self.assert_ranked_and_calibrated(SoftLink(n_tx, order, snr_db, 10_000 // n_tx))

    @unittest.skipUnless(DATA, "LRMIMO_TEST_DATA is not set")
    def test_measured_channels(self):
        channels = unit_power(np.load(Path(DATA, "channels", "nexmon_4x4.npy")).reshape(-1, 4, 4))
        for snr_db in range(14, 27, 2):
            with self.subTest(snr_db=snr_db):
                self.assert_ranked_and_calibrated(SoftLink(4, 16, snr_db, 4000, channels))

    def test_auto_is_near_the_exact_a_posteriori_llrs(self):
        for n_tx, n_rx, order, snr_db in ((3, 3, 16, 9), (3, 3, 16, 16), (4, 2, 4, 14)):
            link = SoftLink(n_tx, order, snr_db, 2000, n_rx=n_rx)
            loss = link.information(link.a_posteriori()) - link.information(link.llr("auto"))
            self.assertTrue(-0.002 < loss < 0.01, loss)

    def test_priors_add_information_and_stay_out_of_it(self):
        """An LLR that held its own prior would be too sure once the prior is added again."""
        link = SoftLink(4, 16, 12, 2000)
        priors = link.priors(2.5)
        for method in lrmimo.METHODS:
            extrinsic = link.llr(method, priors=priors)
            self.assertGreater(link.information(extrinsic),
                               link.information(link.llr(method)) + 0.1, method)
            posterior = extrinsic + priors
            self.assertLess(link.best_information(posterior) - link.information(posterior), 0.005)
            self.assertLess(abs(np.corrcoef((link.signs * extrinsic).ravel(),
                                            (link.signs * priors).ravel())[0, 1]), 0.08, method)


class Priors(unittest.TestCase):
    def test_zf_is_mmse_with_soft_cancellation(self):
        link = SoftLink(4, 16, 12, 300)
        priors = link.priors(2)
        error = abs(link.llr("zf", priors=priors) - link.soft_cancellation(priors))
        self.assertLess(error.mean(), 0.03)
        self.assertLess(error.max(), 0.3)

    def test_zf_and_ml_owe_nothing_to_a_bits_own_prior(self):
        link = SoftLink(2, 16, 12, 300)
        priors = link.priors(2)
        flipped = priors * np.where(np.arange(4) == 1, [[-1], [1]], 1)
        for method in ("zf", "ml"):
            assert_allclose(link.llr(method, priors=flipped)[:, 0, 1],
                            link.llr(method, priors=priors)[:, 0, 1], atol=0.02)

    def test_zeros_nan_and_threads_change_nothing(self):
        link = SoftLink(3, 16, 14, 600)
        priors = link.priors(2)
        for method in lrmimo.METHODS:
            for nothing in (0, np.nan):
                assert_array_equal(link.llr(method, mmse=False, priors=priors * 0 + nothing),
                                   link.llr(method, mmse=False))
            assert_array_equal(link.llr(method, priors=priors, threads=2),
                               link.llr(method, priors=priors))

    def test_refusals(self):
        link, wide = SoftLink(2, 16, 10, 3), SoftLink(3, 4, 10, 3, n_rx=2)
        for options, cause in (
            (dict(priors=np.zeros((3, 8))), r"priors is \(3, 8\); .* \(3, 2, 4\)"),
            (dict(priors=np.zeros((3, 2, 4), complex)), "priors is complex"),
            (dict(rounds=101), "rounds is 101"), (dict(rounds=1.5), "rounds is 1.5"),
            (dict(damping=1), "damping is 1"), (dict(damping=np.nan), "damping is nan"),
        ):
            self.assertRaisesRegex(ValueError, cause, link.llr, "ep", **options)
        for method in ("zf", "sic", "kbest", "ml"):
            self.assertRaisesRegex(ValueError, f"n_rx is 2.*method '{method}'", wide.llr, method)
        self.assertRaisesRegex(ValueError, "noise_var is unknown", lrmimo.detect, wide.H, wide.y,
                               wide.points, method="auto")


class Equalize(unittest.TestCase):
    def test_against_the_textbook(self):
        for n_rx, mmse in ((4, True), (4, False), (2, True)):
            link = SoftLink(3, 16, 15, 300, n_rx=n_rx)
            found = lrmimo.equalize(link.H, link.y, link.points, link.noise_var, mmse, threads=2)
            wanted = unbiased_linear(link.H, link.y[:, None], link.noise_var, mmse)
            for ours, theirs in zip(found, wanted):
                assert_allclose(ours, theirs[:, 0], rtol=2e-3, atol=1e-4)

    def test_an_erasure_says_nothing(self):
        H = np.array([np.eye(2), np.full((2, 2), np.nan), np.eye(2)])
        symbols, variances = lrmimo.equalize(H, [[1, 1], [1, 1], [np.nan, 1]], lrmimo.qam(4), 0.1)
        assert_array_equal(symbols[1:, 0], 0)
        assert_allclose(variances[:, 0], [0.1, 1e30, 1e30], rtol=1e-5)


if __name__ == "__main__":
    unittest.main()
