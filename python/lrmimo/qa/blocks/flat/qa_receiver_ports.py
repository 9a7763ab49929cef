# SPDX-License-Identifier: GPL-3.0-or-later
"""The optional ports for priors and noise variances, and more streams than antennas."""

import itertools
import unittest

import numpy as np
from flat_link import (QAM16, captured_log, collect, connect, csi, gaussian, make_chain, receive,
                       scheduled, sources, tag, tags_named, transmit)
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_allclose, assert_array_equal
from pmt import PMT_T


def run_with_ports(y, tags, chain, sinks, priors=(), vlen=1):
    graph = gr.top_block()
    connect(graph, sources(y, tags, vlen), *chain)
    for port, stream in enumerate(priors, y.shape[1]):
        graph.connect(blocks.vector_source_f(stream, False, vlen, [tag(3, PMT_T, "aside")]),
                      (chain[-1], port))
    for port, sink in enumerate(sinks):
        graph.connect((chain[-1], port), sink)
    graph.run()
    return collect(sinks)


class Ports(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def link(self, length, vlen=1):
        """A new tag half way."""
        H = gaussian(self.rng, 2, 3, 2)
        per_sample = scheduled(H, length, length // 2)
        tags = [csi(i * length // 2 // vlen, H[i], noise_var=0.2) for i in range(2)]
        return per_sample, transmit(self.rng, per_sample, noise_var=0.2)[1], tags

    def test_priors_act_as_in_the_array_function(self):
        cases = [(method, split, 1, 6000) for method, split
                 in zip(lrmimo.METHODS, itertools.cycle((False, True)))]
        for method, split, vlen, length in (*cases, ("zf", False, 16384, 32768)):
            with self.subTest(method=method, vlen=vlen):
                H, y, tags = self.link(length, vlen)
                priors = self.rng.normal(0, 3, (length, 2, 4)).astype("f4")
                chain = make_chain(2, 3, split=split, method=method, output="llr", vlen=vlen)
                sinks = [blocks.vector_sink_f(vlen) for _ in range(2)]
                out = run_with_ports(y, tags, chain, sinks,
                                     priors.transpose(1, 0, 2).reshape(2, -1).tolist(), vlen)
                wanted = lrmimo.llr(H, y, QAM16, 0.2, method, priors=priors)
                assert_allclose(out, wanted.transpose(0, 2, 1).reshape(-1, 2), atol=1e-3)
                self.assertEqual(tags_named(sinks[0], "aside"), [])

    def test_the_flowgraph_ends_with_its_priors(self):
        _, y, tags = self.link(100)
        out = run_with_ports(y, tags, make_chain(2, 3, output="llr"),
                             [blocks.vector_sink_f() for _ in range(2)], [[0] * 400, [0] * 43])
        assert_array_equal(out, receive(y, tags, 2, "llr").out[:40])

    def test_all_ports_or_none(self):
        _, y, tags = self.link(10)
        with self.assertRaisesRegex(ValueError, r"prior inputs is 1; it must be 0 or n_tx \(2\)"):
            run_with_ports(y, tags, make_chain(2, 3, output="llr"),
                           [blocks.vector_sink_f() for _ in range(2)], [[0] * 40])

    def test_noise_variances(self):
        H, y, tags = self.link(6000)
        sinks = [make() for make in (blocks.vector_sink_c, blocks.vector_sink_f) for _ in range(2)]
        with captured_log():
            out = run_with_ports(y, tags[1:], make_chain(2, 3, output="equalized"), sinks)
        assert_allclose(out[3000:], np.hstack(lrmimo.equalize(H, y, QAM16, 0.2))[3000:], rtol=1e-5)
        assert_allclose(out[:3000], np.broadcast_to([0, 0, 1e30, 1e30], (3000, 4)))


class MoreStreamsThanAntennas(unittest.TestCase):
    def test_through_the_channel_model(self):
        qpsk = lrmimo.qam(4)
        sent = np.random.default_rng(1).integers(4, size=(4000, 3))
        receiver = lrmimo.receiver(3, 2, qpsk, method="auto", output="indices")
        graph, sinks = gr.top_block(), [blocks.vector_sink_b() for _ in range(3)]
        connect(graph, sources(np.array(qpsk.points())[sent]),
                lrmimo.channel_model(3, 2, snr_db=35, coherence=10), receiver, sinks)
        graph.msg_connect(receiver, "diagnostics", blocks.message_debug(), "store")
        graph.run()
        self.assertLess(np.mean(collect(sinks) != sent), 0.002)
        self.assertEqual(receiver.faults(), 0)
        self.assertRaisesRegex(ValueError, "method 'sic'", receiver.set_method, "sic")
        self.assertEqual(receiver.method(), "auto")

    def test_a_tag_without_noise_is_flagged(self):
        result = receive(np.ones((10, 2), "c8"), [csi(0, np.ones((2, 3)))], 3, method="ep")
        self.assertEqual(result.status, [(0, "malformed")])
        self.assertIn("noise_var is unknown", result.log[0])

    def test_the_detector_points_to_the_receiver(self):
        self.assertRaisesRegex(ValueError, "use lrmimo.receiver", lrmimo.detector, 3, 2, QAM16,
                               method="ep")


if __name__ == "__main__":
    unittest.main()
