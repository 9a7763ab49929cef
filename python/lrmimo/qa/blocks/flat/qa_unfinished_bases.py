# SPDX-License-Identifier: GPL-3.0-or-later
"""The limits on a reduction, in the blocks and in their tags."""

import unittest
from pathlib import Path

import numpy as np
import pmt
from flat_link import (QAM16, csi, gaussian, preprocess, receive, run, scheduled, sources, tag,
                       tags_named, transmit)
from gnuradio import lrmimo
from numpy.testing import assert_array_equal

STORED = Path(__file__).parents[2] / "stored"


class Limits(unittest.TestCase):
    def setUp(self):
        rng = np.random.default_rng(1)
        self.H = gaussian(rng, 50, 6, 6)
        _, self.y = transmit(rng, scheduled(self.H, 100), noise_var=0.1)
        self.tags = [csi(0, self.H, noise_var=0.1)]

    def test_an_unfinished_basis_is_counted_and_is_no_fault(self):
        for limit in (dict(max_sweeps=1), dict(reduction="minkowski", node_budget=300)):
            expected, counts = lrmimo.detect(scheduled(self.H, 100), self.y, QAM16, noise_var=0.1,
                                             return_counts=True, **limit)
            self.assertTrue(0 < counts["unfinished"] < 100)
            for split in (False, True):
                result = receive(self.y, self.tags, 6, split=split, **limit)
                assert_array_equal(result.out, expected)
                self.assertEqual((result.status, result.log, result.block.faults()), ([], [], 0))
                self.assertEqual(result.block.unfinished(), counts["unfinished"])
            first = result.stages[1]
            self.assertEqual((2 * first.unfinished(), first.faults()), (counts["unfinished"], 0))

    def test_a_tag_has_version_2_only_if_it_needs_it(self):
        for settings, version in ((dict(reduction="rlll"), 1), (dict(max_sweeps=0), 2),
                                  (dict(reduction="kz", node_budget=77), 2)):
            sink = preprocess(self.y, self.tags, 6, **settings).sinks[0]
            value = tags_named(sink, "lr_basis")[0].value
            self.assertEqual(pmt.to_long(pmt.dict_ref(value, pmt.intern("version"), value)),
                             version)
            basis = lrmimo.read_lr_basis(value, 6, 6)
            self.assertEqual({name: basis[name] for name in settings}, settings)

    def test_version_2_stays_readable(self):
        H = np.array([np.eye(3), [[1, 0.9, 0.8], [0, 0.3, 0.2j], [0, 0, 0.1]]])
        sent, y = transmit(np.random.default_rng(2), scheduled(H, 20))
        stored = pmt.deserialize_str((STORED / "lr_basis_v2.pmt").read_bytes())
        basis = lrmimo.read_lr_basis(stored, 3, 3)
        self.assertEqual((basis["reduction"], basis["max_sweeps"], basis["status"].tolist()),
                         ("dual", 0, [0, 5]))
        stages = [sources(y, [tag(0, stored, "lr_basis")]), lrmimo.detector(3, 3, QAM16, "zf",
                                                                            "indices")]
        assert_array_equal(run(stages, 3).out, sent)


if __name__ == "__main__":
    unittest.main()
