# SPDX-License-Identifier: GPL-3.0-or-later
"""When a recording does not decode, the program names an option that works, or the cause."""

import re
import unittest

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import wifi_harness as wifi
from flat_link import captured_log
from gnuradio import lrmimo
from recording_harness import RecordingTest, as_integers
from scipy import signal

FRAMES = 8


def widened(samples, factor, offset=0.0):
    """The offset is in cycles a sample of the result."""
    wide = signal.resample(samples, round(samples.shape[1] * factor), axis=1)
    return (wide * np.exp(2j * np.pi * offset * np.arange(wide.shape[1]))).astype(np.complex64)


def swapped(samples):
    return (samples.imag + 1j * samples.real).astype(np.complex64)


class Advice(RecordingTest):
    def setUp(self):
        super().setUp()
        self.enterContext(captured_log())

    def assert_advice(self, expected, *words):
        """And follows it."""
        table = self.command(*words)[1]
        advice = re.search("decodes with: (.*)", table)
        self.assertEqual(advice and advice[1], expected, table)
        status, table, _ = self.command(*words, *expected.split())
        self.assertEqual(status, 0)
        self.assertIn(f"listed: {FRAMES}.", table)
        self.assertNotIn("decodes", table)
        return table

    def wifi_frames(self, antennas=1):
        packets = [wifi.data_frame(self.rng, 300) for _ in range(FRAMES)]
        bursts = wifi.transmit(packets, antennas, mcs=8 * antennas - 5)
        return air.indoors(self.rng, bursts, antennas, gaps=self.rng.integers(2000, 4000, FRAMES),
                           carrier_offset=0.2) / np.float32(6)

    def test_another_type(self):
        samples = self.wifi_frames()
        for name, dtype, expected in (("a.sc16", "i1", "cs8"), ("a.cs8", "u1", "cu8"),
                                      ("a.cu8", "<i2", "sc16"), ("a.sc16", ">i2", "ci16_be")):
            self.assert_advice(f"--dtype {expected}", "wifi",
                               self.save(name, as_integers(samples, dtype)))

    def test_swapped_parts(self):
        samples = swapped(self.wifi_frames())
        self.assert_advice("--swap-iq", "wifi", self.save("a.cf32", samples))
        self.assert_advice("--dtype cs8 --swap-iq", "wifi",
                           self.save("a.sc16", as_integers(samples, "i1")))

    def test_another_centre(self):
        samples = self.wifi_frames()
        self.assert_advice("--offset 1e6", "wifi", self.save("a.cf32", widened(samples, 1, 0.05)))
        wide = widened(samples, 4, -25 / 80)
        self.assert_advice("--offset=-25e6", "wifi", self.save("a.cf32", wide), "--rate", 80e6)
        self.assert_advice("--offset=-25e6 --swap-iq", "wifi", self.save("a.cf32", swapped(wide)),
                           "--rate", 80e6)
        self.assert_advice("--rate 80e6 --offset=-25e6", "wifi", self.save("a.cf32", wide))
        self.assertIn("narrower: --rate 20e6 --offset=-6.25e6 --bandwidth 5e6",
                      self.command("wifi", self.folder / "a.cf32")[1])

    def test_another_rate_or_width(self):
        samples = self.wifi_frames()
        self.assert_advice("--rate 25e6", "wifi", self.save("a.cf32", widened(samples, 1.25)))
        path = self.save("a.cf32", widened(samples, 2))
        self.assertIn("--bandwidth 10e6", self.command("wifi", path)[1])
        self.assertIn(" 13.0 ",
                      self.assert_advice("--bandwidth 10e6", "wifi", path, "--rate", 20e6))

    def test_interleaved_antennas(self):
        self.assert_advice("--antennas 2", "wifi", self.save("a.cf32", self.wifi_frames(2).T))

    def test_antennas_out_of_step(self):
        first, second = self.wifi_frames(2)
        for late in (40, 5000):
            words = ("wifi", self.save("a.cf32", np.pad(first, (late, 99))),
                     self.save("b.cf32", np.pad(second, (0, 99))))
            skip = re.search(r"out of step.* --skip (\d+),0", self.command(*words)[1])
            self.assertAlmostEqual(int(skip[1]), late, delta=3)
            self.assert_advice(f"--skip {skip[1]},0", *words)

    def test_causes_that_no_option_mends(self):
        noise = air.gaussian(self.rng, 60_000)
        barker = np.kron(self.rng.choice([-1, 1], 500), [1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1])
        dsss = np.pad(widened(barker[None], 20 / 11, 0.003)[0], (25_000, 25_000))
        bursts = noise * np.float32(1 + 9 * (np.arange(len(noise)) % 10_000 < 3000))
        for samples, cause in ((noise, "only noise"), (noise * 0, "only zeros"),
                               (noise[:99], "only 99"),
                               (noise.real + 0j, "I or Q is always 0"), (bursts, "6 bursts"),
                               (noise + 4 * dsss, "802.11b")):
            status, table, _ = self.command("wifi", self.save("a.cf32", np.complex64(samples)))
            self.assertEqual(status, 1)
            self.assertIn(cause, table)

    def test_our_own_link(self):
        packets = harness.random_packets(self.rng, [200] * FRAMES)
        for n_tx, order, fft_len, change, expected in (
                (1, 64, 64, np.copy, "--n-tx 1"),
                (2, 4, 256, np.copy, "--fft-len 256"), (2, 16, 64, swapped, "--swap-iq"),
                (2, 16, 64, lambda samples: widened(samples, 2), "--rate 1e6 --bandwidth 0.5e6")):
            bursts = harness.transmit(packets, n_tx, lrmimo.qam(order),
                                      layout=lrmimo.ofdm_layout(fft_len))
            path = self.save("a.cf32", change(air.indoors(self.rng, bursts, 2, 40)).T)
            self.assert_advice(expected, "ofdm", path, "--antennas", 2)


if __name__ == "__main__":
    unittest.main()
