# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's estimation error, correlations and direct path, against their definitions."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from gnuradio.lrmimo.simulation import error_rates, read_results
from numpy.testing import assert_allclose


def seen(**settings):
    """What a detector is given: H, y and the noise variance."""
    calls = []

    def spy(H, y, constellation, noise_var):
        calls.append((H, y, noise_var))
        return np.zeros((*y.shape[:2], H.shape[2]), int)

    error_rates(spy, 10, n_tx=2, n_rx=3, max_errors=None, max_vectors=40_000, threads=1, **settings)
    H, y, variances = zip(*calls)
    return np.concatenate(H), np.concatenate(y), variances[0]


class Effects(unittest.TestCase):
    def test_an_estimation_error_changes_only_the_estimate(self):
        given = np.random.default_rng(1).normal(0, np.sqrt(0.5), (50, 3, 4)).view(complex)
        for settings in ({}, dict(channels=given), dict(k_factor=2)):
            (H, y, noise_var), known = seen(estimation_error=0.04, **settings), seen(**settings)
            self.assertTrue(np.array_equal(y, known[1]) and noise_var == known[2])
            errors = (H - known[0]).reshape(-1, 6)
            assert_allclose(errors.T @ errors.conj() / len(errors), 0.04 * np.eye(6), atol=1e-3)

    def test_the_mean_and_the_correlations(self):
        rx, tx = np.array([[1, 0.5j, 0], [-0.5j, 1, 0.2], [0, 0.2, 1]]), 0.6j
        H = seen(k_factor=3, rx_correlation=rx, tx_correlation=tx)[0].reshape(-1, 6)
        assert_allclose(H.mean(axis=0), np.sqrt(3 / 4), atol=0.01)
        assert_allclose(4 * np.cov(H.T), np.kron(rx, [[1, np.conj(tx)], [tx, 1]]), atol=0.03)
        self.assertEqual(len(np.unique(H[:, 0])), len(H))  # no batch repeats another

    def test_the_error_rate_of_one_antenna_has_its_closed_form(self):
        noise_var, error = 0.1, 0.05
        (point,) = error_rates("zf", 10, n_tx=1, constellation="bpsk", estimation_error=error,
                               max_errors=20_000).points
        expected = (1 - 1 / np.sqrt((1 + noise_var) * (1 + error))) / 2
        assert_allclose(point.ber, expected, rtol=0.03)

    def test_a_file_keeps_them_and_resumes_only_with_the_same(self):
        effects = dict(estimation_error=0.1 + 0.2, rx_correlation=[[1, 0.3], [0.3, 1]],
                       tx_correlation=0.2 - 0.1j, k_factor=1.5)
        with tempfile.TemporaryDirectory() as folder:
            file = dict(output=Path(folder, "rates.csv"), resume=True)
            sweep = dict(detectors="zf dual-zf:max_sweeps=0", snr_db=9, n_tx=2, max_errors=None)
            error_rates(**sweep, max_vectors=300, **effects, **file)
            resumed = error_rates(**sweep, max_vectors=9000, **effects, **file)
            self.assertEqual(resumed, error_rates(**sweep, max_vectors=9000, **effects))
            self.assertEqual(resumed, read_results(file["output"]))
            for name in effects:
                with self.assertRaisesRegex(ValueError, f"{name} is .* to resume"):
                    error_rates(**sweep, **effects | {name: 0.25}, **file)

    def test_bad_values_are_refused(self):
        for name, value in (("estimation_error", -1), ("k_factor", np.nan), ("rx_correlation", 1.5),
                            ("tx_correlation", np.eye(3)), ("tx_correlation", "high")):
            with self.assertRaisesRegex(ValueError, name):
                error_rates("zf", 10, **{name: value})
        with self.assertRaisesRegex(ValueError, "k_factor .* left out when channels"):
            error_rates("zf", 10, channels=np.ones((2, 2)), k_factor=1)


if __name__ == "__main__":
    unittest.main()
