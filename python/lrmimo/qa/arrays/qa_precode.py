# SPDX-License-Identifier: GPL-3.0-or-later
"""`precode` and `modulo_slice`, against brute force and rates from another implementation."""

import itertools
import os
import unittest
import warnings
from pathlib import Path

import numpy as np
from array_model import gaussian
from gnuradio import digital, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

DATA = os.environ.get("LRMIMO_TEST_DATA")
QAM = np.array(lrmimo.qam(16).points())
PERIOD = 8 / np.sqrt(10)
PRECODERS = [("none", "linear"), ("vblast", "sic"), ("clll", "zf"), ("clll", "sic"), ("clll", "ml")]
# Symbol error rates in double-precision NumPy: regularised, 64 vectors a channel.
RATES = {
    (4, 20): [1.63e-1, 2.23e-2, 3.01e-2, 1.52e-2, 1.18e-2],
    (4, 24): [7.1e-2, 2.7e-3, 1.6e-3, 5.2e-4, 3.6e-4],
    (8, 20): [2.09e-1, 1.30e-2, 5.3e-2, 9.9e-3, 4.6e-3],
}


def adjoint(H):
    return H.conj().swapaxes(-1, -2)


def perturbations(H, symbols, x, gain, ridge=0, period=PERIOD):
    """The l of x = gain H^H G (s + period l)."""
    gram = H @ adjoint(H) + ridge * np.eye(H.shape[1])
    sent = (gram @ np.linalg.pinv(adjoint(H)) @ x.swapaxes(1, 2)).swapaxes(1, 2)
    return (sent / gain[:, None, None] - symbols) / period


def costs(H, vectors, ridge):
    G = np.linalg.inv(H @ adjoint(H) + ridge * np.eye(H.shape[1]))
    return np.einsum("k...i,kij,k...j->k...", vectors.conj(), G, vectors).real


def symbol_error_rate(rng, H, snr_db, reduction, method):
    noise_var = H.shape[1] / 10 ** (snr_db / 10)
    sent = rng.integers(16, size=(len(H), 64, H.shape[1]))
    x, gain, _ = lrmimo.precode(H, QAM[sent], QAM, reduction, method, noise_var, return_counts=True)
    y = x @ H.swapaxes(1, 2) + np.sqrt(noise_var) * gaussian(rng, *sent.shape)
    return np.mean(lrmimo.modulo_slice(y, gain, QAM, modulo=method != "linear") != sent)


def expected_error_rate(rng, H, snr_db, reduction, method):
    """Of QPSK without regularisation, in closed form from each gain."""
    from scipy.special import erfc
    points = np.array(lrmimo.qam(4).points())
    symbols = points[rng.integers(4, size=(len(H), 16, H.shape[1]))]
    gain = lrmimo.precode(H, symbols, points, reduction, method, return_counts=True)[1]
    margins = np.outer(10 ** (np.array(snr_db) / 20), gain) / np.sqrt(2 * H.shape[1])
    return np.mean(1 - (1 - erfc(margins)) ** 2, axis=1)


class Precode(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def draw(self, count, users, antennas, vectors, points=QAM):
        return (gaussian(self.rng, count, users, antennas),
                points[self.rng.integers(len(points), size=(count, vectors, users))])

    def test_each_user_hears_its_symbol_plus_whole_periods(self):
        sizes = ((1, 1, 5), (2, 2, 1), (3, 5, 37), (4, 4, 64), (7, 7, 20), (8, 8, 9), (9, 40, 3))
        for (users, antennas, vectors), reduction, method in itertools.product(
                sizes, lrmimo.REDUCTIONS, lrmimo.PRECODERS):
            with self.subTest(users=users, reduction=reduction, method=method):
                H, symbols = self.draw(21, users, antennas, vectors)
                for ridge in (0, 0.05):
                    x, gain = lrmimo.precode(H, symbols, QAM, reduction, method, ridge or None)
                    found = perturbations(H, symbols, x, gain, ridge)
                    assert_allclose(found, 0 if method == "linear" else found.round(), atol=0.02)
                    assert_allclose(np.mean(np.sum(abs(x) ** 2, axis=2), axis=1), users, rtol=1e-4)

    def test_ml_equals_brute_force(self):
        reach = [complex(re, im) for re in range(-2, 3) for im in range(-2, 3)]
        for users, antennas, ridge, reduction in (
                (2, 2, 0, "clll"), (3, 3, 0.1, "none"), (3, 4, 0, "rlll"), (3, 3, 0.02, "seysen")):
            H, symbols = self.draw(30, users, antennas, 8)
            periods = np.array([*itertools.product(reach, repeat=users)])
            tried = symbols[:, :, None] + PERIOD * periods
            least = costs(H, tried, ridge).min(axis=2)
            x, gain = lrmimo.precode(H, symbols, QAM, reduction, "ml", ridge)
            found = perturbations(H, symbols, x, gain, ridge).round()
            ours = costs(H, symbols + PERIOD * found, ridge)
            is_tried = np.abs(found.view(float)).max(axis=2) <= 2
            self.assertGreater(is_tried.mean(), 0.9)
            assert_allclose(ours[is_tried], least[is_tried], rtol=1e-5)
            self.assertTrue(np.all(ours <= least * (1 + 1e-5)))

    def test_ml_equals_the_search_in_double_precision(self):
        H, symbols = self.draw(40, 8, 8, 16)
        nearest = lrmimo.closest_point(np.linalg.inv(H), -symbols @ np.linalg.inv(H).swapaxes(1, 2)
                                       / PERIOD)
        found = {method: perturbations(H, symbols, *lrmimo.precode(H, symbols, QAM, method=method))
                 for method in ("ml", "kbest", "sic", "zf")}
        cost = {name: costs(H, symbols + PERIOD * each.round(), 0) for name, each in found.items()}
        assert_allclose(cost["ml"], costs(H, symbols + PERIOD * nearest, 0), rtol=1e-4)
        self.assertEqual(sorted(cost, key=lambda name: cost[name].mean()), list(cost))

    def test_error_rates_match_the_reference(self):
        for (users, snr_db), rates in RATES.items():
            H = gaussian(self.rng, 20_000 if snr_db == 24 else 2_000, users, users)
            for precoder, rate in zip(PRECODERS, rates):
                with self.subTest(users=users, snr_db=snr_db, precoder=precoder):
                    assert_allclose(symbol_error_rate(self.rng, H, snr_db, *precoder), rate, 0.15)

    def test_reduction_gives_full_diversity(self):
        # At these SNRs 2x2 has come near its slope, and its rates can still be measured.
        H = gaussian(self.rng, 400_000, 2, 2)
        for reduction, method, diversity in (("none", "linear", 1), ("vblast", "sic", 1),
                                             ("clll", "zf", 2), ("clll", "sic", 2)):
            low, high = expected_error_rate(self.rng, H, [22, 28], reduction, method)
            self.assertAlmostEqual(np.log10(low / high) / 0.6, diversity, delta=0.2, msg=method)

    @unittest.skipUnless(DATA, "LRMIMO_TEST_DATA is not set")
    def test_measured_channels_order_the_precoders_alike(self):
        H = np.load(Path(DATA, "channels", "nexmon_4x4.npy")).reshape(-1, 4, 4)
        H = H[self.rng.integers(len(H), size=4000)]
        H /= np.sqrt(np.mean(abs(H) ** 2, axis=(1, 2), keepdims=True))
        linear, thp, _, sic, ml = (symbol_error_rate(self.rng, H, 30, *each) for each in PRECODERS)
        self.assertTrue(linear > 3 * thp > 3 * sic > 3 * ml > 0, (linear, thp, sic, ml))

    def test_any_grid_and_any_scale(self):
        H = gaussian(self.rng, 50, 3, 4)
        for constellation in (lrmimo.pam(2), lrmimo.pam(8), lrmimo.qam(1024),
                              digital.constellation_qpsk(), digital.constellation_16qam(),
                              QAM * np.exp(0.3j) * 7):
            points = np.array(getattr(constellation, "points", lambda: constellation)())
            sent = self.rng.integers(len(points), size=(50, 40, 3))
            x, gain = lrmimo.precode(H, points[sent], constellation)
            assert_array_equal(lrmimo.modulo_slice(x @ H.swapaxes(1, 2), gain, constellation), sent)
            assert_allclose(np.mean(abs(x) ** 2) * 4, 3 * np.mean(abs(points) ** 2), rtol=1e-4)
        H, symbols = self.draw(50, 4, 4, 20)
        x, gain = lrmimo.precode(H, symbols, QAM, noise_var=0.1)
        for scale in (2.0 ** -40, 2.0 ** 40):
            scaled = lrmimo.precode(H * scale, symbols, QAM, noise_var=0.1 * scale ** 2)
            assert_array_equal(scaled[0], x)
            assert_array_equal(scaled[1], gain * np.float32(scale))
        assert_allclose(lrmimo.precode(H, 4 * symbols, 4 * QAM, noise_var=1.6)[0], 4 * x, atol=1e-4)
        assert_array_equal(lrmimo.precode(H, symbols, QAM, noise_var=0.1, threads=3)[0], x)

    def test_bad_channels_and_symbols_give_bounded_power(self):
        H, symbols = self.draw(6, 2, 2, 50)
        H[1], H[2], H[3, 0, 0], H[4, 1] = 1, 0, np.nan, 0
        symbols[5, :3, 0] = np.nan, np.inf, 1e30
        for method, noise_var in itertools.product(lrmimo.PRECODERS, (None, 0.1)):
            x, gain, counts = lrmimo.precode(H, symbols, QAM, method=method, noise_var=noise_var,
                                             return_counts=True)
            self.assertEqual((counts["regularised"], counts["erased"]), (150, 50))
            self.assertLess(np.mean(np.sum(abs(x) ** 2, axis=2), axis=1).max(), 2.001)
            assert_array_equal(gain > 0, [1, 1, 0, 0, 1, 1])
            assert_array_equal(x[0], lrmimo.precode(H[0], symbols[0], QAM, "clll", method,
                                                    noise_var)[0])
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            lrmimo.precode(H, symbols, QAM)
        self.assertRegex(" ".join(str(each.message) for each in told), "not finite.*singular")
        with self.assertWarnsRegex(RuntimeWarning, "node_budget"):
            lrmimo.precode(*self.draw(4, 8, 8, 9), QAM, method="ml", node_budget=4)

    def test_wrong_arguments_are_named(self):
        H, symbols = self.draw(2, 3, 3, 4)
        for cause, arguments, keywords in (
                ("users is 3.*antennas, which is 2", (H[:, :, :2], symbols, QAM), {}),
                ("shape of symbols", (H, symbols[:, :, :2], QAM), {}),
                ("must hold points", (H, np.zeros((2, 4, 3), int), QAM), {}),
                ("one of linear, zf, sic, kbest, ml", (H, symbols, QAM), dict(method="ep")),
                ("noise_var", (H, symbols, QAM), dict(noise_var=-1)),
                ("grid", (H, symbols, digital.constellation_8psk()), {})):
            with self.assertRaisesRegex(ValueError, cause):
                lrmimo.precode(*arguments, **keywords)


class ModuloSlice(unittest.TestCase):
    def test_llrs_allow_for_the_wrap(self):
        rng = np.random.default_rng(2)
        copies = np.array([complex(re, im) for re in range(-6, 7) for im in range(-6, 7)])
        for constellation, levels in ((lrmimo.qam(16), 4), (digital.constellation_16qam(), 4),
                                      (lrmimo.pam(4), 4), (lrmimo.qam(4), 2)):
            points = np.array(constellation.points())
            step = np.diff(np.unique(points.real.round(5)))[0]
            gain, noise_var = gaussian(rng, 30), rng.uniform(0.1, 0.3, 30) * step ** 2
            y = gain[:, None] * 2 * gaussian(rng, 30, 20)
            away = (y / gain[:, None])[..., None, None] - points[:, None] - levels * step * copies
            likelihoods = np.exp(-abs(away) ** 2 / noise_var[:, None, None, None]).sum(axis=-1)
            shifts = np.arange(len(points).bit_length() - 1)[::-1]
            bits = np.arange(len(points))[:, None] >> shifts & 1
            expected = np.log(likelihoods @ bits / (likelihoods @ (1 - bits)))
            found = lrmimo.modulo_slice(y, gain, points, noise_var * abs(gain) ** 2, llr_clip=50)
            assert_allclose(found, expected, atol=0.02, rtol=1e-3)
            assert_array_equal(lrmimo.modulo_slice(y, gain, points), likelihoods.argmax(axis=-1))


if __name__ == "__main__":
    unittest.main()
