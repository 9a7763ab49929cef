# SPDX-License-Identifier: GPL-3.0-or-later
"""error_rates: its model, its stopping rules, its file, and that a seed fixes its counts."""

import csv
import os
import tempfile
import tracemalloc
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from gnuradio import digital
from gnuradio.lrmimo.simulation import error_rates, read_results
from gnuradio.lrmimo.simulation.files import write_whole
from scipy import stats


def sweep(detectors="zf clll-sic ml", snr_db=(10, 20, 26), **changes):
    settings = dict(n_tx=2, constellation="qpsk", coherence=3, max_errors=300, max_vectors=200_001)
    return error_rates(detectors, snr_db, **{**settings, **changes})


def stop_after(steps):
    left = iter(range(steps))

    def progress(results, share):
        if next(left, None) is None:
            raise KeyboardInterrupt

    return progress


class Model(unittest.TestCase):
    def assert_covers(self, point, ber):
        low, high = point.interval("ber", 0.9999)
        self.assertTrue(0.9 * ber < low < ber < high < 1.1 * ber, (low, ber, high))

    def test_zero_forcing_meets_its_closed_form(self):
        # The stock QPSK has power 4, which must not change what an SNR means.
        for coherence, constellation in ((1, "qpsk"), (20, digital.constellation_qpsk())):
            (point,) = sweep("zf", 10, coherence=coherence, constellation=constellation,
                             max_errors=None, max_vectors=400_000).points
            self.assert_covers(point, (1 - np.sqrt(2.5 / 3.5)) / 2)

    def test_given_channels_are_scaled_and_not_transposed(self):
        H = 100 * np.array([[1, 0], [0, 1j], [0, 1]])  # scaled: column powers of 2 and 4
        with self.assertWarnsRegex(UserWarning, "left out 2 of 3"):
            (point,) = sweep("zf", 0, channels=[H, H * np.nan, H * 0], normalise=True,
                             constellation="bpsk", max_errors=None).points
        self.assert_covers(point, stats.norm.sf(np.sqrt([2, 4])).mean())
        with self.assertWarnsRegex(UserWarning, r"mean \|h\|\^2 = 5e\+03"):
            sweep("zf", 0, channels=H, max_vectors=1)

    def test_detectors_see_the_same_draws(self):
        points = sweep("zf sic clll-zf ml", 10, n_tx=1, n_rx=2).points  # one stream: all are ML
        self.assertEqual(len({point.counts for point in points}), 1)
        self.assertGreater(points[0].bit_errors, 0)

    def test_stopping(self):
        results = sweep()
        early, late = results.curve("zf")[0], results.curve("ml")[-1]
        self.assertTrue(300 <= early.counts.failed_trials <= early.vector_errors < 3000)
        self.assertEqual(late.vectors, 200_001)
        self.assertLess(late.vector_errors, 300)

    def test_exhausted_searches_are_reported(self):
        self.assertIn("is not exact", str(sweep("ml:node_budget=20", 0, n_tx=8, max_vectors=99)))

    def test_snr_at(self):
        results = sweep("zf", (10, 20), max_errors=None)
        middle = np.sqrt(np.prod([point.ber for point in results.points]))
        self.assertAlmostEqual(results.snr_at("zf", middle), 15)
        self.assertTrue(np.isnan(results.snr_at("zf", 1e-9)))

    def test_nothing_is_kept_for_each_batch(self):
        held = []
        tracemalloc.start()
        self.addCleanup(tracemalloc.stop)
        for vectors in (400_000, 8_000_000):
            tracemalloc.reset_peak()
            sweep("zf", 30, max_errors=None, max_vectors=vectors, threads=1)
            held.append(tracemalloc.get_traced_memory()[1])
        self.assertLess(held[1], held[0] + 100_000)


class Repeatability(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "rates.csv"
        self.expected = sweep(threads=1)

    def test_threads_and_seed(self):
        for threads in (2, 7):
            self.assertEqual(sweep(threads=threads), self.expected)
        self.assertNotEqual(sweep(seed=1).points[0].counts, self.expected.points[0].counts)

    def test_a_point_does_not_depend_on_the_others(self):
        self.assertEqual(sweep("clll-sic", 20).points[0], self.expected.curve("clll-sic")[1])

    def test_resume_after_interruptions(self):
        totals = []
        for steps in (0, 5, 6):
            with self.assertRaises(KeyboardInterrupt):
                sweep(output=self.path, resume=True, progress=stop_after(steps))
            totals.append(sum(point.vectors for point in read_results(self.path).points))
        self.assertEqual(totals, sorted(set(totals)))
        self.assertEqual(sweep(output=self.path, resume=True), self.expected)
        self.assertEqual(read_results(self.path), self.expected)

    def test_resume_with_higher_limits_and_more_points(self):
        sweep("zf sic", (10, 20), output=self.path, max_errors=50, max_vectors=2000)
        self.assertEqual(sweep(output=self.path, resume=True), self.expected)
        self.assertEqual(len(read_results(self.path).curve("sic")), 2)

    def test_resume_refuses_another_link(self):
        sweep(output=self.path)
        for change in (dict(seed=1), dict(n_rx=3), dict(channels=np.ones((2, 2)))):
            with self.assertRaisesRegex(ValueError, f"{next(iter(change))} is .* to resume"):
                sweep(output=self.path, resume=True, **change)
        self.assertEqual(read_results(self.path), self.expected)

    def test_file_is_plain_csv(self):
        sweep(output=self.path)
        rows = list(csv.DictReader(self.path.read_text().splitlines()))
        for row, point in zip(rows, self.expected.points, strict=True):
            self.assertEqual(row["detector"], point.detector.name)
            np.testing.assert_allclose([float(row[key]) for key in ("ber", "ver_low", "ver_high")],
                                       [point.ber, *point.interval("ver")], rtol=1e-6)

    def test_damaged_and_newer_files_are_refused_and_kept(self):
        sweep(output=self.path)
        text = self.path.read_text()
        for damaged in ("", "a,b\n1,2\n", text[:-30], text.replace(",5\n", ",6\n"),
                        text.replace(",0.5,", ",0.9,"), text.replace("convolutional", "x")):
            self.path.write_text(damaged)
            with self.assertRaisesRegex(ValueError, "not a usable result file"):
                sweep(output=self.path, resume=True)
            self.assertEqual(self.path.read_text(), damaged)

    def test_files_are_replaced_whole_and_only_if_asked(self):
        self.path.write_text("mine")
        with self.assertRaises(FileExistsError):
            sweep(output=self.path)
        with mock.patch("os.fsync", side_effect=OSError("disk full")), self.assertRaises(OSError):
            write_whole(self.path, b"new", overwrite=True)
        self.assertEqual(self.path.read_text(), "mine")
        self.assertEqual(os.listdir(self.path.parent), [self.path.name])
        sweep(output=self.path, overwrite=True)
        self.assertEqual(read_results(self.path), self.expected)


if __name__ == "__main__":
    unittest.main()
