# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_lrmimo demo."""

import re
import subprocess
import sys
import tempfile
import unittest

import numpy as np
import reference_rates
from gnuradio import lrmimo


def start_demo(*arguments):
    command = [sys.executable, "-m", "gnuradio.lrmimo.cli", "demo", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def run_demo(*arguments):
    """Its output, and the BER of each detector."""
    done = start_demo(*arguments)
    assert (done.returncode, done.stderr) == (0, ""), done
    rows = re.findall(r"^(\S+) +(\d\.\d\de.\d\d) ", done.stdout, re.MULTILINE)
    return done.stdout, {name: float(ber) for name, ber in rows}


class Demo(unittest.TestCase):
    def test_rayleigh_rates_are_the_references(self):
        text, rates = run_demo("--coherence", 1, "--vectors", 100_000, "--snr-db", 22)
        self.assertIn(lrmimo.simd_target(), text)
        self.assertLess(rates.pop("default"), rates["CLLL-SIC"] / 2)
        self.assertEqual(list(rates), ["ZF", "SIC", "CLLL-ZF", "CLLL-SIC"])
        for name, ber in rates.items():
            row = reference_rates.find(
                reference_rates.RAYLEIGH, n_tx=4, qam=16, snr_db=22, mmse=False,
                reduction="clll" if "CLLL" in name else "none", method=name.split("-")[-1].lower())
            self.assertAlmostEqual(ber / row.ber, 1, delta=0.15, msg=name)

    def test_a_file_is_run_to_its_end_whatever_its_scale(self):
        channels = np.tile(1e-6 * np.eye(3, 2, dtype=complex), (50, 1, 1))
        channels[-2], channels[-1] = 1e-6, np.nan
        with tempfile.NamedTemporaryFile(suffix=".npy") as file:
            np.save(file.name, channels)
            text, rates = run_demo(file.name, "--vectors", 1, "--coherence", 100)
        self.assertIn("2 streams, 3 antennas", text)
        self.assertIn("1 singular and 1 not finite", text)
        self.assertEqual(len(re.findall(r" 100 +100$", text, re.MULTILINE)), 5)
        self.assertTrue(all(0.01 < ber < 0.025 for ber in rates.values()), rates)

    def test_mistakes_get_one_line(self):
        for arguments, cause in ((["absent.npy"], "absent.npy"), (["--coherence", 0], "is 0"),
                                 (["--n-tx", 3, "--n-rx", 2], "n_rx is 2")):
            done = start_demo(*arguments)
            self.assertEqual(done.returncode, 2)
            (line,) = done.stderr.splitlines()
            self.assertIn(cause, line)


if __name__ == "__main__":
    unittest.main()
