# SPDX-License-Identifier: GPL-3.0-or-later
"""Bad parameters are refused; bad channels, samples and tags are flagged and survived."""

import itertools
import re
import unittest

import numpy as np
import pmt
from companion import block_errors, place_block
from flat_link import (QAM16, SINKS, as_dict, csi, gaussian, preprocess, receive, run, scheduled,
                       sources, tag, tags_named, transmit)
from gnuradio import digital, lrmimo
from numpy.testing import assert_array_equal

GOOD = np.array([[1, 0.4j], [-0.3, 0.9]])
SIZES = [("n_tx", 0, "from 1 to 32"), ("n_tx", 33, "from 1 to 32"),
         ("n_rx", 1, "from n_tx (2) to 128"), ("n_rx", 129, "from n_tx (2) to 128"),
         ("vlen", 0, "from 1 to 65536")]
REDUCING = [*(("delta", delta, "above 0.5 and at most 1") for delta in (0.5, 1.5, np.nan)),
            ("reduction", "lll", "one of none, vblast, clll, rlll")]
DETECTING = [("method", "map", "one of zf, sic, kbest, ml"), ("list_size", 0, "from 1 to 64"),
             ("list_size", 65, "from 1 to 64"), ("llr_clip", 0, "above 0"),
             ("llr_clip", np.inf, "above 0"), ("node_budget", 0, "from 1 to 1000000000"),
             ("threads", 0, "from 1 to 64"), ("threads", 65, "from 1 to 64")]
REFUSALS = dict(clll_preprocessor=SIZES + REDUCING + [("symbol_energy", 0, "from 1e-30")],
                detector=SIZES + DETECTING, receiver=SIZES + REDUCING + DETECTING)


def construct(block, **changed):
    needed = {} if block == "clll_preprocessor" else dict(constellation=QAM16)
    return getattr(lrmimo, block)(**{"n_tx": 2, "n_rx": 2, **needed, **changed})


class BadParameters(unittest.TestCase):
    def test_constructors_and_setters_name_the_value_and_the_range(self):
        for block, refusals in REFUSALS.items():
            made = construct(block)
            for name, value, allowed in refusals:
                message = f"{name} is '?{value}'?; it must be {re.escape(allowed)}"
                with self.assertRaisesRegex(ValueError, message):
                    construct(block, **{name: value})
                if hasattr(made, f"set_{name}"):
                    before = getattr(made, name)()
                    with self.assertRaisesRegex(ValueError, message):
                        getattr(made, f"set_{name}")(**{name: value})
                    self.assertEqual(getattr(made, name)(), before)

    def test_companion_refuses_the_same(self):
        for block, refusals in REFUSALS.items():
            self.assertEqual(block_errors(f"lrmimo_{block}"), [])
            for name, value, _ in refusals:
                text = f"float('{value}')" if isinstance(value, float) else repr(value)
                errors = block_errors(f"lrmimo_{block}", **{name: text})
                label = place_block(f"lrmimo_{block}").params[name].name
                self.assertRegex("\n".join(errors), f"{label} must be ")

    def test_unsuitable_constellations(self):
        for block in ("detector", "receiver"):
            for changed, message in (
                    (dict(constellation=digital.constellation_8psk()), "8 points.*rectangular"),
                    (dict(constellation=None), "constellation is missing"),
                    (dict(constellation=lrmimo.qam(1024), output="indices"), "indices32")):
                with self.assertRaisesRegex(ValueError, message):
                    construct(block, **changed)
            psk = "__import__('gnuradio.digital').digital.constellation_8psk()"
            (error,) = block_errors(f"lrmimo_{block}", constellation=psk)
            self.assertRegex(error, "points fill a rectangular grid")
            (error,) = block_errors(f"lrmimo_{block}", constellation="lrmimo.qam(1024)",
                                    output="indices")
            self.assertRegex(error, "more than 256 points")


class BadInput(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(2)
        self.sent, self.y = transmit(self.rng, scheduled(GOOD, 60))

    def between_good(self, value):
        return [csi(0, GOOD), tag(20, value), csi(40, GOOD)]

    def check_erased(self, result, status, cause):
        expected = self.sent.copy()
        expected[20:40] = 0
        assert_array_equal(result.out, expected)
        self.assertEqual(result.status, [(20, status), (40, "ok")])
        self.assertEqual((result.block.erased(), result.block.faults()), (20, 1))
        (line,) = result.log
        self.assertIn(cause, line)

    def test_singular_channels_are_regularised(self):
        singular = ([[1, 1], [1, 1]], [[0, 0], [0, 0]], [[1, 0], [1j, 0]])
        for H, noise_var, (method, split) in itertools.product(
                singular, (None, 0, 0.1), zip(lrmimo.METHODS, itertools.cycle((0, 1)))):
            with self.subTest(H=H, noise_var=noise_var, method=method):
                tags = self.between_good(lrmimo.make_csi(H, noise_var))
                result = receive(self.y, tags, 2, method=method, split=split)
                self.assertEqual(result.status, [(20, "regularised"), (40, "ok")])
                self.assertEqual((result.block.regularised(), result.block.erased()), (20, 0))
                self.assertIn("singular", *result.log)
                self.assertLess(result.out.max(), 16)
                assert_array_equal(result.out[40:], self.sent[40:])
                for output in ("llr", "equalized"):
                    out = receive(self.y, tags, 2, output, method=method, split=split).out
                    self.assertTrue(np.isfinite(out).all())

    def test_a_non_finite_channel_gives_erasures(self):
        for wild, split in itertools.product((np.nan, np.inf), (False, True)):
            tags = self.between_good(lrmimo.make_csi([[1, wild], [0, 1]]))
            self.check_erased(receive(self.y, tags, 2, split=split), "non_finite", "NaN")
        for output in SINKS:
            out = receive(self.y, tags, 2, output).out.reshape(3, -1)
            self.assertEqual(out.any(axis=1).tolist(), [True, False, True])

    def test_a_non_finite_sample_harms_no_other(self):
        wild = self.y.copy()
        wild[5, 0], wild[6, 1], wild[33, 0] = np.nan, np.inf, 3e38
        tags = [csi(0, GOOD, noise_var=0.01)]
        for method, output in itertools.product(lrmimo.METHODS, ("symbols", "llr", "equalized")):
            clean, out = (receive(y, tags, 2, output, method=method).out.reshape(60, -1)
                          for y in (self.y, wild))
            self.assertTrue(np.isfinite(out).all())
            assert_array_equal(np.delete(out, [5, 6, 33], 0), np.delete(clean, [5, 6, 33], 0))
            if output == "symbols":
                self.assertLessEqual(set(out.flat), set(QAM16.points()))

    def test_wrong_tags(self):
        gains = pmt.init_c32vector(4, GOOD.ravel().tolist())
        wrong = [(pmt.init_c32vector(3, [1, 2, 3]), "H is 3 gains"),
                 (pmt.intern("H"), "H is a string"),
                 (pmt.make_dict(), "H is empty"),
                 (as_dict(H=gains, hold=0), "hold is 0"),
                 (as_dict(H=gains, hold=-2), "hold is -2"),
                 (as_dict(hold=1), "H is missing"),
                 (as_dict(H=gains, noise_var=-1.0), "noise_var is -1"),
                 (as_dict(H=gains, noise_var="low"), "noise_var is a string"),
                 (lrmimo.make_csi(GOOD, noise_cov=-np.eye(2)), "not positive definite"),
                 (pmt.make_c32vector(4 * 65537, 1), "at most 65536")]
        for (value, cause), split in itertools.product(wrong, (False, True)):
            with self.subTest(cause=cause, split=split):
                result = receive(self.y, self.between_good(value), 2, split=split)
                self.check_erased(result, "malformed", cause)
                self.assertEqual(result.stages[1].faults(), 1)

    def test_many_faults_give_one_log_line(self):
        result = receive(self.y, [csi(0, [GOOD, GOOD * np.nan])], 2)
        self.assertEqual((result.block.faults(), len(result.status), len(result.log)), (30, 59, 1))

    def test_erasures_until_the_first_estimate(self):
        result = receive(self.y, [csi(9, GOOD)], 2)
        assert_array_equal(result.out, np.where(np.arange(60)[:, None] < 9, 0, self.sent))
        self.assertEqual(result.status, [(0, "no_estimate"), (9, "ok")])
        self.assertIn("no csi tag", *result.log)

    def test_a_detector_asks_for_its_preprocessor(self):
        result = run([sources(self.y, [csi(0, GOOD)]), construct("detector")], 2, "symbols")
        self.assertEqual(result.block.erased(), 60)
        self.assertIn("clll_preprocessor", *result.log)

    def test_scale_changes_neither_u_nor_decisions(self):
        H = gaussian(self.rng, 200, 4, 4)
        _, y = transmit(self.rng, H, noise_var=0.0625)

        def outcome(scale):
            tags = [csi(0, H * scale, noise_var=0.0625 * scale**2)]
            (basis,) = tags_named(preprocess(y * scale, tags, 4).sinks[0], "lr_basis")
            return [lrmimo.read_lr_basis(basis.value, 4, 4)["U"],
                    *(receive(y * scale, tags, 4, method=method).out for method in lrmimo.METHODS)]

        expected = outcome(1)
        for scale in (2.0**-40, 2.0**40):
            for found, wanted in zip(outcome(scale), expected):
                assert_array_equal(found, wanted)


if __name__ == "__main__":
    unittest.main()
