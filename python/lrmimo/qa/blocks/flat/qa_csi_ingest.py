# SPDX-License-Identifier: GPL-3.0-or-later
"""csi_ingest: each sample gets the matrix that was meant for it."""

import time
import unittest

import numpy as np
import pmt
from channel_runs import Run, feed_matrices, gaussian, make_tag, message, post
from flat_link import captured_log
from gnuradio import blocks, gr, lrmimo, pdu
from numpy.testing import assert_array_equal

H = gaussian(1, 12, 3, 2).astype(np.complex64)
Y = gaussian(2, 3, 600).astype(np.complex64)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.001)


class Sender(gr.basic_block):
    def __init__(self):
        super().__init__("sender", None, None)
        self.message_port_register_out(pmt.intern("out"))

    def send(self, value):
        self.message_port_pub(pmt.intern("out"), value)


class Messages(unittest.TestCase):
    def test_offsets_in_any_order(self):
        for chunk in (1, 7, 10_000):
            block = lrmimo.csi_ingest(2, 3, noise_var=0.5)
            post(block, message(H[2], 599), message(H[5], 7), message(H[1], 7, noise_var=2),
                 message(H[0], 3), message(H[3], 600))
            run = Run(Y, block, tags=[make_tag(4, "csi"), make_tag(5, "mark")]).run(chunk)
            assert_array_equal(run.output, Y)
            self.assertEqual(run.offsets(), [3, 7, 599])
            assert_array_equal(run.matrices(2), H[:3])
            self.assertEqual([csi["noise_var"] for _, csi in run.tags()], [0.5, 2, 0.5])
            self.assertEqual([run.offsets("mark", port) for port in range(3)], [[5]] * 3)
            self.assertEqual((block.queued(), block.dropped()), (1, 0))

    def test_noise_covariance_is_kept(self):
        block, covariance = lrmimo.csi_ingest(2, 3), H @ H.conj().swapaxes(1, 2)
        post(block, message(H, 3, noise_cov=covariance))
        assert_array_equal(Run(Y, block).run().tags()[0][1]["noise_cov"], covariance.ravel())

    def test_malformed_estimate_replaces_the_old_one(self):
        for bad in (pmt.intern("H"), pmt.make_dict(), pmt.init_c32vector(3, [1, 2, 3]),
                    pmt.dict_add(message(H[0]), pmt.intern("offset"), pmt.from_long(-1))):
            block = lrmimo.csi_ingest(2, 3)
            post(block, message(H[0]), bad, message(H[1], 100))
            run = Run(Y, block).run()
            self.assertEqual([(at, len(csi["H"])) for at, csi in run.tags()], [(0, 0), (100, 6)])
            self.assertEqual(block.malformed(), 1)

    def test_holds_the_stream_until_the_first_estimate(self):
        block, sender = lrmimo.csi_ingest(2, 3, wait_for_estimate=True, wait_timeout=600), Sender()
        run = Run(Y, block)
        run.graph.msg_connect(sender, "out", block, "csi")
        run.graph.start()
        time.sleep(0.1)
        self.assertEqual(run.sinks[0].data(), [])
        sender.send(message(H[0]))
        wait_until(lambda: all(len(sink.data()) == 600 for sink in run.sinks))
        run.graph.stop()  # a message source never ends by itself
        assert_array_equal(run.wait().output, Y)
        self.assertEqual(run.offsets(), [0])

    def test_stream_outlives_a_sender_of_pdus(self):
        block = lrmimo.csi_ingest(2, 3, wait_for_estimate=True, wait_timeout=600)
        run, sender = Run(np.zeros((3, 10**5)), block), pdu.tagged_stream_to_pdu(gr.types.complex_t)
        length = make_tag(0, "packet_len", pmt.from_long(6))
        run.graph.connect(blocks.vector_source_c(H[0].ravel(), tags=[length]), sender)
        run.graph.msg_connect(sender, "pdus", block, "csi")
        assert_array_equal(run.run().channel(2), np.broadcast_to(H[0], (10**5, 3, 2)))

    def test_holding_ends_without_an_estimate(self):
        run = Run(Y, lrmimo.csi_ingest(2, 3, wait_for_estimate=True, wait_timeout=0.05)).run()
        assert_array_equal(run.output, Y)
        self.assertEqual(run.tags(), [])

        run = Run(Y, lrmimo.csi_ingest(2, 3, wait_for_estimate=True, wait_timeout=86400))
        run.graph.start()
        time.sleep(0.05)
        run.graph.stop()
        self.assertEqual(run.wait().output.size, 0)

    def test_late_estimate_counts_from_its_offset_and_an_older_one_is_dropped(self):
        block = lrmimo.csi_ingest(2, 3)
        run = Run([], block)
        source, throttle = blocks.null_source(8), blocks.throttle(8, 100_000)
        run.graph.connect(source, throttle)
        for port in range(3):
            run.graph.connect(throttle, (block, port))
        run.graph.start(101)
        wait_until(lambda: len(run.sinks[0].data()) > 50)
        post(block, message(H, 10, hold=37))
        wait_until(lambda: run.sinks[0].tags())
        post(block, message(H[0], 9))
        wait_until(lambda: block.dropped() and block.nitems_written(0) > run.offsets()[0] + 2000)
        run.graph.stop()
        run.graph.wait()
        run.output = np.zeros((3, len(run.sinks[0].data())))
        samples = np.arange(run.offsets()[0], run.output.shape[1])
        assert_array_equal(run.channel(2)[samples], H[(samples - 10) // 37 % 12])

    def test_flood_is_bounded_and_keeps_what_is_due(self):
        large, key = np.ones((1 << 14, 3, 2)), pmt.intern("offset")
        for matrices, count, kept in ((H[1], 66_000, 65_535), (large, 100, (64 << 20) // 786_432)):
            block, value = lrmimo.csi_ingest(2, 3), lrmimo.make_csi(matrices)
            offsets = map(pmt.from_uint64, range(2**62, 2**62 + count))
            post(block, *(pmt.dict_add(value, key, offset) for offset in offsets))
            post(block, message(H[0], 5))
            assert_array_equal(Run(Y, block).run().matrices(2), H[:1])
            self.assertEqual((block.queued(), block.dropped()), (kept, count - kept))

    def test_messages_do_not_pile_up_in_the_scheduler(self):
        block, sender = lrmimo.csi_ingest(2, 3), Sender()
        run = Run(Y, block)
        run.graph.msg_connect(sender, "out", block, "csi")
        run.graph.start()
        run.graph.stop()
        run.graph.wait()
        sender.send(message(H[0], 10**6))
        self.assertEqual((block.queued(), block.nmsgs(pmt.intern("csi"))), (1, 0))


class StreamAndTable(unittest.TestCase):
    def test_table_repeats(self):
        for per_tag, chunk in ((1, 1), (5, 7), (30, 10_000)):
            block = lrmimo.csi_ingest(2, 3, "table", 11, H, intervals_per_tag=per_tag)
            run = Run(Y, block).run(chunk)
            assert_array_equal(run.output, Y)
            assert_array_equal(run.channel(2), H[np.arange(600) // 11 % 12])
            self.assertEqual(run.offsets(), list(range(0, 600, 11 * per_tag)))

    def test_output_ends_with_the_shorter_of_samples_and_side_stream(self):
        for coherence in (1, 11, 50, 70):
            for per_tag, chunk in ((1, 1), (5, 7), (30, 10_000)):
                block = lrmimo.csi_ingest(2, 3, "stream", coherence, intervals_per_tag=per_tag)
                run = feed_matrices(Run(Y, block), block, H).run(chunk)
                assert_array_equal(run.output, Y[:, : 12 * coherence])
                assert_array_equal(run.channel(2), np.repeat(H, coherence, axis=0)[:600])

    def test_longer_than_a_buffer(self):
        y = np.zeros((3, 250_000))
        table = Run(y, lrmimo.csi_ingest(2, 3, "table", 100_000, H))
        block = lrmimo.csi_ingest(2, 3, "stream", 100_000)
        for run in (table, feed_matrices(Run(y, block), block, H)):
            self.assertEqual(run.run().offsets(), [0, 100_000, 200_000])
            self.assertEqual(run.output.shape, y.shape)

    def test_noise_variance_can_be_set(self):
        block = lrmimo.csi_ingest(2, 3, "table", 600, H)
        block.set_noise_var(0.25)
        self.assertRaisesRegex(ValueError, "noise_var is -1", block.set_noise_var, -1)
        self.assertEqual(Run(Y, block).run().tags()[0][1]["noise_var"], 0.25)

    def test_refusals(self):
        for text, options in (
            ("source is 'file'", dict(source="file")),
            ("source is message", dict(channels=H)),
            ("channels is 0 gains", dict(source="table")),
            (r"channels is .*\(12, 2, 3\)", dict(source="table", channels=H.swapaxes(1, 2))),
            ("coherence is 0", dict(coherence=0)),
            ("intervals_per_tag is 65537", dict(intervals_per_tag=65537)),
            ("noise_var is nan", dict(noise_var=np.nan)),
            ("wait_timeout is inf", dict(wait_timeout=np.inf)),
        ):
            self.assertRaisesRegex(ValueError, text, lrmimo.csi_ingest, 2, 3, **options)


class UpstreamTags(unittest.TestCase):
    def test_each_is_checked_and_gets_the_noise_variance(self):
        for key, chunk in (("csi", 1), ("csi", 10_000), ("taps", 7)):
            block = lrmimo.csi_ingest(2, 3, "tags", noise_var=0.5, tag_key=key)
            tags = [make_tag(0, key, pmt.to_pmt(H[0].ravel())),
                    make_tag(9, key, message(H[1:3], noise_var=2, hold=4)), make_tag(9, "mark"),
                    make_tag(500, key, message(H[0, :2])), make_tag(599, key, message(H[3]))]
            with captured_log() as log:
                run = Run(Y, block, tags=tags).run(chunk)
            assert_array_equal(run.output, Y)
            self.assertEqual([(at, csi["noise_var"], csi["hold"]) for at, csi in run.tags()],
                             [(0, 0.5, 1), (9, 2, 4), (500, 0.5, 1), (599, 0.5, 1)])
            assert_array_equal(run.matrices(2), H[:4])
            self.assertEqual([run.offsets(key, 1), run.offsets("mark", 1)], [[], [9]])
            self.assertEqual((block.malformed(), len(log)), (1, 1))

    def test_dropping_them_is_told_once_and_only_without_other_estimates(self):
        tags = [make_tag(at, "csi", message(H[0])) for at in (0, 300)]
        posted = lrmimo.csi_ingest(2, 3)
        post(posted, message(H[1], 100))
        for block, told in ((lrmimo.csi_ingest(2, 3), 'set source to "tags"'), (posted, None),
                            (lrmimo.csi_ingest(2, 3, "tags", tag_key="taps"), "only taps tags"),
                            (lrmimo.csi_ingest(2, 3, "table", channels=H), None)):
            block.set_max_noutput_items(50)
            with captured_log() as log:
                Run(Y, block, tags=tags).run()
            self.assertEqual([bool(told and told in line) for line in log], [True] * bool(told))

    def test_an_empty_key_is_refused(self):
        with self.assertRaisesRegex(ValueError, "tag_key is empty"):
            lrmimo.csi_ingest(2, 3, "tags", tag_key="")


if __name__ == "__main__":
    unittest.main()
