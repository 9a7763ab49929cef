# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep of detectors that the user has written."""

import dataclasses
import functools
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import Detector, DetectorError, error_rates, read_results


def numpy_zf(H, y, constellation, noise_var):
    estimates = y.astype(complex) @ np.linalg.pinv(H.astype(complex)).swapaxes(1, 2)
    H[...] = y[...] = 0  # which no other detector may notice
    return np.abs(estimates[..., None] - np.array(constellation.points())).argmin(axis=-1)


def soft(H, y, constellation, noise_var, priors=None):
    return lrmimo.llr(H, y, constellation, noise_var, "auto", priors=priors)


def counts(results, detector):
    return [point.counts for point in results.curve(detector)]


class Functions(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.path = self.folder / "rates.csv"

    def test_numpy_zero_forcing_makes_the_errors_of_zf(self):
        results = error_rates([numpy_zf, "zf"], [10, 30], n_tx=3, n_rx=4, coherence=3,
                              max_vectors=30_000, estimation_error=1e-3)
        self.assertEqual(counts(results, "numpy_zf"), counts(results, "zf"))
        self.assertEqual(counts(results, numpy_zf), counts(results, "zf"))
        low, high = results.curve("zf")
        self.assertTrue(low.vectors < high.vectors and high.vector_errors > 10)

    def test_llrs_and_iterations_on_a_coded_link(self):
        def once(H, y, constellation, noise_var):
            return soft(H, y, constellation, noise_var)

        results = error_rates([soft, once, "auto", "auto:iterations=1"], 10, coded=True,
                              iterations=2, max_vectors=2000)
        self.assertEqual(counts(results, "soft:iterations=2"), counts(results, "auto:iterations=2"))
        self.assertEqual(counts(results, once), counts(results, "auto:iterations=1"))
        self.assertNotEqual(counts(results, once), counts(results, soft))

    def test_a_run_resumes(self):
        sweep = functools.partial(error_rates, [numpy_zf, "ml"], 20, n_tx=2, max_errors=None)
        sweep(max_vectors=700, output=self.path)
        resumed = sweep(max_vectors=5000, output=self.path, resume=True)
        self.assertEqual(resumed, sweep(max_vectors=5000))
        self.assertEqual(read_results(self.path), resumed)

    def test_a_failure_names_the_function_and_loses_no_finished_point(self):
        def mine(H, y, constellation, noise_var):
            if noise_var < 0.01:
                raise KeyError("oops")
            return numpy_zf(H, y, constellation, noise_var)

        sweep = functools.partial(error_rates, snr_db=[5, 40], n_tx=2, max_vectors=500)
        with self.assertRaisesRegex(DetectorError, r"mine raised KeyError at line \d+") as caught:
            sweep([mine, "zf"], output=self.path)
        saved, expected = read_results(self.path), counts(sweep("zf"), "zf")
        self.assertEqual(caught.exception.results, saved)
        self.assertIsInstance(caught.exception.__cause__, KeyError)
        self.assertEqual((counts(saved, "zf"), counts(saved, mine)[0]), (expected, expected[0]))

        mended = functools.partial(numpy_zf)
        mended.__name__ = "mine"
        with self.assertWarnsRegex(UserWarning, "mine has changed since its counts"):
            resumed = sweep([mended], output=self.path, resume=True)
        self.assertEqual(counts(resumed, "mine"), expected)

    def test_resuming_warns_if_a_setting_of_the_function_has_changed(self):
        def mine(H, y, constellation, noise_var, method):
            return lrmimo.detect(H, y, constellation, method=method)

        class Callable:
            def __init__(self, method):
                self.method = method

            def __call__(self, *arguments):
                return mine(*arguments, self.method)

        def in_a_file(method):
            source = self.folder / f"{method}.py"
            source.write_text(f"from gnuradio import lrmimo\nMETHOD = {method!r}\n"
                              "def helper(H, y, c): return lrmimo.detect(H, y, c, method=METHOD)\n"
                              "def mine(H, y, c, noise_var): return helper(H, y, c)\n")
            return f"{source}:mine"

        for make in (lambda method: functools.partial(mine, method=method), Callable, in_a_file,
                     lambda method: lambda *arguments: mine(*arguments, method)):
            sweep = functools.partial(error_rates, snr_db=9, max_vectors=9, output=self.path)
            sweep([make("zf")], overwrite=True)
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                sweep([make("zf")], resume=True)
            with self.assertWarnsRegex(UserWarning, "has changed"):
                sweep([make("ml")], resume=True)

    def test_unusable_outputs_are_refused(self):
        cases = [(False, "shape", lambda y: np.zeros(y.shape[::2], int)),
                 (False, "a tuple", lambda y: (y, {})), (False, "None", lambda y: None),
                 (False, "complex64 values", lambda y: y),
                 (False, "values from 16 to 16", lambda y: np.full(y.shape, 16)),
                 (False, "values from -1", lambda y: np.full(y.shape, -1)),
                 (True, "shape", lambda y: np.zeros(y.shape, int)),
                 (True, "NaN", lambda y: np.full((*y.shape, 4), np.nan))]
        for coded, fault, output in cases:
            def mine(H, y, constellation, noise_var):
                return output(y)

            with self.assertRaisesRegex(DetectorError, f"mine returned {fault}.*; it must return"):
                error_rates(mine, 10, coded=coded, max_vectors=200)

    def test_two_of_one_name_are_refused(self):
        def zf(*arguments):
            return numpy_zf(*arguments)

        for pair in ([zf, "zf"], [functools.partial(numpy_zf), functools.partial(numpy_zf)]):
            with self.assertRaisesRegex(ValueError, "two detectors are named"):
                error_rates(pair, 10)

    def test_a_function_in_a_file(self):
        source = self.folder / "my detectors.py"
        source.write_text("from gnuradio import lrmimo\n\n"
                          "def Mine(H, y, constellation, noise_var):\n"
                          "    return lrmimo.detect(H, y, constellation, 'dual', 'zf')\n")
        results = error_rates([f"{source}:Mine:hard", "dual-zf:hard"], 16, coded=True,
                              max_vectors=2000)
        self.assertEqual(counts(results, "Mine:hard"), counts(results, "dual-zf:hard"))
        for name, fault in ((f"{source}:other", "defines no function other"),
                            (f"{source}:Mine:delta=0.8", "iterations=N or hard"),
                            (f"{self.folder}/none.py:f", "there is no file")):
            with self.assertRaisesRegex((ValueError, OSError), fault):
                error_rates([name], 10)


class Subclasses(unittest.TestCase):
    def test_one_that_can_be_called_runs(self):
        class Mine(Detector):
            def __call__(self, *arguments):
                return numpy_zf(*arguments)

        results = error_rates([Mine("mine"), "zf"], 20, max_vectors=1000)
        self.assertEqual(counts(results, "mine"), counts(results, "zf"))

    def test_one_whose_code_would_never_run_is_refused(self):
        class Mine(Detector):
            def detect(self, *arguments):
                return numpy_zf(*arguments)

        with self.assertRaisesRegex(ValueError, "would never call Mine.detect"):
            error_rates([Mine("mine")], 20)
        with self.assertRaisesRegex(ValueError, "Mine is a class"):
            error_rates([Mine], 20)

    def test_one_that_only_changes_settings_still_works(self):
        @dataclasses.dataclass(frozen=True)
        class Plain(Detector):
            mmse: bool = False

            def keywords(self):
                return super().keywords() | {"reduction": "none", "method": "zf"}

        results = error_rates([Plain("plain"), "zf"], 20, max_vectors=1000)
        self.assertEqual(counts(results, "plain"), counts(results, "zf"))


if __name__ == "__main__":
    unittest.main()
