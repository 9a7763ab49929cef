# SPDX-License-Identifier: GPL-3.0-or-later
"""The forms that tags take, and how they travel: through blocks, sockets and files."""

import tempfile
import time
import unittest
from pathlib import Path

import numpy as np
import pmt
from flat_link import (QAM16, as_dict, collect, connect, csi, gaussian, preprocess, receive, run,
                       scheduled, sources, tag, tags_named, transmit, with_entry)
from gnuradio import blocks, gr, lrmimo, zeromq
from numpy.testing import assert_array_equal

STORED = Path(__file__).parents[1] / "stored"
H32 = np.array([[1, 0.25j], [-0.5, 2], [0.75 + 0.5j, -1j]])


def nested(items, leaf):
    if np.ndim(items) == 1:
        return leaf(items)
    value = pmt.make_vector(len(items), pmt.PMT_NIL)
    for index, item in enumerate(items):
        pmt.vector_set(value, index, nested(item, leaf))
    return value


def c32(gains):
    return pmt.init_c32vector(np.size(gains), np.ravel(gains).tolist())


def c64(gains):
    return pmt.init_c64vector(np.size(gains), np.ravel(gains).tolist())


def detector(n_tx=2, n_rx=3):
    return lrmimo.detector(n_tx, n_rx, QAM16, output="indices")


class Forms(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(10)

    def test_every_form_of_csi_is_read_the_right_way_round(self):
        pair = np.array([H32, H32[::-1]])
        forms = [(H32, nested(H32, c32)), (pair, nested(pair, c32)), (pair, nested(pair, c64)),
                 (pair, c32(pair)), (pair, c64(pair)), (pair, pmt.to_pmt(pair.tolist())),
                 (pair, as_dict(H=nested(pair, c32), noise_var=0, hold=1.0, note="kept")),
                 (pair, pmt.cons(pmt.PMT_NIL, c32(pair))),
                 (pair, pmt.cons(as_dict(hold=1), c32(pair))),
                 (pair, lrmimo.make_csi(np.asfortranarray(pair)))]
        for H, value in forms:
            sent, y = transmit(self.rng, scheduled(H, 30))
            for form in (value, pmt.deserialize_str(pmt.serialize_str(value))):
                assert_array_equal(lrmimo.read_csi(form, 2, 3)["H"], H.reshape(-1, 3, 2))
                for split in (False, True):
                    assert_array_equal(receive(y, [tag(0, form)], 2, split=split).out, sent)

    def test_a_transposed_or_ragged_nest_is_refused(self):
        for value in (nested(H32.T, c32), nested(H32.T[None], c32), nested(H32[None, None], c32),
                      pmt.to_pmt([[1j, 1j], [1j], [1j, 1j, 1j]])):
            with self.assertRaisesRegex(ValueError, "it must be one or more .* 3 x 2"):
                lrmimo.read_csi(value, n_tx=2, n_rx=3)

    def test_read_csi_undoes_make_csi(self):
        given = dict(H=gaussian(self.rng, 4, 3, 2), noise_var=0.5, hold=7,
                     noise_cov=gaussian(self.rng, 4, 3, 3))
        np.testing.assert_equal(lrmimo.read_csi(lrmimo.make_csi(**given), 2, 3), given)

    def test_the_preprocessor_adds_a_reduced_basis_and_nothing_else(self):
        H, y = gaussian(self.rng, 50, 3, 3), gaussian(self.rng, 20, 3)
        result = preprocess(y, [csi(4, H, hold=2)], 3, delta=0.75)
        assert_array_equal(result.out, y)
        self.assertEqual([len(sink.tags()) for sink in result.sinks], [2, 0, 0])
        (found,) = tags_named(result.sinks[0], "lr_basis")
        basis = lrmimo.read_lr_basis(found.value, n_tx=3, n_rx=3)
        self.assertEqual((found.offset, basis["hold"], basis["delta"]), (4, 2, 0.75))
        self.assertTrue(np.all(lrmimo.is_reduced(H.astype(complex) @ basis["U"], 0.75)))
        np.testing.assert_allclose(abs(np.linalg.det(basis["U"])), 1, rtol=1e-4)
        self.assertEqual((result.block.matrices(), result.block.faults()), (50, 0))

    def test_version_1_stays_readable(self):
        H = np.array([[[1, 1.125], [1j, 0.875j], [0.5, 0.5]], H32, H32 * np.nan])
        sent, y = transmit(self.rng, np.nan_to_num(scheduled(H, 60, hold=2)))
        sent[np.arange(60) // 2 % 3 == 2] = 0
        stored = {key: pmt.deserialize_str((STORED / f"{key}_v1.pmt").read_bytes())
                  for key in ("csi", "lr_basis")}
        basis = lrmimo.read_lr_basis(stored["lr_basis"], 2, 3)
        assert_array_equal(basis["H"], H)
        assert_array_equal(basis["status"], [0, 0, 2])
        self.assertLess(np.linalg.cond(H[0] @ basis["U"][0]), np.linalg.cond(H[0]) / 1.5)
        stages = [sources(y, [tag(0, stored["lr_basis"], "lr_basis")]), detector()]
        assert_array_equal(run(stages, 2).out, sent)
        assert_array_equal(receive(y, [tag(0, stored["csi"])], 2).out, sent)

    def test_a_damaged_basis_is_refused(self):
        good = pmt.deserialize_str((STORED / "lr_basis_v1.pmt").read_bytes())
        damage = [("version", 3), ("n_rx", 4), ("reduction", "lll"), ("delta", 0.1), ("mmse", 1),
                  ("symbol_energy", -1), ("position", -1), ("U", np.zeros(23, "f4")),
                  ("U", np.full(24, 0.5, "f4")), ("U", np.full(24, np.nan, "f4")),
                  ("status", np.zeros(2, "u1")), ("status", np.full(3, 9, "u1"))]
        cases = [(name, with_entry(good, name, entry)) for name, entry in damage]
        cases += [("U", pmt.dict_delete(good, pmt.intern("U"))), ("lr_basis", pmt.PMT_T)]
        for name, value in cases:
            with self.assertRaisesRegex(ValueError, f"{name} is .*; it must be"):
                lrmimo.read_lr_basis(value, 2, 3)
            result = run([sources(np.ones((4, 3)), [tag(0, value, "lr_basis")]), detector()], 2)
            self.assertEqual(result.status, [(0, "malformed")])
            self.assertIn(f"{name} is", *result.log)

    def test_a_basis_of_another_size_names_both_blocks(self):
        good = pmt.deserialize_str((STORED / "lr_basis_v1.pmt").read_bytes())
        with self.assertRaisesRegex(ValueError, "preprocessor's n_tx is 2; .* here, where it is 1"):
            lrmimo.read_lr_basis(good, 1, 3)


class Travel(unittest.TestCase):
    def setUp(self):
        """Tags of 7 matrices, among other tags that fall in the middle of their schedules."""
        rng = np.random.default_rng(11)
        H = gaussian(rng, 3, 7, 3, 2)
        _, self.y = transmit(rng, np.concatenate([scheduled(part, 1000, 3) for part in H]),
                             noise_var=0.05)
        self.tags = [csi(1000 * i, part, noise_var=0.05, hold=3, stamp=1000 * i)
                     for i, part in enumerate(H)]
        self.tags += [tag(offset, pmt.from_long(offset), "burst") for offset in (10, 1500, 2222)]
        self.expected = receive(self.y, self.tags, 2).out

    def test_other_tags_pass_once_at_the_scaled_offset(self):
        everywhere = [tag(5, pmt.PMT_T, "rx_time"), tag(5, pmt.PMT_F, "rx_time")]
        tags = [csi(0, H32, noise_var=1), tag(7, pmt.PMT_T, "burst"), tag(8, pmt.PMT_T)]
        for output, vlen, split in (("symbols", 1, 0), ("bits", 1, 1), ("llr", 10, 0)):
            scale = 1 if output == "symbols" else 4
            result = receive(self.y, tags, 2, output, vlen, 3, everywhere, split=split)
            for sink in result.sinks:
                self.assertEqual([(found.offset, str(found.key)) for found in sink.tags()],
                                 [(5 * scale, "rx_time"), (5 * scale, "rx_time"),
                                  (7 * scale, "burst"), (8 * scale, "lr_status")])
            self.assertEqual(result.status, [(8 * vlen, "malformed")])

    def test_a_looping_source_restarts_the_schedule(self):
        looping = [blocks.vector_source_c(stream, True, 1, self.tags[:1])
                   for stream in self.y[:1000].T.tolist()]
        stages = [looping, [blocks.head(8, 2000) for _ in looping],
                  lrmimo.receiver(2, 3, QAM16, output="indices")]
        assert_array_equal(run(stages, 2).out, np.tile(self.expected[:1000], (2, 1)))

    def test_both_tags_cross_zeromq(self):
        sending, receiving = gr.top_block(), gr.top_block()
        pushes = [zeromq.push_sink(8, 1, "tcp://127.0.0.1:*", 100, True) for _ in range(3)]
        pulls = [zeromq.pull_source(8, 1, push.last_endpoint(), 100, True) for push in pushes]
        connect(sending, sources(self.y, self.tags), lrmimo.clll_preprocessor(2, 3), pushes)
        ends = detector(), lrmimo.receiver(2, 3, QAM16, output="indices")
        sinks = [blocks.vector_sink_b() for _ in range(4)]
        connect(receiving, pulls, ends[0], sinks[:2])
        connect(receiving, pulls, ends[1], sinks[2:])
        receiving.start()
        sending.start()
        deadline = time.monotonic() + 120
        while min(len(sink.data()) for sink in sinks) < 3000 and time.monotonic() < deadline:
            time.sleep(0.02)
        for graph in (sending, receiving):
            graph.stop()
            graph.wait()
        assert_array_equal(collect(sinks), np.tile(self.expected, 2))

    def test_a_recording_replays_to_the_same_decisions(self):
        with tempfile.TemporaryDirectory() as folder:
            paths = [f"{folder}/antenna{port}" for port in range(3)]
            graph = gr.top_block()
            files = [blocks.file_meta_sink(8, path, 1, 1, blocks.GR_FILE_FLOAT, True, 400)
                     for path in paths]
            connect(graph, sources(self.y, self.tags), lrmimo.clll_preprocessor(2, 3), files)
            graph.run()
            for file in files:
                file.close()
            for block in (detector(), lrmimo.receiver(2, 3, QAM16, output="indices")):
                replay = [blocks.file_meta_source(path) for path in paths]
                assert_array_equal(run([replay, block], 2).out, self.expected)


if __name__ == "__main__":
    unittest.main()
