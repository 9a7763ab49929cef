# SPDX-License-Identifier: GPL-3.0-or-later
"""file_meta_source repeats a tag on each later segment. No block takes the copy for a frame."""

import tempfile
import unittest

import numpy as np
import ofdm_air as air
import pmt
from flat_link import QAM16, connect, gaussian, run, sources, tag
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_array_equal
from ofdm_harness import connect_sources, random_packets, stored_pdus, transmit

SEGMENT = 150


class Recordings(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(13)
        self.folder = self.enterContext(tempfile.TemporaryDirectory())

    def replayed(self, *stages, ports=2, real=False):
        """Records the stages' output, and returns a source for each file."""
        graph, paths = gr.top_block(), [f"{self.folder}/{port}" for port in range(ports)]
        files = [blocks.file_meta_sink(4 if real else 8, path, 1, 1, blocks.GR_FILE_FLOAT,
                                       not real, SEGMENT) for path in paths]
        connect(graph, *stages, files)
        graph.run()
        for file in files:
            file.close()
        return [blocks.file_meta_source(path) for path in paths]

    def assert_frames(self, replay, payload_length, sent, frames):
        estimator = lrmimo.pilot_estimator(2, 2, payload_length, frame_tag="frame_start")
        result = run([replay, estimator, lrmimo.receiver(2, 2, QAM16, output="indices")], 2)
        assert_array_equal(result.out, sent)
        self.assertEqual((estimator.frames(), estimator.frames_cut_short()), (frames, 0))

    def test_frames_from_pilot_inserter(self):
        sent = self.rng.integers(16, size=(2000, 2))
        starts = [tag(offset, pmt.PMT_T, "frame_start") for offset in range(0, 2000, 500)]
        for payload_length in (500, 0):
            with self.subTest(payload_length=payload_length):
                replay = self.replayed(sources(np.array(QAM16.points())[sent], starts),
                                       lrmimo.pilot_inserter(2, payload_length),
                                       lrmimo.channel_model(2, 2, 90, 504, seed=1))
                self.assert_frames(replay, payload_length, sent, 4)

    def test_frames_that_a_users_synchronizer_tagged(self):
        sent = self.rng.integers(16, size=(4, 500, 2))
        pilots = np.tile(lrmimo.training_matrix(2, 4).T, (4, 1, 1))
        x = np.concatenate([pilots, np.array(QAM16.points())[sent]], axis=1)
        y = (x @ gaussian(self.rng, 4, 2, 2)).reshape(-1, 2)
        starts = [tag(504 * frame, pmt.PMT_T, "frame_start") for frame in range(4)]
        self.assert_frames(self.replayed(sources(y, starts)), 500, sent.reshape(-1, 2), 4)

    def test_ofdm_at_each_stage(self):
        packets = random_packets(self.rng, [700, 700, 50])
        samples = air.indoors(self.rng, transmit(packets, 2, QAM16), 2, gaps=(100, 900, 100))
        for recorded in (1, 2, 3):
            with self.subTest(recorded=recorded):
                parts = [lrmimo.ofdm_synchronizer(2, 2), lrmimo.ofdm_demodulator(2, 2, QAM16),
                         lrmimo.receiver(2, 2, QAM16, output="llr"), lrmimo.ofdm_decoder(2, QAM16)]
                replay = self.replayed(sources(samples.T), *parts[:recorded], real=recorded == 3)
                graph, store = gr.top_block(), blocks.message_debug()
                connect_sources(graph, replay, parts[recorded])
                connect(graph, *parts[recorded:])
                graph.msg_connect(parts[-1], "pdus", store, "store")
                graph.run()
                self.assertEqual(stored_pdus(store)[0], packets)
                self.assertEqual((parts[1].dropped(), parts[-1].dropped()), (0, 0))


if __name__ == "__main__":
    unittest.main()
