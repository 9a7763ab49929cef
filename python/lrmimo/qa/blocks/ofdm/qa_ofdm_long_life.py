# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM link over many bursts: its error rate, and changes of constellation."""

import unittest

import numpy as np
import ofdm_air as air
from gnuradio import blocks, gr, lrmimo
from ofdm_harness import (PORT, connect_ports, pdu, random_packets, receive, stored_pdus, transmit,
                          wait_until)

QAM16 = lrmimo.qam(16)


class PacketErrorRate(unittest.TestCase):
    def test_only_packets_that_never_came_count(self):
        rng = np.random.default_rng(15)
        bursts = transmit(random_packets(rng, [20] * 300), 2, QAM16)
        cases = {
            "restart": ([*range(50), *range(50)], 0),
            "restart after more than the window": ([*range(300), *range(10)], 0),
            "a packet twice in a row": ([*range(20), *range(19, 40)], 0),
            "an old packet again": ([*range(30), 4, *range(30, 60)], 0),
            "every fourth is lost": ([n for n in range(41) if n % 4 != 3], 10 / 41),
            "loss after a restart": ([*range(40), *range(5), *range(15, 20)], 10 / 60),
            "a long outage": ([*range(10), *range(250, 300)], 150 / 200),
        }
        for name, (order, expected) in cases.items():
            with self.subTest(name):
                rx = lrmimo.ofdm_rx(2, 2, QAM16)
                samples = air.indoors(rng, [bursts[n] for n in order], 2, gaps=[100] * len(order))
                self.assertEqual([data["sequence"] for data in receive(rx, samples)[1]], order)
                self.assertAlmostEqual(rx.packet_error_rate(), expected)


class AdaptiveModulation(unittest.TestCase):
    def test_both_ends_change_while_running(self):
        top, store = gr.top_block(), blocks.message_debug()
        tx, rx = lrmimo.ofdm_tx(2, QAM16), lrmimo.ofdm_rx(2, 2, QAM16)
        channel = lrmimo.channel_model(2, 2, 70, 10**9, channels=[[1, 0.3j], [-0.4, 0.9]])
        connect_ports(top, 2, tx, channel, rx)
        top.msg_connect(rx, "pdus", store, "store")
        sizes = [4, 2, 8, 1, 10, 6, 2]
        packets = random_packets(np.random.default_rng(16), [900] * len(sizes))
        top.start()
        for count, (bits, packet) in enumerate(zip(sizes, packets), 1):
            for block in (rx, tx):  # the frame before may still be under way
                block.set_constellation(lrmimo.qam(2**bits) if bits > 1 else lrmimo.pam(2))
            tx._post(PORT, pdu(packet))
            wait_until(lambda: tx.sent() == count)
        wait_until(lambda: store.num_messages() + rx.dropped() == len(packets))
        top.stop()
        top.wait()
        received, metadata = stored_pdus(store)
        self.assertEqual([data["bits_per_symbol"] for data in metadata], sizes)
        self.assertEqual(received, packets)


class Getters(unittest.TestCase):
    def test_each_setter_has_one(self):
        values = dict(coded=False, amplitude=0.25, sample_rate=2e6, reduction="rlll", delta=0.75,
                      mmse=False, method="kbest", list_size=3, node_budget=77, threshold=0.625,
                      constellation=lrmimo.qam(64), radio_time=1e9, frame_version=2,
                      report_channel=True, iterations=3, rounds=5, damping=0.5, max_sweeps=2,
                      code="ldpc", code_rate="5/6")
        for block in (lrmimo.ofdm_tx(2, QAM16), lrmimo.ofdm_rx(2, 2, QAM16),
                      lrmimo.ofdm_synchronizer(2, 2), lrmimo.ofdm_demodulator(2, 2, QAM16),
                      lrmimo.ofdm_decoder(2, QAM16)):
            ours = set(dir(block)) - {*dir(gr.gr_python.block), *dir(gr.gr_python.hier_block2_pb)}
            names = [name[4:] for name in ours if name.startswith("set_")]
            self.assertTrue(names)
            for name in names:
                with self.subTest(block=block.name(), setting=name):
                    getattr(block, f"set_{name}")(values[name])
                    found = getattr(block, name)()
                    if name == "constellation":
                        self.assertEqual(found.points(), values[name].points())
                    elif name == "radio_time":
                        self.assertTrue(0 <= found - values[name] < 600)
                    else:
                        self.assertEqual(found, values[name])


if __name__ == "__main__":
    unittest.main()
