# SPDX-License-Identifier: GPL-3.0-or-later
"""A flat link across stop() and start(), lock() and unlock(): right symbols or flagged erasures.

lib/qa/blocks/qa_flat_life.cc takes the same blocks through random lives.
"""

import unittest

import numpy as np
from channel_runs import message, post
from flat_link import (QAM16, captured_log, collect, connect, csi, gaussian, make_chain,
                       scheduled, sources, statuses, transmit)
from gnuradio import blocks, gr, lrmimo
from numpy.testing import assert_array_equal
from ofdm_harness import wait_until

LENGTH = 3001  # no whole number of intervals, tags or frames
POINTS = np.array(QAM16.points())


class Link:
    """Streams (length, ports) through `front` and a receiver, as often as you like."""

    def __init__(self, streams, *front, tags=(), repeat=False, **settings):
        self.graph = gr.top_block()
        self.sources = sources(streams, tags)
        for source in self.sources:
            source.set_repeat(repeat)
        self.front = [self.sources, *front]
        self.plug(make_chain(4, 4, output="indices", **settings))

    def plug(self, chain):
        self.receiver = chain[-1]
        self.sinks = [blocks.vector_sink_b() for _ in range(4)]
        self.graph.disconnect_all()
        connect(self.graph, *self.front, *chain, self.sinks)

    def load(self, streams):
        """Gives the sources these samples, once and with no tags."""
        for source, samples in zip(self.sources, streams.T):
            source.set_data(samples.tolist(), [])
            source.set_repeat(False)

    def run(self):
        for source, sink in zip(self.sources, self.sinks):
            source.rewind()
            sink.reset()
        with captured_log() as self.log:
            self.graph.run()
        return collect(self.sinks)

    def wait_for(self, vectors):
        goal = self.receiver.vectors() + vectors
        wait_until(lambda: self.receiver.vectors() >= goal)

    def halt(self):
        self.graph.stop()
        self.graph.wait()


class Restarts(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(11)
        self.H = gaussian(self.rng, 13, 4, 4)
        self.sent, self.y = transmit(self.rng, scheduled(self.H, LENGTH, hold=7))

    def table(self, **settings):
        return lrmimo.csi_ingest(4, 4, "table", coherence=7, channels=self.H, **settings)

    def assert_runs_right_again(self, link):
        for _ in range(3):
            assert_array_equal(link.run(), self.sent)
            self.assertEqual((link.receiver.faults(), link.log), (0, []))

    def test_channel_model(self):
        for split in (False, True):
            for effects in (dict(), dict(doppler=1e-3), dict(channels=self.H)):
                with self.subTest(split=split, effects=list(effects)):
                    model = lrmimo.channel_model(4, 4, 90, 7, intervals_per_tag=1000, **effects)
                    self.assert_runs_right_again(Link(POINTS[self.sent], model, split=split))

    def test_a_head_that_is_reset(self):
        heads = [blocks.head(gr.sizeof_gr_complex, LENGTH) for _ in range(4)]
        model = lrmimo.channel_model(4, 4, 90, 7, intervals_per_tag=1000)
        link = Link(POINTS[self.sent], model, heads, repeat=True)
        for _ in range(3):
            assert_array_equal(link.run(), self.sent)
            for head in heads:
                head.reset()

    def test_table(self):
        for intervals_per_tag in (1, 1000):
            self.assert_runs_right_again(
                Link(self.y, self.table(intervals_per_tag=intervals_per_tag)))

    def test_pilots(self):
        for frame_tag in (None, "frame_start"):
            self.assert_runs_right_again(Link(
                POINTS[self.sent], lrmimo.pilot_inserter(4, 200),
                lrmimo.channel_model(4, 4, 90, 10**6, channels=self.H[:1]),
                lrmimo.pilot_estimator(4, 4, 200, frame_tag=frame_tag)))

    def test_a_table_that_has_lost_its_place_erases_until_the_source_is_rewound(self):
        sent, y = transmit(self.rng, scheduled(self.H, 91 * 40, hold=7))
        link = Link(y, self.table(), repeat=True)
        link.graph.start()
        link.wait_for(1)
        link.halt()
        link.load(y[1000:2000])  # as a file goes on, from a sample that the table cannot know
        assert_array_equal(link.run(), np.zeros((1000, 4)))
        self.assertEqual(statuses(link.sinks[0]), [(0, "no_estimate")])
        self.assertIn("rewind the sources", "".join(link.log))

        link.load(y[:LENGTH])
        assert_array_equal(link.run(), sent[:LENGTH])
        self.assertEqual(statuses(link.sinks[0]), [(0, "ok")])

    def test_a_channel_does_not_outlive_its_run(self):
        for split in (False, True):
            link = Link(self.y, tags=[csi(0, self.H, hold=7)], split=split)
            assert_array_equal(link.run(), self.sent)
            link.load(self.y)
            for _ in range(2):  # each run's erasures are marked, though the status is the same
                self.assertFalse(link.run().any())
                self.assertEqual(statuses(link.sinks[0]), [(0, "no_estimate")])

    def test_no_output_warns_of_its_buffer_on_a_second_run(self):
        for output, size in dict(symbols=8, bits=1, llr=4, indices32=4).items():
            graph = gr.top_block()
            connect(graph, sources(POINTS[self.sent]), lrmimo.channel_model(4, 4, 30, 7),
                    lrmimo.receiver(4, 4, lrmimo.qam(64), output=output),
                    [blocks.null_sink(size) for _ in range(4)])
            with captured_log() as log:
                for _ in range(3):
                    graph.run()
            self.assertEqual(log, [], output)


class Messages(unittest.TestCase):
    def setUp(self):
        rng = np.random.default_rng(12)
        self.H = gaussian(rng, 2, 4, 4)
        self.sent, self.y = transmit(rng, scheduled(self.H[0], LENGTH))

    def test_a_receiver_swapped_in_under_lock_gets_the_estimate_in_force(self):
        ingest = lrmimo.csi_ingest(4, 4, wait_for_estimate=True)
        post(ingest, message(self.H[0]))
        link = Link(np.tile(self.y[0], (100, 1)), ingest, repeat=True)
        link.graph.start()
        for split in (False, True, False):
            link.wait_for(1)
            link.graph.lock()
            link.plug(make_chain(4, 4, output="indices", split=split))
            link.graph.unlock()
        link.wait_for(1000)
        wait_until(lambda: all(sink.nitems_read(0) for sink in link.sinks))
        link.halt()
        self.assertEqual([set(sink.data()) for sink in link.sinks], [{i} for i in self.sent[0]])
        self.assertEqual(link.receiver.erased(), 0)

    def test_offsets_count_from_the_start_of_each_run(self):
        y = np.concatenate([self.y[:1000], POINTS[self.sent[1000:]] @ self.H[1].T])
        ingest = lrmimo.csi_ingest(4, 4)
        link = Link(y, ingest)
        for _ in range(2):
            post(ingest, message(self.H[0], 0), message(self.H[1], 1000))
            assert_array_equal(link.run(), self.sent)

    def test_estimates_for_samples_of_an_earlier_run_are_not_used(self):
        ingest = lrmimo.csi_ingest(4, 4)
        link = Link(self.y, ingest)
        post(ingest, message(self.H[0], 0), message(self.H[1], 2000), message(self.H[1], 4000))
        link.run()
        self.assertFalse(link.run().any())
        self.assertEqual((statuses(link.sinks[0]), ingest.queued()), ([(0, "no_estimate")], 0))

    def test_each_run_waits_for_its_estimate(self):
        ingest = lrmimo.csi_ingest(4, 4, wait_for_estimate=True, wait_timeout=0.05)
        link = Link(self.y, ingest)
        post(ingest, message(self.H[0]))
        assert_array_equal(link.run(), self.sent)
        self.assertEqual(link.log, [])
        assert_array_equal(link.run(), self.sent)
        self.assertIn("no estimate within wait_timeout; going on with that of the last run",
                      *link.log)


if __name__ == "__main__":
    unittest.main()
