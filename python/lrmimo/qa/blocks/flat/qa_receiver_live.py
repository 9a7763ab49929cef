# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings that change while a flowgraph runs, and the diagnostics port."""

import threading
import time
import unittest

import numpy as np
import pmt
from flat_link import (QAM16, SINKS, captured_log, collect, connect, csi, gaussian, make_chain,
                       preprocess, receive, scheduled, sources, statuses, tags_named, transmit)
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_allclose, assert_array_equal

HALF = 1001


class Gate(gr.sync_block):
    """Passes HALF samples, and the rest once opened."""

    def __init__(self):
        super().__init__("gate", [np.complex64], [np.complex64])
        self.opened = threading.Event()

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), HALF - self.nitems_read(0))
        if count <= 0:
            self.opened.wait(60)
            count = len(outputs[0])
        outputs[0][:count] = inputs[0][:count]
        return count


class Setters(unittest.TestCase):
    def switch(self, y, tags, split, output, before, name, value):
        """The output when one setting changes at sample HALF."""
        graph, gate = gr.top_block(), Gate()
        chain = make_chain(4, 4, split=split, output=output, **before)
        sinks = [SINKS[output]() for _ in range(4)]
        first, *others = sources(y, tags)
        graph.connect(first, gate)
        connect(graph, [gate, *others], *chain, sinks)
        graph.start()
        while chain[-1].vectors() < HALF:
            time.sleep(0.002)
        *_, block = (block for block in chain if hasattr(block, name))
        getattr(block, f"set_{name}")(value)
        gate.opened.set()
        graph.wait()
        self.assertEqual(getattr(block, name)(), value)
        return collect(sinks).reshape(len(y), -1)

    def test_a_change_acts_on_the_channel_in_force(self):
        rng = np.random.default_rng(7)
        H = gaussian(rng, 40, 4, 4)
        _, y = transmit(rng, scheduled(H, 2000, hold=3), noise_var=0.1)
        tags = [csi(0, H, noise_var=0.1, hold=3)]
        changes = [("indices", {}, "delta", 0.51), ("indices", {}, "mmse", False),
                   ("indices", {}, "reduction", "rlll"), ("indices", {}, "method", "ml"),
                   ("indices", {}, "reduction", "seysen"), ("indices", {}, "max_sweeps", 0),
                   ("indices", dict(method="kbest"), "list_size", 1),
                   ("indices", dict(method="ml"), "node_budget", 1), ("llr", {}, "llr_clip", 2)]
        for output, before, name, value in changes:
            old, new = (receive(y, tags, 4, output, **settings).out.reshape(len(y), -1)
                        for settings in (before, {**before, name: value}))
            self.assertTrue((old[HALF:] != new[HALF:]).any(), name)
            for split in (False, True):
                with self.subTest(name=name, split=split):
                    assert_array_equal(self.switch(y, tags, split, output, before, name, value),
                                       np.concatenate([old[:HALF], new[HALF:]]))

    def test_a_new_constellation_needs_no_new_tag(self):
        rng, after = np.random.default_rng(17), lrmimo.qam(64)
        H = gaussian(rng, 4, 4)
        sent, y = map(np.concatenate, zip(transmit(rng, scheduled(H, HALF)),
                                          transmit(rng, scheduled(H, 999), after)))
        for split in (False, True):
            assert_array_equal(self.switch(y, [csi(0, H, noise_var=1e-6)], split, "indices", {},
                                           "constellation", after), sent)

    def test_a_constellation_that_would_change_a_port_is_refused(self):
        cases = [("llr", 64, "rate of the 'llr' outputs"),
                 ("bits", 4, "rate of the 'bits' outputs"),
                 ("indices", 1024, "indices32")]
        for output, order, cause in cases:
            for split in (False, True):
                block = make_chain(4, 4, split=split, output=output)[-1]
                with self.assertRaisesRegex(ValueError, cause):
                    block.set_constellation(lrmimo.qam(order))
                self.assertEqual(block.constellation().points(), QAM16.points())
                block.set_constellation(lrmimo.pam(16))


class Threads(unittest.TestCase):
    def test_outputs_and_status_tags_do_not_depend_on_them(self):
        rng = np.random.default_rng(8)
        H = gaussian(rng, 90, 4, 4)
        _, y = transmit(rng, scheduled(H, 6000, hold=32), noise_var=0.1)
        H[[2, 8, 9]], H[[3, 40]] = np.nan, 1  # their edges include those of a thread's piece
        tags = [csi(0, H, noise_var=0.1, hold=32), csi(5000, H[0], noise_var=0.1)]
        for method, output, split in (("ml", "indices", False), ("auto", "llr", False),
                                      ("kbest", "bits", True), ("zf", "equalized", False)):
            alone, shared = (receive(y, tags, 4, output, method=method, split=split, threads=count)
                             for count in (1, 3))
            assert_array_equal(shared.out, alone.out)
            self.assertEqual(statuses(shared.sinks[0]), statuses(alone.sinks[0]))
            self.assertGreater(len(statuses(alone.sinks[0])), 10)


class Diagnostics(unittest.TestCase):
    def messages(self, H, length=8, **settings):
        _, y = transmit(np.random.default_rng(8), np.nan_to_num(scheduled(H, length)))
        graph, store = gr.top_block(), blocks.message_debug()
        receiver = lrmimo.receiver(3, 4, QAM16, **settings)
        connect(graph, sources(y, [csi(0, H)]), receiver, [blocks.null_sink(8) for _ in range(3)])
        graph.msg_connect(receiver, "diagnostics", store, "store")
        receiver.set_max_noutput_items(8)
        started = time.monotonic()
        with captured_log():
            graph.run()
        self.assertLessEqual(store.num_messages(), 1 + 10 * (time.monotonic() - started))
        return pmt.to_python(store.get_message(0))

    def test_condition_numbers_are_numpys(self):
        H = gaussian(np.random.default_rng(9), 5, 4, 3)
        H[:, :, 1] += 3 * H[:, :, 0]
        for reduction in ("clll", "rlll"):
            tags = preprocess(np.zeros((1, 4)), [csi(0, H)], 3, reduction=reduction).sinks[0]
            U = lrmimo.read_lr_basis(tags_named(tags, "lr_basis")[0].value, 3, 4)["U"]
            model = H if reduction == "clll" else np.block([[H.real, -H.imag], [H.imag, H.real]])
            found = self.messages(H, 4000, reduction=reduction)
            assert_allclose([found["condition_before"], found["condition_after"]],
                            np.median([np.linalg.cond(H), np.linalg.cond(model @ U)], axis=1), 1e-4)
            assert_allclose(found["swaps"], lrmimo.reduce(H, reduction).swaps.mean())
            self.assertEqual((found["matrices"], found["faults"], found["vectors"]), (5, 0, 8))

    def test_unusable_matrices_are_counted_and_left_out(self):
        found = self.messages(np.array([np.eye(4, 3), np.full((4, 3), np.nan)]), method="ml")
        self.assertEqual(found, dict(condition_before=1, condition_after=1, swaps=0, matrices=1,
                                     share_searched=0, faults=4, erased=4, vectors=8))
        self.assertTrue(np.isnan(self.messages(np.full((4, 3), np.nan))["condition_before"]))


if __name__ == "__main__":
    unittest.main()
