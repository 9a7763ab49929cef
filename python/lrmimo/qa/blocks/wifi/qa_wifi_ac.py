# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11ac and LDPC: aggregates, lying headers, weak frames, and the channels of all frames."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import wifi_harness as wifi
import wifi_model as model
from gnuradio import lrmimo

STORED = Path(__file__).parents[2] / "stored"


class Frames(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(41)
        self.packet = wifi.data_frame(self.rng, 200)
        self.good = wifi.transmit([self.packet], 1, mcs=3, format="vht", ldpc=True)[0]

    def aggregate(self, lengths, **options):
        packets = harness.random_packets(self.rng, lengths)
        return packets, wifi.run_bursts(lrmimo.wifi_tx(1, gap=0, **options),
                                        [wifi.pdu(b"".join(packets), subframes=lengths)])[0]

    def test_damage_to_an_aggregate_costs_only_its_part(self):
        for options in (dict(ldpc=True), dict(format="vht"), dict(format="vht", ldpc=True)):
            packets, burst = self.aggregate([901, 902, 903, 904, 905], mcs=3, **options)
            hit, middle = burst.copy(), (burst.shape[1] + 800) // 2
            hit[:, middle:middle + 400] = air.gaussian(self.rng, 1, 400)
            samples = air.indoors(self.rng, [burst, hit, burst[:, :middle], self.good], 2)
            self.assertEqual(wifi.receive(samples)[::2],
                             (packets + packets[:2] + packets[3:] + packets[:2] + [self.packet],
                              {"fcs": 1, "cut_short": 1}), options)

    def test_the_longest_mpdu_and_what_is_refused(self):
        packets, burst = self.aggregate([11450, 5000], format="vht", mcs=7)
        self.assertTrue(wifi.receive(air.indoors(self.rng, [burst], 2))[0] == packets)
        tx = lrmimo.wifi_tx(1, 7, format="vht")
        wrong = [dict(subframes=[100, 101]), dict(subframes="two"), dict(group_id=5), dict(mcs=9),
                 dict(streams=2), dict(format="he"), dict(rate=6, ndp=True), dict(ldpc="yes"),
                 dict(rate=6, subframes=[100, 100]), dict(ampdu=True, apep_length=201)]
        messages = [wifi.pdu(bytes(11451)), *(wifi.pdu(self.packet, **one) for one in wrong)]
        self.assertEqual((wifi.run_bursts(tx, messages), tx.refused()), ([], len(messages)))

    def test_a_received_frame_is_sent_again_as_it_came(self):
        _, (entries,), _ = wifi.receive(self.good)
        entries = {key: value for key, value in entries.items() if np.isscalar(value)}
        (again,) = wifi.run_bursts(lrmimo.wifi_tx(1, gap=0), [wifi.pdu(self.packet, **entries)])
        np.testing.assert_array_equal(again, self.good)

    def test_headers_that_lie_are_counted_and_hold_nothing_up(self):
        lies = [("unsupported", dict(mcs=10)), ("unsupported", dict(mcs=9)),
                ("unsupported", dict(length=3)), ("header", dict(length=0)),
                ("unsupported", dict(stbc=1, streams=2, length=18)), ("header", dict(stbc=1)),
                ("40_mhz", dict(width=1)), ("80_mhz", dict(width=2)), ("160_mhz", dict(width=3)),
                ("streams", dict(streams=8)), ("streams", dict(streams=3)),
                ("multi_user", dict(group=7, streams=4)), ("cut_short", dict(group=7, streams=2)),
                ("cut_short", {})]
        for cause, fields in lies:
            lie = np.pad(wifi.as_burst(model.vht_head(**fields)), ((0, 0), (0, 700)))
            self.assertEqual(wifi.receive(air.indoors(self.rng, [lie, self.good], 2))[::2],
                             ([self.packet], {cause: 1}), fields)

    def test_frames_for_several_users(self):
        for plan in ({1: 7}, {0: 0, 3: 7}, {0: 12, 2: 1}, {1: 3, 2: 21}, {0: 0, 1: 2, 2: 4, 3: 5}):
            users = {position: (model.Mode(index),
                                model.with_fcs(wifi.data_frame(self.rng, 90 * position + 50)))
                     for position, index in plan.items()}
            burst = wifi.as_burst(model.multi_user_frame(users))
            received, metadata, lost = wifi.receive(wifi.in_a_room(self.rng, [burst] * 2, 4),
                                                    keep_fcs=True)
            self.assertEqual((received, lost), ([mpdu for _, mpdu in users.values()] * 2, {}))
            self.assertEqual([(told["user"], told["mcs"], told["streams"]) for told in metadata],
                             [(user, mcs % 8, mcs // 8 + 1) for user, mcs in plan.items()] * 2)

    def test_one_users_loss_costs_the_other_nothing(self):
        mpdu = model.with_fcs(self.packet)
        for first, false_mcs, cause in ((self.packet, {}, "fcs"), (mpdu, {0: 13}, "header"),
                                        (mpdu, {0: 6}, "fcs")):
            frame = model.multi_user_frame({0: (model.Mode(3), first), 1: (model.Mode(1), mpdu)},
                                           false_mcs=false_mcs)
            _, metadata, lost = wifi.receive(air.indoors(self.rng, [wifi.as_burst(frame)], 2))
            self.assertEqual(([told["user"] for told in metadata], lost), ([1], {cause: 1}))

    def test_weak_frames_are_within_a_decibel_of_a_known_channel(self):
        packets = harness.random_packets(self.rng, [996] * 60)
        for mcs, snr_db in ((0, -2.1), (4, 10), (8, 20.5)):
            bursts = wifi.transmit(packets, 1, mcs=mcs, format="vht", ldpc=True)
            ideal = wifi.ideal_vht_share_lost(self.rng, bursts, mcs, 1000, snr_db)
            samples, _ = wifi.in_white_noise(self.rng, wifi.at_worst_offsets(bursts), snr_db + 1)
            self.assertTrue(wifi.share_lost(packets, samples.reshape(1, -1)) < ideal < 0.5, mcs)

    def test_iterations_save_ldpc_frames(self):
        packets = harness.random_packets(self.rng, [500] * 40)
        bursts = wifi.transmit(packets, 4, mcs=3, format="vht", streams=4, ldpc=True)
        samples = air.indoors(self.rng, bursts, 4, 10.5)
        once, thrice = (wifi.share_lost(packets, samples, iterations=count) for count in (1, 3))
        self.assertLess(thrice, once - 0.1)


class Channels(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(42)
        self.packet = wifi.data_frame(self.rng, 200)
        self.path = Path(self.enterContext(tempfile.TemporaryDirectory()), "channels.npy")

    def burst(self, width=1, **metadata):
        tx = lrmimo.wifi_tx(metadata.get("streams", 1), gap=0, format="vht", bandwidth=20e6 * width)
        return wifi.run_bursts(tx, [wifi.pdu(self.packet, **metadata)])[0]

    def records_of(self, samples, port="channels", **options):
        sink = lrmimo.wifi_channel_sink(self.path)
        wifi.run_into(sink, lrmimo.wifi_rx(len(samples), report_channel=True, **options), samples,
                      port)
        self.assertEqual((sink.dropped(), list(self.path.parent.iterdir())), (0, [self.path]))
        return np.load(self.path)

    def test_each_record_says_what_became_of_its_frame(self):
        damaged = self.burst(streams=2)
        damaged[:, 1200:1600] = 0
        bursts = [self.burst(), self.burst(streams=4, ndp=True), damaged, self.burst(streams=3),
                  wifi.cut_out(self.burst(4), 4, 1)]
        samples = wifi.in_a_room(self.rng, bursts, 2)
        records = self.records_of(samples)
        self.assertEqual(records[["kind", "streams", "subcarriers", "source"]].tolist(),
                         [("decoded", 1, 56, "02:00:00:00:00:01"), ("ndp", 4, 56, ""),
                          ("fcs", 2, 56, ""), ("streams", 3, 56, ""), ("80_mhz", 1, 52, "")])
        older = self.records_of(samples, "pdus")
        self.assertEqual(older.dtype.names, np.load(STORED / "wifi_channels_v2.npy").dtype.names)
        self.assertEqual(older.tobytes(), records[:1].tobytes()[:older.itemsize])

    def test_h_is_the_true_channel_at_each_width_and_the_file_grows_with_them(self):
        taps = air.rayleigh_taps(self.rng, 3, 3, [8, 0, 0, 0, 4, 0, 0, 0, 1])
        bursts = [wifi.placed(self.burst(width, streams=3, ndp=True), width, 4, 1)
                  for width in (1, 2, 4, 1)]
        arrivals = [air.propagate(burst, taps, 0.3, fft_len=256) for burst in bursts]
        records = self.records_of(air.on_air(self.rng, bursts, arrivals, 50, [1600] * 4),
                                  bandwidth=80e6, primary=1)
        self.assertEqual(records["subcarriers"].tolist(), [56, 114, 242, 56])
        for record, (least, edge, centre) in zip(records, [(1, 28, -32), (2, 58, -64), (2, 122, 0),
                                                           (1, 28, -32)]):
            subcarriers = np.r_[-edge:1 - least, least:edge + 1]
            true = np.fft.fft(taps, 256)[..., centre + subcarriers].transpose(2, 0, 1) * np.exp(
                -2j * np.pi * np.outer(subcarriers, model.HT_SHIFTS[:3]) / 64)[:, None]
            margin = (242 - len(subcarriers)) // 2
            found = record["H"][margin:242 - margin, :, :3]
            self.assertEqual(np.count_nonzero(record["H"]), found.size)
            # Each subcarrier's matrix is right but for a phase, which the timing gives it.
            turns = np.exp(1j * np.angle((found * true.conj()).sum(axis=(1, 2))))[:, None, None]
            np.testing.assert_allclose(found * np.sqrt(3), true * turns, atol=0.06)
            self.assertLess(np.std(np.diff(np.unwrap(np.angle(turns.ravel())))[:edge - least]),
                            0.02)
        with self.assertWarnsRegex(lrmimo.ChannelFileWarning, "only the widest"):
            self.assertEqual(lrmimo.load_channels(self.path).shape, (242, 3, 3))

    def test_a_sender_of_more_streams_than_antennas_is_loaded_in_part(self):
        records = self.records_of(wifi.in_a_room(self.rng, [self.burst(streams=2)], 1))
        with self.assertWarnsRegex(lrmimo.ChannelFileWarning, "first 1 of 2 streams"):
            np.testing.assert_array_equal(lrmimo.load_channels(self.path), records["H"][0, ..., :1])

    def test_a_stored_file_of_format_3_opens(self):
        records = np.load(STORED / "wifi_channels_v3.npy")
        self.assertEqual(records["kind"].tolist(), ["decoded", "ndp"])
        loaded = lrmimo.read_channel_file(STORED / "wifi_channels_v3.npy")
        np.testing.assert_array_equal(loaded.matrices.ravel(), records["H"][1, :, :, :1].ravel())


if __name__ == "__main__":
    unittest.main()
