# SPDX-License-Identifier: GPL-3.0-or-later
"""The flat blocks with a constellation for each stream, against the arrays."""

import itertools
import unittest

import numpy as np
import pmt
from flat_link import SINKS, connect, csi, gaussian, make_chain, sources, tag, tags_named
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

MIX, BITS = [lrmimo.qam(16), lrmimo.pam(2), lrmimo.qam(64)], [4, 1, 6]


class Mixed(unittest.TestCase):
    def setUp(self):
        rng = self.rng = np.random.default_rng(8)
        self.H, self.sent = gaussian(rng, 6, 3, 3), rng.integers([16, 2, 64], size=(6, 50, 3))
        x = np.stack([np.array(each.points())[self.sent[..., stream]]
                      for stream, each in enumerate(MIX)], axis=-1)
        self.y = x @ self.H.swapaxes(1, 2) + 0.1 * gaussian(rng, *x.shape)

    def detect(self, chain, output, priors=()):
        tags = [csi(50 * index, H, noise_var=0.01) for index, H in enumerate(self.H)]
        graph, self.sinks = gr.top_block(), [SINKS[output]() for _ in MIX]
        inputs = sources(self.y.reshape(-1, 3), [*tags, tag(77, pmt.PMT_T, "note")])
        connect(graph, inputs, *chain, self.sinks)
        for stream, llrs in enumerate(priors):
            graph.connect(blocks.vector_source_f(llrs), (chain[-1], len(inputs) + stream))
        graph.run()
        return [np.array(sink.data()) for sink in self.sinks]

    def test_decisions_and_tags(self):
        best = lrmimo.detect(self.H, self.y, MIX, method="ml").reshape(-1, 3)
        self.assertLess(np.mean(best != self.sent.reshape(-1, 3)), 0.1)
        for is_split, chunk in itertools.product((False, True), (10**6, 7)):
            chain = [lrmimo.clll_preprocessor(3, 3), lrmimo.detector(3, 3, MIX, "ml", "bits")]
            chain = chain if is_split else make_chain(3, 3, MIX, method="ml", output="bits")
            chain[-1].set_max_noutput_items(chunk)
            for stream, bits in enumerate(self.detect(chain, "bits")):
                weights = 1 << np.arange(BITS[stream])[::-1]
                assert_array_equal(bits.reshape(len(best), -1) @ weights, best[:, stream])
                self.assertEqual([found.offset for found in tags_named(self.sinks[stream], "note")],
                                 [77 * BITS[stream]])

    def test_llrs_with_priors(self):
        priors = self.rng.normal(size=(6, 50, 3, 6)) * (np.arange(6) < np.c_[BITS])
        expected = lrmimo.llr(self.H, self.y, MIX, 0.01, "ml", priors=priors)
        chain = make_chain(3, 3, MIX, method="ml", output="llr")
        found = self.detect(chain, "llr", [priors[..., stream, :bits].ravel()
                                           for stream, bits in enumerate(BITS)])
        for stream, bits in enumerate(BITS):
            assert_allclose(found[stream], expected[..., stream, :bits].ravel(), atol=0.02)

    def test_the_setter(self):
        (block,) = make_chain(3, 3, lrmimo.qam(4), method="ml", output="indices")
        block.set_constellation(MIX)
        assert_array_equal(np.transpose(self.detect([block], "indices")),
                           lrmimo.detect(self.H, self.y, MIX, method="ml").reshape(-1, 3))
        with self.assertRaisesRegex(ValueError, "each of the 3 streams"):
            block.set_constellation(MIX[:2])


if __name__ == "__main__":
    unittest.main()
