# SPDX-License-Identifier: GPL-3.0-or-later
"""ip_tunnel.grc with stand-ins for its TUN blocks, which needs no privileges."""

import queue
import runpy
import struct
import tempfile
import unittest
from unittest import mock

import numpy as np
import pmt
from companion import EXAMPLES, compile_flowgraph
from gnuradio import gr, network
from ofdm_harness import PORT, pdu


class Interface(gr.basic_block):
    def __init__(self, name, mtu, is_tun):
        super().__init__(name, None, None)
        self.mtu, self.is_tun, self.arrivals = mtu, is_tun, queue.Queue()
        self.message_port_register_in(PORT)
        self.message_port_register_out(PORT)
        self.set_msg_handler(PORT, self.arrive)

    def arrive(self, message):
        self.arrivals.put(bytes(pmt.u8vector_elements(pmt.cdr(message))))

    def send(self, packet):
        self.message_port_pub(PORT, pdu(packet))


def ip_packet(rng, length):
    """IPv4 from 10.99.0.1 to 10.99.0.2, with a protocol number that is kept for tests."""
    words = [0x4500, length, 0, 0, 64 << 8 | 253, 0, 0x0A63, 1, 0x0A63, 2]
    words[5] = -sum(words) % 0xFFFF
    return struct.pack("!10H", *words) + rng.bytes(length - 20)


class IpTunnel(unittest.TestCase):
    def test_packets_cross_both_ways_with_none_behind_to_push_them(self):
        with tempfile.TemporaryDirectory() as folder:
            script = compile_flowgraph(EXAMPLES / "ofdm" / "ip_tunnel.grc", folder)
            with mock.patch.object(network, "tuntap_pdu", Interface):
                graph = runpy.run_path(str(script))["ip_tunnel"]()
        graph.start()
        self.addCleanup(graph.wait)
        self.addCleanup(graph.stop)
        rng = np.random.default_rng(16)
        for near, far in ((graph.tun_a, graph.tun_b), (graph.tun_b, graph.tun_a)):
            self.assertTrue(near.is_tun)
            for lengths in ([20], [near.mtu], rng.integers(20, near.mtu, 50), [84]):
                packets = [ip_packet(rng, int(length)) for length in lengths]
                for packet in packets:
                    near.send(packet)
                self.assertEqual([far.arrivals.get(timeout=60) for _ in packets], packets)


if __name__ == "__main__":
    unittest.main()
