# SPDX-License-Identifier: GPL-3.0-or-later
"""The Wi-Fi examples and Companion blocks. Those for radios are in the suites of their radios."""

import tempfile
from pathlib import Path

import numpy as np
import ofdm_air as air
import wifi_harness as wifi
from companion import EXAMPLES, block_errors, run_flowgraph
from gnuradio import gr_unittest


class qa_wifi_examples(gr_unittest.TestCase):
    def test_simulated_link(self):
        result = run_flowgraph(EXAMPLES / "wifi" / "wifi_link.grc",
                               "[tb.tx.mcs(), tb.rx.dropped()]",
                               setup="tb.set_mcs(13)", until="tb.delivered >= 30")
        self.assertEqual(result, [13, 0])

    def test_recording_to_wireshark(self):
        rng = np.random.default_rng(6)
        bursts = wifi.transmit([wifi.data_frame(rng, 500) for _ in range(20)], 2, mcs=12)
        with tempfile.TemporaryDirectory() as folder:
            for antenna, row in enumerate(air.indoors(rng, bursts, 2)):
                row.tofile(Path(folder, f"antenna{antenna}.cf32"))
            written = run_flowgraph(
                EXAMPLES / "wifi" / "wifi_to_wireshark.grc",
                "[tb.pcap.written(), tb.channels.written()]",
                parameters=dict(prefix=f"{folder}/antenna"))
        self.assertEqual(written, [20, 20])

    def test_companion_holds_the_blocks_to_their_limits(self):
        self.assertEqual(block_errors("lrmimo_wifi_tx", n_tx=3, mcs=15, stbc=True), [])
        for name, fields in (("tx", dict(n_tx=5)), ("tx", dict(mcs=16)), ("rx", dict(n_rx=0)),
                             ("tx", dict(mcs=8, stbc=True)), ("tx", dict(legacy_rate=11)),
                             ("pcap_sink", dict(path="")), ("channel_sink", dict(path=""))):
            self.assertTrue(block_errors(f"lrmimo_wifi_{name}", **fields), (name, fields))


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_examples)
