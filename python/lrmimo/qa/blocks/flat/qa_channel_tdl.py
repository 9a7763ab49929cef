# SPDX-License-Identifier: GPL-3.0-or-later
"""The TDL profiles of channel_model against what 3GPP TR 38.901 says of them."""

import unittest

import numpy as np
from channel_runs import Run, gaussian
from gnuradio import lrmimo
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

BULK_DELAY = 7
BAND = 13 / 32  # the highest frequency, in cycles a sample, for which the manual gives a bound
# Table 7.7.2-3: the normalised delays, and the powers in dB.
TDL_C = np.array([
    [0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213, 0.9336,
     1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
     8.6523],
    [-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8, -8.7, -13.2,
     -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8]])


def model(profile, spread, fft_size=64, coherence=1, n_tx=2, n_rx=3, seed=1, **options):
    return lrmimo.channel_model(n_tx, n_rx, np.inf, coherence, seed, tdl_profile=profile,
                                delay_spread=spread, fft_size=fft_size, **options)


def responses(count, profile, spread, fft_size=64, **options):
    """The frequencies inside BAND, and H (count, 3, 2, frequency) without the bulk delay."""
    block = model(profile, spread, fft_size, fft_shift=True, **options)
    H = Run(np.zeros((2, count)), block).run().matrices(2).reshape(count, fft_size, 3, 2)
    f = np.fft.fftshift(np.fft.fftfreq(fft_size))
    H = np.moveaxis(H, 1, -1) * np.exp(2j * np.pi * f * BULK_DELAY)
    return f[abs(f) <= BAND], H[..., abs(f) <= BAND]


class Statistics(unittest.TestCase):
    def test_power_and_rms_delay_spread(self):
        for profile in "ABCDE":
            with self.subTest(profile):
                f, H = responses(1000, profile, 1, fft_size=256)
                power = np.mean(abs(H) ** 2)
                assert_allclose(np.mean(abs(H) ** 2, axis=(0, 1, 2)), 1, atol=0.04)
                # The derivative of H weights each path by its delay.
                slope = np.diff(H) / (-2j * np.pi * (f[1] - f[0]))
                mean = np.mean(slope * H[..., 1:].conj()).real / power
                rms = np.sqrt(np.mean(abs(slope) ** 2) / power - mean**2)
                assert_allclose(rms, 1, rtol=0.02)

    def test_frequency_correlation(self):
        delays, powers = TDL_C[0], 10 ** (TDL_C[1] / 10)
        for spread in (0.05, 0.6, 5):  # at the first, every path lies within half a sample
            f, H = responses(5000, "C", spread)
            H = H.reshape(-1, len(f))
            turns = np.exp(-2j * np.pi * np.outer(f, delays * spread))
            expected = turns * powers / powers.sum() @ turns.conj().T
            assert_allclose(H.T @ H.conj() / len(H), expected, atol=0.03)

    def test_k_factor_of_the_first_path(self):
        direction = np.exp(1j * np.arange(6).reshape(3, 2))
        for profile, spread, fft_size, k_db in (("D", 250, 4096, 13.3), ("E", 20, 512, 22)):
            # So wide a spread leaves the first path alone on its tap.
            block = model(profile, spread, fft_size, coherence=8, line_of_sight=direction)
            H = Run(np.zeros((2, 8 * 300)), block).run().matrices(2).reshape(300, fft_size, 3, 2)
            first = np.fft.ifft(H, axis=1)[:, BULK_DELAY] / direction
            assert_allclose(10 * np.log10(first.mean().real ** 2 / first.var()), k_db, atol=0.3)

    def test_a_to_c_have_no_direct_ray(self):
        for profile in "ABC":
            assert_allclose(responses(1000, profile, 1)[1].mean(axis=(0, 1, 2)), 0, atol=0.05)

    def test_antenna_correlation(self):
        H = responses(2000, "B", 1, rx_correlation=0.5, tx_correlation=0.8j)[1]
        assert_allclose(np.mean(H[:, 1] * H[:, 0].conj()), 0.5, atol=0.03)
        assert_allclose(np.mean(H[:, :, 1] * H[:, :, 0].conj()), 0.8j, atol=0.03)

    def test_doppler_of_scattered_paths_and_of_the_direct_ray(self):
        lags = np.arange(1, 40, 3)
        for profile, direct in (("A", 0), ("D", 0.888)):  # -0.2 dB, over the sum of the table
            H = np.hstack([responses(300, profile, 1, 32, doppler=0.05, seed=seed)[1]
                           for seed in range(16)])
            measured = [np.mean(H[lag:] * H[:-lag].conj()) for lag in lags]
            angle = 2 * np.pi * 0.05 * lags
            expected = (1 - direct) * special.j0(angle) + direct * np.exp(0.7j * angle)
            assert_allclose(measured / np.mean(abs(H) ** 2), expected, atol=0.03)


class Streaming(unittest.TestCase):
    def test_tag_is_the_response_of_each_subcarrier(self):
        sent = gaussian(3, 2, 50, 128)
        for profile, spread, prefix in (("A", 0.6, 20), ("E", 4, 97)):  # E has gaps between taps
            symbols = np.fft.ifft(sent)
            x = np.concatenate([symbols[..., -prefix:], symbols], axis=-1).reshape(2, -1)
            run = Run(x, model(profile, spread, 128, 128 + prefix, doppler=1e-3)).run()
            received = np.fft.fft(run.output.reshape(3, 50, -1)[..., prefix:])
            H = run.matrices(2).reshape(50, 128, 3, 2)
            assert_allclose(received, np.einsum("skrt,tsk->rsk", H, sent), atol=2e-5)

    def test_chunk_size_does_not_matter(self):
        x = gaussian(4, 2, 1000)
        whole, cut = (Run(x, model("D", 1.5, coherence=90, doppler=1e-3)).run(n) for n in (4096, 7))
        assert_array_equal(whole.output, cut.output)

    def test_bad_values_are_named(self):
        for cause, options in (
                ("tdl_profile is 'F'.*A, B, C, D, E", dict(profile="F")),
                *(("delay_spread is .*times the sample rate", dict(spread=spread))
                  for spread in (0, -1, 300e-9, 1e30, np.nan)),
                ("delay_spread.*without a tdl_profile", dict(profile=None)),
                (r"fft_size is 0.*\(25\)", dict(fft_size=0)),
                (r"fft_size is 24.*\(25\)", dict(fft_size=24)),
                ("k_factor.*tdl_profile", dict(k_factor=1)),
                ("power_delay_profile.*tdl_profile", dict(power_delay_profile=[1])),
                ("tdl_profile.*channels", dict(channels=np.ones((3, 2)))),
                ("n_rx x n_tx", dict(n_tx=32, n_rx=128, coherence=64))):
            with self.subTest(**options), self.assertRaisesRegex(ValueError, cause):
                model(**{"profile": "A", "spread": 1, **options})


if __name__ == "__main__":
    unittest.main()
