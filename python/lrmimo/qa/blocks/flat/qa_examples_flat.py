# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples in examples/flat, each run to a checked result."""

import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import reference_rates
from companion import EXAMPLES, run_flowgraph
from gnuradio.lrmimo.simulation import error_rates

FLAT = EXAMPLES / "flat"


def reference_ber(**fields):
    return reference_rates.find(reference_rates.RAYLEIGH, **fields).ber


class FlatExamples(unittest.TestCase):
    def test_the_four_blocks_meet_the_sweep(self):
        text = (FLAT / "four_blocks.grc").read_text()
        for order in (16, 64):  # as shipped, and as a user changes it in one field
            with self.subTest(order), tempfile.TemporaryDirectory() as folder:
                grc = Path(folder) / "four_blocks.grc"
                grc.write_text(text.replace("order: '16'", f"order: '{order}'"))
                ber, top = run_flowgraph(
                    grc, until="tb.errors.vectors() > 500_000",
                    setup="from gnuradio import blocks; tb.set_snr_db(20); "
                          "tb.sent = blocks.vector_sink_b(); tb.connect(tb.source, tb.sent)",
                    report="[tb.errors.ber(), max(tb.sent.data())]")
                (point,) = error_rates("clll-mmse-sic", 20, n_tx=2, constellation=f"{order}qam",
                                       max_errors=5000).points
                self.assertEqual(top, order - 1)
                self.assertAlmostEqual(ber, point.ber, delta=0.1 * point.ber)

    def test_the_downlink_and_its_slider(self):
        meters = [f"tb.{name}_errors{user}" for name in ("lattice", "linear") for user in range(2)]
        (*lattice, linear, _), (spoilt, *_) = (run_flowgraph(
            FLAT / "downlink.grc", f"[meter.ber() for meter in ({', '.join(meters)})]",
            setup=setup, until=f"{meters[0]}.vectors() > 200_000")
            for setup in ("", "tb.set_error_db(-15)"))
        self.assertTrue(3 * max(lattice) < linear < spoilt, (lattice, linear, spoilt))

    def test_live_error_rates_follow_the_slider(self):
        zf, clll_sic, has_mmse = run_flowgraph(
            FLAT / "live_error_rates.grc", setup="tb.set_snr_db(24)",
            until="tb.zf.vectors() > 300_000",
            report="[tb.zf_errors.ber(), tb.clll_sic_errors.ber(), tb.clll_sic.mmse()]")
        self.assertTrue(has_mmse)
        self.assertAlmostEqual(zf, rayleigh_16qam_ber(10**2.4 / 2), delta=0.1 * zf)
        self.assertTrue(0 < clll_sic < zf / 2, (zf, clll_sic))

    def test_decoding_removes_the_errors_of_the_coded_link(self):
        raw, decoded = run_flowgraph(
            FLAT / "coded_link.grc", until="tb.receiver.vectors() > 150_000",
            report="[tb.raw_errors.ber(), tb.decoded_errors.ber()]")
        self.assertTrue(0.05 < raw < 0.15, raw)
        self.assertTrue(0 < decoded < raw / 30, decoded)

    def test_the_script_meets_the_reference(self):
        text = subprocess.check_output([sys.executable, FLAT / "compare_detectors.py"], text=True)
        zf, sic, ml = (float(line.split()[1]) for line in text.splitlines())
        expected = reference_ber(n_tx=4, qam=16, snr_db=24, reduction="none", method="zf")
        self.assertAlmostEqual(zf, expected, delta=0.1 * expected)
        self.assertTrue(0 < ml < sic < zf / 10, text)

    def test_a_detector_in_numpy_is_compared_and_drawn(self):
        script = FLAT / "own_detector.py"
        self.assertLess(len(script.read_text().splitlines()), 30)
        with tempfile.TemporaryDirectory() as folder:
            text = subprocess.check_output([sys.executable, script], text=True, cwd=folder,
                                           env=os.environ | {"MPLBACKEND": "agg"})
            self.assertEqual(os.listdir(folder), ["own_detector.png"])
        ber = {row[0]: float(row[4]) for row in map(str.split, text.splitlines()) if row[1] == "24"}
        self.assertTrue(0 < ber["ml"] < ber["clll-sic"] < ber["numpy_mmse"] / 5, text)


def rayleigh_16qam_ber(snr):
    """The closed form for one Rayleigh branch, which is what ZF leaves of a square channel."""
    def tail(steps):
        gain = steps**2 * snr / 10
        return (1 - (gain / (1 + gain)) ** 0.5) / 2

    return (3 * tail(1) + 2 * tail(3) - tail(5)) / 4


if __name__ == "__main__":
    unittest.main()
