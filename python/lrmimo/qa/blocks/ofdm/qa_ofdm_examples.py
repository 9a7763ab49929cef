# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM examples and Companion blocks. Those for radios have suites of their own."""

import tempfile
from pathlib import Path

import numpy as np
from companion import EXAMPLES, block_errors, run_flowgraph
from gnuradio import gr_unittest

OFDM = EXAMPLES / "ofdm"


class qa_ofdm_examples(gr_unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.sent, self.received = self.folder / "sent", self.folder / "received"
        self.sent.write_bytes(np.random.default_rng(9).bytes(123_457))

    def test_simulated_link(self):
        dropped, error_rate, levels = run_flowgraph(
            OFDM / "simulated_link.grc", "[tb.rx.dropped(), tb.error_rate, tb.levels_label]",
            until="tb.delivered >= 30 and tb.frame")
        self.assertEqual((dropped, error_rate), (0, 0))
        np.testing.assert_allclose(levels, 10 * np.log10(0.15**2 * np.array([1.91, 1.74])),
                                   atol=1)

    def test_simulated_uplink(self):
        dropped, first, second = run_flowgraph(
            OFDM / "simulated_uplink.grc", "[tb.rx.dropped(), tb.frame_label0, tb.frame_label1]",
            until="tb.rx.delivered() >= 30 and tb.frame_label0 and tb.frame_label1")
        self.assertEqual(dropped, 0)
        self.assertAlmostEqual(second[1] - first[1], 0.4, delta=0.01)

    def test_send_file(self):
        run_flowgraph(OFDM / "send_file.grc", "None",
                      parameters=dict(in_file=str(self.sent), out_file=str(self.received)))
        self.assertTrue(self.received.read_bytes() == self.sent.read_bytes())

    def test_record_and_decode_later(self):
        prefix = str(self.folder / "antenna")
        run_flowgraph(OFDM / "record.grc", "None",
                      parameters=dict(in_file=str(self.sent), prefix=prefix))
        run_flowgraph(OFDM / "decode_recording.grc", "None",
                      parameters=dict(prefix=prefix, out_file=str(self.received)))
        self.assertTrue(self.received.read_bytes() == self.sent.read_bytes())

    def test_companion_holds_the_blocks_to_their_limits(self):
        shared = [dict(n_tx=9), dict(fft_len=100), dict(cp_len=17), dict(layout="64")]
        own = dict(tx=[dict(amplitude=1), dict(gap=-1), dict(frame_version=3)],
                   rx=[dict(n_rx=1), dict(delta=0.5), dict(threshold=1)],
                   synchronizer=[dict(max_carrier_offset=17)],
                   demodulator=[dict(payload_symbols=-1)], decoder=[dict(constellation="None")])
        for name, faults in own.items():
            block = f"lrmimo_ofdm_{name}"
            self.assertEqual(block_errors(block), [])
            self.assertEqual(block_errors(block, layout="lrmimo.ofdm_layout(256)"), [])
            for fields in shared + faults:
                self.assertTrue(block_errors(block, **fields), (block, fields))


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_examples)
