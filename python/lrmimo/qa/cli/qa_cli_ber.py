# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo ber and gr_lrmimo paper, as a user runs them."""

import contextlib
import importlib.util
import io
import os
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from unittest import mock

import numpy as np
from gnuradio.lrmimo.cli import main, paper
from gnuradio.lrmimo.simulation import error_rates, read_results

needs_matplotlib = unittest.skipUnless(importlib.util.find_spec("matplotlib"), "no Matplotlib")


def run(line):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


class Commands(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def test_a_function_of_the_users_and_the_channels_effects(self):
        Path("mine.py").write_text(
            "from gnuradio import lrmimo\n"
            "def good(H, y, points, noise_var): return lrmimo.detect(H, y, points, 'kz')\n"
            "def bad(H, y, points, noise_var): return 1 / 0\n")
        link = ("--snr 20 --max-vectors 300 --estimation-error 0.01 --rx-correlation 0.3 "
                "--tx-correlation 0.2j --k-factor 1 -o r.csv --resume")
        status, out, err = run(f"ber -d mine.py:good,mine.py:bad {link}")
        self.assertEqual((status, err.count("\n")), (2, 1))
        self.assertIn("bad raised ZeroDivisionError at line 3 of mine.py", err)
        self.assertRegex(out, "good +20 +300")
        expected = error_rates("kz-sic", 20, max_vectors=300, estimation_error=0.01,
                               rx_correlation=0.3, tx_correlation=0.2j, k_factor=1)
        saved = read_results("r.csv")
        self.assertEqual((saved.link, saved.curve("good")[0].counts),
                         (expected.link, expected.points[0].counts))

    @needs_matplotlib
    def test_plots_for_a_journal(self):
        self.assertEqual(run("ber -d zf ml --snr 10 25 --max-vectors 1e4 --plot a.pdf a.svg")[0], 0)
        pdf, svg = Path("a.pdf").read_bytes(), Path("a.svg").read_text()
        self.assertIn(b"/MediaBox [ 0 0 252 ", pdf)  # 3.5 inches
        self.assertTrue(b"/FontFile2" in pdf and b"/Type3" not in pdf)
        self.assertTrue('width="252pt"' in svg and "hollow" in svg)

    @needs_matplotlib
    def test_only_points_with_few_errors_are_hollow(self):
        from matplotlib.collections import PathCollection
        from matplotlib.figure import Figure

        results = error_rates("ml", [10, 25, 60], max_vectors=10_000)
        self.assertTrue(0 < results.points[1].vector_errors < 10)
        axes = results.plot("ver", Figure().subplots())
        (hollow,) = (drawn for drawn in axes.collections if isinstance(drawn, PathCollection))
        self.assertEqual(hollow.get_offsets().tolist(), [[25, results.points[1].ver]])

    @needs_matplotlib
    def test_table_file_and_plot(self):
        status, out, _ = run("ber -d zf,kbest:4 --n-tx 2 --n-rx 3 -c 4pam --snr -4:8:12 60 "
                             "--coherence 5 --max-vectors 1e4 --seed 3 -o r.csv --plot r.png")
        expected = error_rates(["zf", "kbest:4"], [-4, 4, 12, 60], n_tx=2, n_rx=3, coherence=5,
                               constellation="pam4", max_vectors=10_000, seed=3)
        self.assertEqual((status, out), (0, f"{expected}\n"))
        self.assertEqual(read_results("r.csv"), expected)
        self.assertEqual(Path("r.png").read_bytes()[1:4], b"PNG")

    def test_channel_file(self):
        np.save("h.npy", np.stack([np.eye(3, 2), np.full((3, 2), np.nan)], axis=-1) + 0j)
        status, out, err = run("ber --channels h.npy --axes rx,tx,... --normalise --snr 5 -q")
        self.assertEqual((status, err.count("\n")), (0, 1))
        self.assertIn("left out 1 of 2", err)
        self.assertIn("3 rx x 2 tx", out)

    def test_a_bad_option_gives_one_line_and_writes_nothing(self):
        Path("taken.png").write_text("mine")
        for options, words in {
            "-d sphere": "detector is 'sphere'", "-d kbest:0": "list_size", "-d sic:4": "option",
            "-d clll-sic:delta=0.5": "delta", "-d zf:hard": "coded",
            "-d ml:node_budget=99999999999": "budget is", "--snr 20:2:10": "FIRST:STEP:LAST",
            "--snr 1:0:2": "FIRST", "--snr nan": "snr_db is nan", "--n-tx 33": "n_tx is 33",
            "--n-tx 4 --n-rx 2": "n_rx is 2", "-c 8psk": "8psk", "-c 32qam": "32",
            "--coherence 0": "coherence is 0", "--max-vectors inf": "max_vectors",
            "--max-errors -1": "max_errors", "--seed -1": "seed", "--threads 0": "threads",
            "--channels none.npy": "none.npy", "--normalise": "Rayleigh", "--axes rx": "--channels",
            "--frame-bits 99": "--coded", "--coded --frame-bits 1": "frame_bits",
            "--plot r.doc": ".png", "--plot taken.png": "exists", "-o taken.png": "exists",
            "-o none/r.csv": "folder", "-o . --overwrite": "regular file",
            "--resume --overwrite": "resume", "--plot r.csv": "different", "--wrong": "--wrong",
        }.items():
            with self.subTest(options):
                status, out, err = run(f"ber -o r.csv {options}")
                self.assertEqual((status, out, err.count("\n")), (2, "", 1), err)
                self.assertIn(words, err)
                self.assertEqual(os.listdir(), ["taken.png"])
        self.assertEqual(Path("taken.png").read_text(), "mine")

    def test_a_signal_keeps_what_was_counted(self):
        line = "ber -d clll-sic --snr 20 --max-errors 0 -o r.csv --resume --max-vectors"
        script = ("import sys; from gnuradio.lrmimo import cli, simulation;"
                  "simulation.sweep.SAVE_SECONDS = 0.05; sys.exit(cli.main())")
        counted = 0
        for number, status in ((signal.SIGTERM, 130), (signal.SIGKILL, -signal.SIGKILL)):
            process = subprocess.Popen([sys.executable, "-c", script, *line.split(), "1e12"],
                                       stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            self.addCleanup(process.kill)
            while not (os.path.exists("r.csv") and self.vectors() > counted):
                self.assertIsNone(process.poll())
                time.sleep(0.02)
            process.send_signal(number)
            out, err = process.communicate()
            self.assertEqual(process.returncode, status, err)
            if number == signal.SIGTERM:
                self.assertIn("--resume", err)
                self.assertIn("clll-sic", out)
            counted = self.vectors()
        self.assertEqual(run(f"{line} {counted + 5000}")[0], 0)
        self.assertEqual(read_results("r.csv"),
                         error_rates("clll-sic", 20, max_errors=None, max_vectors=counted + 5000))

    @staticmethod
    def vectors():
        return read_results("r.csv").points[0].vectors

    @needs_matplotlib
    def test_paper(self):
        with mock.patch.object(paper, "_QUICK", paper._Effort(5, 20, 2000)):
            status, out, _ = run("paper --quick -o found")
        self.assertEqual(status, 0)
        self.assertEqual(sorted(os.listdir("found")),
                         [f"figure{name}.{form}" for name in ("2_ver", "3_ber")
                          for form in ("pdf", "png", "svg")] + ["figures.csv", "report.txt"])
        self.assertIn(Path("found/report.txt").read_text(), out)
        for printed in ("(0.5232)", "(176326)", "(42.9%)", "rlll-sic"):
            self.assertIn(printed, out)
        self.assertEqual(run("paper --quick -o found")[0], 2)


if __name__ == "__main__":
    unittest.main()
