# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that are dragged in and wired as they come either work, or say why not."""

import contextlib
import os
import tempfile
import unittest
from pathlib import Path

import companion
import numpy as np
import pmt
from every_block import BLOCK_IDS, add_block
from flat_link import QAM16, captured_log, collect, connect, csi, sources
from gnuradio import blocks, gr, lrmimo
from wifi_harness import data_frame, transmit

POINTS = np.array(QAM16.points())
SENT = np.random.default_rng(1).integers(16, size=(100_000, 2))
FLAT = {
    "channel_model receiver": None,
    "channel_model clll_preprocessor detector": None,
    "tx_impairments channel_model rx_impairments csi_ingest receiver": None,
    "pilot_inserter pilot_estimator receiver": None,
    "pilot_inserter channel_model pilot_estimator receiver": "H changes every 1000 samples",
    "channel_model detector": "there is no clll_preprocessor",
    "csi_ingest clll_preprocessor detector": "no estimate has reached the clll_preprocessor",
    "receiver": "no csi tag has come",
    "precoder": "no csi tag has come.*and no message",
}
PACKETS = {
    "ofdm_tx ofdm_rx": None,
    "ofdm_tx tx_impairments rx_impairments ofdm_rx": None,
    "ofdm_tx channel_model ofdm_rx": "signal_power is 1, so the SNR is about [34] dB and not 20",
    "wifi_tx wifi_rx": None,
    "wifi_tx channel_model wifi_rx": "(?s)(?=.*signal_power is 1)(?=.*H changes every 1000)",
}


def dragged_in(name, **fields):
    return companion.make(companion.place_block(f"lrmimo_{name}", **fields))


def send_packet(chain, *sinks):
    """Whether the packet arrived, and the log."""
    packet, store = data_frame(np.random.default_rng(1), 500), blocks.message_debug()
    graph, packetizer = gr.top_block(), dragged_in("packetizer")
    graph.connect(blocks.vector_source_b(list(packet)), packetizer)
    graph.msg_connect(packetizer, "pdus", chain[0], "pdus")
    connect(graph, *chain)
    graph.msg_connect(chain[-1], "pdus", store, "store")
    for sink in sinks:
        graph.msg_connect(chain[-1], "pdus", sink, "pdus")
    with captured_log() as log:
        graph.run()
    arrived = [pmt.cdr(store.get_message(i)) for i in range(store.num_messages())]
    return [bytes(pmt.u8vector_elements(data)) for data in arrived] == [packet], "".join(log)


class Defaults(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def test_the_four_blocks_in_a_row(self):
        graph = companion.new_flowgraph("four")
        graph.options_block.states.update(coordinate=(0, 0), rotation=0)
        row = [add_block(graph, f"lrmimo_{name}")
               for name in ("channel_model", "csi_ingest", "clll_preprocessor", "detector")]
        meter = add_block(graph, "lrmimo_error_rate", id="meter")
        add_block(graph, "lrmimo_constellation", id="qam")
        for port in range(2):
            source, head, encoder, decoder = (
                add_block(graph, "analog_random_uniform_source_x", type="byte", minimum=0,
                          maximum=16, seed=port + 1),
                add_block(graph, "blocks_head", type="byte", num_items=10**6),
                add_block(graph, "digital_constellation_encoder_bc", constellation="qam"),
                add_block(graph, "digital_constellation_decoder_cb", constellation="qam"))
            path = [(source, 0), (head, 0), (encoder, 0), *((block, port) for block in row),
                    (decoder, 0), (meter, 2 + port)]
            for (before, output), (after, input) in [*zip(path, path[1:]),
                                                     ((head, 0), (meter, port))]:
                graph.connect(before.active_sources[output], after.active_sinks[input])
        companion.platform().save_flow_graph(str(self.folder / "four.grc"), graph)
        vectors, ber = companion.run_flowgraph(self.folder / "four.grc",
                                               "[tb.meter.vectors(), tb.meter.ber()]")

        rng = np.random.default_rng(2)
        H, noise = (rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)
                    for shape in ((len(SENT), 2, 2), SENT.shape))
        y = np.einsum("krt,kt->kr", H, POINTS[SENT]) + np.sqrt(2 / 100) * noise
        wrong = (lrmimo.detect(H, y, QAM16, method="ml") ^ SENT).astype(np.uint8)
        least = np.unpackbits(wrong).sum() / (4 * SENT.size)  # any detector's, at 20 dB
        self.assertEqual(vectors, 10**6)
        self.assertTrue(0.8 * least < ber < 1.6 * least < 0.05, (least, ber))

    def test_chains_for_symbols(self):
        for names, why_not in FLAT.items():
            with self.subTest(names):
                graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
                connect(graph, sources(POINTS[SENT]), *map(dragged_in, names.split()), sinks)
                with captured_log() as log:
                    graph.run()
                self.assertRegex("".join(log), why_not or "^$")
                if not why_not:
                    self.assertLess(np.mean(abs(collect(sinks) - POINTS[SENT]) > 1e-3), 0.12)

    def test_the_downlink(self):
        graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
        connect(graph, sources(POINTS[SENT], [csi(0, np.eye(2))]), dragged_in("precoder"),
                [dragged_in("modulo_slicer") for _ in sinks], sinks)
        graph.run()
        np.testing.assert_allclose(collect(sinks), POINTS[SENT], atol=1e-6)

    def test_chains_for_packets(self):
        for names, why_not in PACKETS.items():
            with self.subTest(names):
                has_arrived, log = send_packet([*map(dragged_in, names.split())])
                self.assertRegex(log, why_not or "^$")
                self.assertTrue(has_arrived or why_not)

    def test_the_parts_of_the_ofdm_receiver(self):
        chain = [*map(dragged_in, ("ofdm_tx", "ofdm_synchronizer", "ofdm_demodulator")),
                 dragged_in("receiver", output="llr"), dragged_in("ofdm_decoder")]
        self.assertEqual(send_packet(chain), (True, ""))

    def test_the_wifi_sinks(self):
        with contextlib.ExitStack() as stack:
            stack.callback(os.chdir, os.getcwd())
            os.chdir(self.folder)
            pcap, channels = dragged_in("wifi_pcap_sink"), dragged_in("wifi_channel_sink")
            _, log = send_packet([dragged_in("wifi_tx"), dragged_in("wifi_rx")], pcap, channels)
        self.assertEqual(pcap.written(), 1)
        self.assertIn("report_channel", log)

    def test_a_recording(self):
        packet = data_frame(np.random.default_rng(1), 500)
        with contextlib.chdir(self.folder):
            transmit([packet], 1)[0].tofile("antenna0.cf32")
            source, rx = dragged_in("recording_source"), dragged_in("wifi_rx", n_rx=1)
        graph = gr.top_block()
        graph.connect(source, rx)
        graph.run()
        self.assertEqual(rx.delivered(), 1)

    def test_no_block_is_left_out(self):
        source = Path(__file__).read_text()
        self.assertEqual([name for name in BLOCK_IDS if name[len("lrmimo_"):] not in source], [])


if __name__ == "__main__":
    unittest.main()
