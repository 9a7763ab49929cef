# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that count samples, behind a recording that a run has left in mid-stream."""

import unittest

import numpy as np
import pmt
from flat_link import (QAM16, captured_log, collect, connect, gaussian, scheduled, sources,
                       statuses, transmit)
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_array_equal
from ofdm_harness import wait_until

FRAME, PILOTS, FRAMES = 101, 4, 997  # primes, so that no buffer holds a whole number
ERASED = [(0, "no_estimate")]


class Recording:
    """One looping source for both antennas, through `front` into a receiver."""

    def __init__(self, y, *front, heads=None):
        self.graph = gr.top_block()
        self.source = blocks.vector_source_c(y.ravel().tolist(), True, 2)
        self.split = blocks.vector_to_streams(gr.sizeof_gr_complex, 2)
        self.heads = [blocks.head(1, heads) for _ in range(2)] if heads else None
        self.plug(*front)

    def plug(self, *front):
        self.receiver = lrmimo.receiver(2, 2, QAM16, output="indices")
        self.sinks = [blocks.vector_sink_b() for _ in range(2)]
        self.graph.disconnect_all()
        self.graph.connect(self.source, self.split)
        for port, sink in enumerate(self.sinks):
            path = [stage[port] if isinstance(stage, list) else (stage, port)
                    for stage in (self.split, *front, self.receiver)]
            self.graph.connect(*path, *([self.heads[port]] if self.heads else []), sink)

    def wait_for_output(self):
        wait_until(lambda: all(len(sink.data()) >= 1000 for sink in self.sinks))

    def run(self, to_the_end=False):
        for sink in self.sinks:
            sink.reset()
        with captured_log() as self.log:
            self.graph.start()
            if not to_the_end:
                self.wait_for_output()
                self.graph.stop()
            self.graph.wait()
        return np.array([sink.data()[:1000] for sink in self.sinks]).T


class LostPlace(unittest.TestCase):
    def setUp(self):
        rng = np.random.default_rng(13)
        self.H = gaussian(rng, FRAMES, 2, 2)
        self.sent, self.y = transmit(rng, scheduled(self.H, FRAME * FRAMES, hold=FRAME))
        frames = self.y.reshape(FRAMES, FRAME, 2).copy()
        frames[:, :PILOTS] = (self.H @ lrmimo.training_matrix(2)).transpose(0, 2, 1)
        self.framed = frames.reshape(-1, 2)
        self.payloads = self.sent.reshape(FRAMES, FRAME, 2)[:, PILOTS:].reshape(-1, 2)

    def table(self):
        return lrmimo.csi_ingest(2, 2, "table", coherence=FRAME, channels=self.H)

    def counters(self):
        """The samples, the maker of a block, and the right output."""
        yield self.y, self.table, self.sent[:1000]
        yield (self.framed, lambda: lrmimo.pilot_estimator(2, 2, FRAME - PILOTS),
               self.payloads[:1000])

    def assert_erased(self, link, output):
        self.assertFalse(output.any())
        self.assertEqual(statuses(link.sinks[0]), ERASED)
        self.assertIn("rewind the sources", *link.log)

    def test_a_new_block_swapped_in_under_lock_erases_until_a_rewind(self):
        for y, make, sent in self.counters():
            link = Recording(y, make())
            link.graph.start()
            link.wait_for_output()
            link.graph.lock()
            link.plug(make())
            link.graph.unlock()
            link.wait_for_output()
            link.graph.stop()
            link.graph.wait()
            self.assertEqual(statuses(link.sinks[0]), ERASED)
            link.source.rewind()
            assert_array_equal(link.run(), sent)

    def test_a_new_block_after_a_stop_trusts_its_count_and_says_so(self):
        link = Recording(self.y, self.table())
        link.run()
        link.source.set_data(self.y[:, ::-1].ravel().tolist(), [])
        link.plug(lrmimo.csi_ingest(2, 2, "table", coherence=FRAME, channels=self.H[:, ::-1]))
        assert_array_equal(link.run(), self.sent[:1000])
        self.assertIn("wrong unless you rewound them", *link.log)

    def test_a_head_behind_the_receiver_does_not_end_the_recording(self):
        for y, make, sent in self.counters():
            link = Recording(y, make(), heads=5000)
            assert_array_equal(link.run(to_the_end=True), sent)
            for head in link.heads:
                head.reset()
            self.assert_erased(link, link.run(to_the_end=True))

    def test_a_head_ahead_of_the_block_needs_a_rewind(self):
        for y, make, sent in self.counters():
            heads = [blocks.head(gr.sizeof_gr_complex, 5000) for _ in range(2)]
            link = Recording(y, heads, make())
            for rewinds in (True, True, False, True):
                if rewinds:
                    link.source.rewind()
                    assert_array_equal(link.run(to_the_end=True), sent)
                    self.assertEqual(link.log, [])
                else:
                    self.assert_erased(link, link.run(to_the_end=True))
                for head in heads:
                    head.reset()

    def test_noise_hides_a_rewind_until_the_block_is_told(self):
        for y, make, sent in self.counters():
            block = make()
            link = Recording(y, lrmimo.channel_model(2, 2, 90, FRAME, channels=np.eye(2)), block)
            assert_array_equal(link.run(), sent)
            link.source.rewind()
            self.assert_erased(link, link.run())
            link.source.rewind()
            block.rewind()
            assert_array_equal(link.run(), sent)
            self.assertEqual(link.log, [])

    def test_frame_tags_do_not_vouch_for_antennas_with_a_source_each(self):
        start = dict(key=pmt.intern("frame_start"), value=pmt.PMT_T)
        tags = [gr.tag_utils.python_to_tag(dict(start, offset=FRAME * i)) for i in range(FRAMES)]
        graph, feeds = gr.top_block(), sources(self.framed, tags)
        sinks = [blocks.vector_sink_b() for _ in range(2)]
        connect(graph, feeds, lrmimo.pilot_estimator(2, 2, FRAME - PILOTS, frame_tag="frame_start"),
                lrmimo.receiver(2, 2, QAM16, output="indices"), sinks)

        def run_again(second_antenna):
            feeds[1].set_data(second_antenna.tolist(), [])
            for feed, sink in zip(feeds, sinks):
                feed.set_repeat(False)
                feed.rewind()
                sink.reset()
            graph.run()
            return collect(sinks)

        for feed in feeds:
            feed.set_repeat(True)
        graph.start()
        wait_until(sinks[0].data)
        graph.stop()
        graph.wait()
        self.assertFalse(run_again(np.roll(self.framed[:, 1], 7)).any())
        self.assertEqual(statuses(sinks[0]), ERASED)
        assert_array_equal(run_again(self.framed[:, 1]), self.payloads)


if __name__ == "__main__":
    unittest.main()
