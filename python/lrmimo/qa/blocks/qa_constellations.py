# SPDX-License-Identifier: GPL-3.0-or-later
"""qam and pam, as GNU Radio's own blocks and Companion see them."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
from companion import block_errors, run_flowgraph
from every_block import write_flowgraph
from gnuradio import blocks, digital, gr, lrmimo
from numpy.testing import assert_array_equal

ALL = [lrmimo.qam(order) for order in (4, 16, 64, 256, 1024)]
ALL += [lrmimo.pam(order) for order in (2, 4, 8, 16, 32)]


class Constellations(unittest.TestCase):
    def test_unit_power_and_gray_labels(self):
        for constellation in ALL:
            points = np.array(constellation.points())
            self.assertEqual(2 ** constellation.bits_per_symbol(), len(points))
            self.assertAlmostEqual(np.mean(abs(points) ** 2), 1, places=6)
            distance = abs(points[:, None] - points) + 9 * np.eye(len(points))
            for a, b in np.argwhere(distance < 1.01 * distance.min()):
                self.assertEqual(bin(a ^ b).count("1"), 1)

    def test_decision_is_the_nearest_point(self):
        samples = np.random.default_rng(1).normal(size=(2000, 2)).astype("f4").view("c8")
        for constellation in ALL:
            nearest = abs(samples - np.array(constellation.points())).argmin(axis=1)
            assert_array_equal([constellation.decision_maker_v(s) for s in samples], nearest)
            for wild in (np.nan, np.inf, complex(-1e38, np.nan)):
                self.assertLess(constellation.decision_maker_v([wild]), constellation.arity())

    def test_stock_encoder_and_decoder(self):
        for constellation in (c for c in ALL if c.arity() <= 256):
            indices = list(range(constellation.arity()))
            graph, sink = gr.top_block(), blocks.vector_sink_b()
            graph.connect(blocks.vector_source_b(indices),
                          digital.constellation_encoder_bc(constellation),
                          digital.constellation_decoder_cb(constellation), sink)
            graph.run()
            assert_array_equal(sink.data(), indices)

    def test_other_orders_are_refused(self):
        for family, order in (("qam", 8), ("qam", 4096), ("qam", -4), ("pam", 3), ("pam", 64)):
            with self.assertRaisesRegex(ValueError, f"order is {order}; it must be"):
                getattr(lrmimo, family)(order=order)
            (error,) = block_errors("lrmimo_constellation", family=family, order=order)
            self.assertIn("Points must be", error)
        self.assertEqual(block_errors("lrmimo_constellation", family="pam", order=8), [])

    def test_companions_blocks_follow_a_variable(self):
        names = ["receiver", "detector", "ofdm_tx", "ofdm_rx", "ofdm_demodulator", "ofdm_decoder"]
        fields = [("variable", dict(id="order", value=16)),
                  ("lrmimo_constellation", dict(id="points", order="order")),
                  ("lrmimo_receiver", dict(id="soft", constellation="points", output="llr")),
                  *((f"lrmimo_{name}", dict(id=name, constellation="points")) for name in names)]
        with tempfile.TemporaryDirectory() as folder:
            sizes = run_flowgraph(
                write_flowgraph(Path(folder, "adaptive.grc"), fields), until="True",
                setup="tb.set_order(64)",
                report=f"[vars(tb)[name].constellation().arity() for name in {['soft', *names]}]")
        self.assertEqual(sizes, [16] + [64] * len(names))


if __name__ == "__main__":
    unittest.main()
