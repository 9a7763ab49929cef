# SPDX-License-Identifier: GPL-3.0-or-later
"""What wifi_rx does with frames that it cannot decode, that lie, or that are damaged."""

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import pmt
import wifi_harness as wifi
import wifi_model as model
from gnuradio import blocks, gr, gr_unittest, lrmimo
from wifi_model import Mode


class qa_wifi_faults(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(2)
        self.packet = self.rng.bytes(400)
        self.good = model.frame(Mode(11), model.with_fcs(self.packet))

    def hear(self, *waveforms):
        return air.indoors(self.rng, list(map(wifi.as_burst, waveforms)), 2, 35)

    def with_ht_signal(self, mode=Mode(11), length=404, **fields):
        return model.frame(Mode(11), self.rng.bytes(404),
                           ht_bits=model.ht_signal(mode, length, **fields))

    def newer_frame(self, head):
        """An L-SIG, these points, and payload. No model of the newer standards goes further."""
        symbols = np.hstack([head, model.payload_points(Mode(4, False), self.rng.bytes(200), 1)])
        return np.hstack([model.legacy_head(model.legacy_signal(0, 3 * symbols.shape[1] - 3)),
                          model.legacy_symbols(symbols, 1, 1)])

    def test_frames_beyond_it_are_counted_by_cause(self):
        bits = self.rng.integers(2, size=34).tolist()
        repeat = model.signal_points(model.legacy_signal(0, 3 * 19 - 3))
        foreign = {
            "40_mhz": self.with_ht_signal(wide=True),
            "streams": model.frame(Mode(16), bytes(100)),
            "he": self.newer_frame(np.hstack([repeat, model.signal_points(bits[:18])])),
        }
        unsupported = [self.with_ht_signal(Mode(33)), self.with_ht_signal(extension=1),
                       self.with_ht_signal(length=0)]
        for cause, frame in [*foreign.items(), *(("unsupported", frame) for frame in unsupported)]:
            received, _, lost = wifi.receive(self.hear(frame, self.good), keep_bad=True)
            self.assertEqual((received, lost), ([self.packet], {cause: 1}))

    def test_failures_port_and_counters(self):
        top, rx, store = gr.top_block(), lrmimo.wifi_rx(2), blocks.message_debug()
        samples = self.hear(model.frame(Mode(20), bytes(100)), self.with_ht_signal(), self.good)
        harness.connect_sources(top, harness.file_sources(samples), rx)
        top.msg_connect(rx, "failures", store, "store")
        top.run()
        failures = [pmt.to_python(pmt.car(store.get_message(i))) for i in range(2)]
        self.assertEqual([(entries["stage"], entries["mcs"]) for entries in failures],
                         [("streams", 20), ("fcs", 11)])
        self.assertEqual((rx.detected(), rx.delivered(), rx.dropped()), (3, 1, 2))

    def test_a_length_that_lies_holds_up_nothing(self):
        longest = model.legacy_signal(0, 4095)
        lies = [("cut_short", model.frame(Mode(0, False), bytes(20), legacy_bits=longest)),
                ("cut_short", self.with_ht_signal(length=30_000)),
                ("header", self.with_ht_signal(Mode(0), 65_535)),
                ("40_mhz", model.frame(Mode(11), bytes(20), legacy_bits=longest,
                                       ht_bits=model.ht_signal(Mode(11), 20, wide=True)))]
        for cause, lie in lies:  # the stream ends with the good frame, long before the lie would
            self.assertEqual(wifi.receive(self.hear(lie, self.good))[::2],
                             ([self.packet], {cause: 1}))

    def test_an_ht_frame_has_the_length_of_its_ht_signal(self):
        for length in (1, 4095):
            frame = model.frame(Mode(11), model.with_fcs(self.packet),
                                legacy_bits=model.legacy_signal(0, length))
            self.assertEqual(wifi.receive(self.hear(frame))[0], [self.packet])

    def aggregate(self, mode):
        packets = harness.random_packets(self.rng, [301, 302, 303, 304, 305])
        psdu = bytearray(model.aggregate(map(model.with_fcs, packets)))
        return packets, psdu, lambda: model.aggregate_frame(mode, bytes(psdu))

    def test_a_bad_subframe_costs_only_itself(self):
        packets, psdu, frame = self.aggregate(Mode(12))
        psdu[psdu.index(packets[1]) - 2] ^= 1  # in its delimiter
        self.assertEqual(wifi.receive(self.hear(frame()))[::2],
                         (packets[:1] + packets[2:], {"fcs": 1}))
        psdu[psdu.index(packets[3]) + 9] ^= 1
        samples = self.hear(frame())
        self.assertEqual(wifi.receive(samples)[::2], (packets[::2], {"fcs": 1}))
        metadata = wifi.receive(samples, keep_bad=True)[1]
        self.assertEqual([(entries["subframe"], entries["fcs_ok"], entries["last_subframe"])
                          for entries in metadata],
                         [(0, True, False), (1, True, False), (2, False, False), (3, True, True)])

    def test_an_impulse_in_an_aggregate_costs_the_subframe_that_it_hits(self):
        for impulse in (30, np.nan):
            packets, _, frame = self.aggregate(Mode(9))
            samples = self.hear(frame())
            middle = (samples.shape[1] + 1000) // 2
            samples[:, middle:middle + 100] = impulse * air.gaussian(self.rng, 2, 100)
            self.assertEqual(wifi.receive(samples)[0], packets[:2] + packets[3:], impulse)

    def test_an_aggregate_that_is_cut_short_keeps_its_first_subframes(self):
        for mode in (Mode(9), Mode(3, stbc=1)):
            packets, _, frame = self.aggregate(mode)
            self.assertEqual(wifi.receive(self.hear(frame()[:, :5600], self.good))[::2],
                             ([*packets[:2], self.packet], {"cut_short": 1}))

    def test_an_overflow_costs_one_frame(self):
        samples = self.hear(self.good, self.good, self.good)
        for place in range(2400, 4400, 250):
            received = wifi.receive(np.delete(samples, np.s_[place:place + 137], axis=1))[0]
            self.assertIn(received, ([self.packet] * 2, [self.packet] * 3))

    def test_damage_costs_no_good_frame_however_the_stream_is_cut(self):
        packets, samples = wifi.damaged_air(self.rng, 140)
        results = [harness.receive(lrmimo.wifi_rx(2), samples, size)[0] for size in (100, 10**6)]
        self.assertEqual(results[0], results[1])
        self.assertEqual([packet for packet in results[0] if packet in packets], packets)

    def test_noise_tones_and_silence_give_nothing(self):
        noise = air.gaussian(self.rng, 2, 2_000_000)
        tones = np.exp(2j * np.pi / 16 * np.outer([1, 3], np.arange(100_000)))
        noisy_tones = tones + noise[:, :100_000] / 30
        for samples in (noise, noise[:1], noisy_tones, 0 * tones, np.nan * tones):
            self.assertEqual(wifi.receive(samples, keep_bad=True)[0], [])

    def test_payload_on_many_antennas_is_not_taken_for_a_new_frame(self):
        packets = harness.random_packets(self.rng, [500] * 100)
        samples = air.indoors(self.rng, wifi.transmit(packets, 2, mcs=11), 8, 12)
        self.assertTrue(wifi.receive(samples)[0] == packets)

    def test_a_wrong_fcs_in_a_flat_channel_shows_no_image(self):
        frame = np.pad(model.frame(Mode(7), self.rng.bytes(200)), ((0, 0), (400, 0)))
        samples = np.tile(frame, 20)
        _, metadata, _ = wifi.receive(samples + air.noise(self.rng, samples.shape, 45),
                                      keep_bad=True)
        self.assertEqual([[key for key in entries if "image" in key] for entries in metadata],
                         [[]] * 20)

    def test_any_level(self):
        samples = self.hear(self.good)
        for scale in (1e-6, 32768):
            self.assertEqual(wifi.receive(samples * scale)[0], [self.packet])


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_faults)
