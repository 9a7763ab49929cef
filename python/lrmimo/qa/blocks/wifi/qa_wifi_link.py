# SPDX-License-Identifier: GPL-3.0-or-later
"""wifi_tx and wifi_rx, each against the NumPy model of the standard."""

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import pmt
import wifi_harness as wifi
import wifi_model as model
from gnuradio import blocks, gr, gr_unittest, lrmimo
from ofdm_room import Room
from wifi_model import Mode


class qa_wifi_link(gr_unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(1)

    def test_the_model_gives_the_known_values(self):
        self.assertEqual("".join(map(str, model.scrambler(93, 16))), "0110110000011001")
        self.assertEqual("".join(map(str, model.ht_signal(Mode(9), 1000))),
                         "100100000001011111000000111000000000111000")
        self.assertEqual(model.aggregate([bytes(105)])[:4].hex(), "90064d4e")
        self.assertEqual(model.frame(Mode(9), bytes(1000)).shape, (2, 7040))

    def test_transmitter_equals_the_model_in_every_mode(self):
        for chains in range(1, 5):
            modes = [mode for mode in model.every_mode() if mode.streams + mode.stbc == chains]
            packets = harness.random_packets(self.rng, self.rng.integers(1, 300, len(modes)))
            bursts = wifi.run_bursts(
                lrmimo.wifi_tx(chains, gap=0, amplitude=0.125),
                [wifi.pdu(packet, **mode.metadata()) for packet, mode in zip(packets, modes)])
            for i, (mode, packet, burst) in enumerate(zip(modes, packets, bursts, strict=True)):
                expected = model.frame(mode, model.with_fcs(packet), (92 + i) % 127 + 1)
                np.testing.assert_allclose(8 * burst, expected, atol=1e-5, err_msg=str(mode))

    def test_receiver_follows_every_mode_with_the_fewest_antennas(self):
        for n_rx in range(1, 5):
            modes = [mode for mode in model.every_mode() if mode.streams in (n_rx, n_rx - 1)]
            self.rng.shuffle(modes)
            packets = harness.random_packets(self.rng, self.rng.integers(1, 300, len(modes)))
            bursts = [wifi.as_burst(model.frame(mode, model.with_fcs(packet), 1 + packet[0] % 127))
                      for mode, packet in zip(modes, packets)]
            received, metadata, lost = wifi.receive(air.indoors(
                self.rng, bursts, n_rx, 45, carrier_offset=(-1) ** n_rx * wifi.WORST_OFFSET))
            self.assertEqual((received == packets, lost), (True, {}))
            for mode, entries in zip(modes, metadata):
                self.assertLessEqual(mode.metadata().items(), entries.items())
                self.assertEqual(entries["format"], "ht" if mode.ht else "legacy")

    def test_every_method_decodes(self):
        packets = harness.random_packets(self.rng, [200] * 4)
        bursts = wifi.transmit(packets[:2], 2, mcs=13) + wifi.transmit(packets[2:], 4, mcs=11,
                                                                       stbc=True)
        samples = air.indoors(self.rng, bursts, 2, 35)
        for method in lrmimo.METHODS:
            self.assertEqual(wifi.receive(samples, method=method)[0], packets, method)

    def test_spare_antennas_send_too(self):
        for n_tx in (2, 3, 4):
            packets = harness.random_packets(self.rng, [2000] * (n_tx + 1))
            choices = [dict(rate=54), *(dict(mcs=8 * streams + 3) for streams in range(n_tx))]
            bursts = wifi.run_bursts(lrmimo.wifi_tx(n_tx, gap=0), [
                wifi.pdu(packet, **choice) for packet, choice in zip(packets, choices)])
            np.testing.assert_allclose([burst.std(axis=1) for burst in bursts], 0.15, rtol=0.05)
            self.assertEqual(wifi.receive(air.indoors(self.rng, bursts, n_tx))[0], packets)

    def test_metadata(self):
        packet, H = self.rng.bytes(3000), np.array([[1, 0.5j], [-0.3, 0.8], [0.2, 0.6]])
        burst = wifi.transmit([packet], 2, mcs=12, short_gi=True)[0]
        arrival = air.propagate(burst, H[..., None], carrier_offset=-0.5, clock_ppm=-30)
        samples = air.on_air(self.rng, [burst], [arrival], 30, [1000])
        tags = [gr.tag_utils.python_to_tag(dict(offset=200, key=pmt.intern(key), value=value))
                for key, value in (("rx_freq", pmt.from_double(5.18e9)), ("rx_time", pmt.make_tuple(
                    pmt.from_uint64(12), pmt.from_double(0.5))))]
        (received,), (entries,) = harness.receive(
            lrmimo.wifi_rx(3, keep_fcs=True, report_channel=True), None,
            sources=[blocks.vector_source_c(row, False, 1, tags) for row in samples])
        self.assertEqual(received, model.with_fcs(packet))
        expected = {"dlt": 105, "frame bytes": 3004, "crc_included": True, "fcs_ok": True,
                    "streams": 2, "nominal frequency": 5.18e9, "csi_shape": (56, 3, 2)}
        self.assertEqual({key: entries[key] for key in expected}, expected)
        power = np.sum(abs(H) ** 2) / 6
        for key, value, tolerance in (
                ("rate", 86.7, 0.05), ("sample", 1000, 3), ("time", 12.5 + 800 / 20e6, 2e-7),
                ("frequency offset", -156_250, 1000), ("clock_offset_ppm", -30, 8),
                ("snr", 30 + 10 * np.log10(power * 52 / 56), 1)):
            self.assertAlmostEqual(entries[key], value, delta=tolerance, msg=key)
        # A delay, and each stream's cyclic one, leave each column's direction as it is.
        csi = entries["csi"].reshape(entries["csi_shape"]) * np.sqrt(2)
        np.testing.assert_allclose(csi * abs(csi[:, :1]) / csi[:, :1],
                                   np.broadcast_to(H * abs(H[0]) / H[0], csi.shape), atol=0.15)

    def test_pdus_in_the_form_of_gr_ieee802_11(self):
        packet = wifi.data_frame(self.rng, 100)
        bursts = wifi.run_bursts(lrmimo.wifi_tx(1), [
            wifi.pdu(model.with_fcs(packet), crc_included=True, encoding=5),
            wifi.pdu(packet + bytes(4), crc_included=True)])
        received, metadata, lost = wifi.receive(np.hstack(bursts), keep_bad=True)
        self.assertEqual((received, lost), ([packet, packet], {"fcs": 1}))
        self.assertEqual([entries["fcs_ok"] for entries in metadata], [True, False])
        self.assertEqual((metadata[0]["encoding"], metadata[0]["rate"]), (5, 36))
        self.assertEqual(wifi.receive(np.hstack(bursts))[0], [packet])

    def test_equalized_symbols_are_the_points_sent(self):
        for mode in (Mode(12), Mode(3, stbc=1), Mode(7, ht=False)):
            psdu = self.rng.bytes(900)
            samples = air.indoors(self.rng, [wifi.as_burst(model.frame(mode, psdu))], 3, 50)
            top, rx, store = gr.top_block(), lrmimo.wifi_rx(3), blocks.message_debug()
            harness.connect_sources(top, harness.file_sources(samples), rx)
            top.msg_connect(rx, "symbols", store, "store")
            top.run()
            sent = model.payload_points(mode, psdu, 93)[:mode.streams, :16]
            np.testing.assert_allclose(pmt.to_python(pmt.cdr(store.get_message(0))), sent.ravel(),
                                       atol=0.05)

    def test_longest_frames_under_the_worst_clocks(self):
        packets = harness.random_packets(self.rng, [49_000] * 2)
        arrivals = wifi.at_worst_offsets(wifi.transmit(packets, 1, mcs=7, short_gi=True))
        samples = np.pad(wifi.in_white_noise(self.rng, arrivals, 25)[0].ravel(), (0, 100))
        self.assertTrue(wifi.receive(samples[None])[0] == packets)

    def test_beamforming_that_differs_on_each_subcarrier(self):
        packets, bursts = harness.random_packets(self.rng, [300] * 10), []
        for burst in wifi.transmit(packets, 2, mcs=12):
            steering = np.linalg.qr(air.gaussian(self.rng, 64, 2, 2))[0]
            bins = np.fft.fft(burst[:, 560:].reshape(2, -1, 80)[..., 16:])
            steered = np.fft.ifft(np.einsum("kcs,snk->cnk", steering, bins))[..., np.r_[48:64, :64]]
            bursts.append(np.hstack([burst[:, :560], steered.reshape(2, -1)]).astype(np.complex64))
        self.assertEqual(wifi.receive(air.indoors(self.rng, bursts, 2, 30))[0], packets)

    def test_near_the_decoder_that_knows_timing_and_channel(self):
        for mcs, snr_db in ((0, -0.25), (4, 11.5), (7, 18.5)):
            packets = harness.random_packets(self.rng, [996] * 60)
            bursts = wifi.transmit(packets, 1, mcs=mcs)
            ideal = wifi.ideal_share_lost(self.rng, Mode(mcs), packets, bursts, snr_db)
            samples = wifi.in_white_noise(self.rng, wifi.at_worst_offsets(bursts), snr_db + 1.5)[0]
            self.assertLess(wifi.share_lost(packets, samples.reshape(1, -1)), 0.1, mcs)
            self.assertTrue(0.1 <= ideal < 0.6, (mcs, ideal))

    def test_what_a_room_does(self):
        for fault in (dict(n_rx=3, neighbour_db=20), dict(tone_db=20, tone_frequency=12.5),
                      dict(tone_db=-20, tone_frequency=7), dict(leak_db=10), dict(dc_db=20),
                      dict(n_rx=3, antenna_noise_db=20), dict(lost_samples=160),
                      dict(length=4000, doppler=700 / 20e6)):
            self.assertLessEqual(Room(mcs=11, **fault).share_lost(20), 0.05, fault)

    def test_bursts_have_the_tags_of_ofdm_tx(self):
        tx, sinks = lrmimo.wifi_tx(2, 9, sample_rate=20e6), [blocks.vector_sink_c() for _ in "ab"]
        harness.run_transmitter(tx, [harness.pdu(bytes(996))], sinks)
        self.assertEqual(tx.burst_len(996), 7040 + 320)
        for sink in sinks:
            self.assertEqual({str(tag.key): tag.offset for tag in sink.tags()},
                             dict(tx_sob=0, packet_len=0, tx_time=0, tx_eob=7359))

    def test_bad_settings_are_refused_by_name(self):
        for make, words in ((lambda: lrmimo.wifi_tx(5), "n_tx is 5"),
                            (lambda: lrmimo.wifi_tx(1, mcs=8), "mcs is 8, which has 2 streams"),
                            (lambda: lrmimo.wifi_tx(4, mcs=-1), "mcs is -1"),
                            (lambda: lrmimo.wifi_tx(2, mcs=8, stbc=True), "stbc is on"),
                            (lambda: lrmimo.wifi_tx(2).set_mcs(16), "at most 15"),
                            (lambda: lrmimo.wifi_tx(1, legacy_rate=11), "legacy_rate is 11"),
                            (lambda: lrmimo.wifi_tx(1).burst_len(5000), "5.484 ms"),
                            (lambda: lrmimo.wifi_rx(0), "n_rx is 0"),
                            (lambda: lrmimo.wifi_rx(2, "best"), "method is 'best'")):
            with self.assertRaisesRegex(ValueError, words):
                make()

    def test_a_pdu_that_cannot_be_sent_costs_only_itself(self):
        bad = [pmt.PMT_T, harness.pdu(b""), harness.pdu(bytes(5000)),
               wifi.pdu(bytes(4092), rate=54),
               *(wifi.pdu(b"x", **entries) for entries in (
                   dict(mcs=16), dict(mcs="9"), dict(mcs=1.5), dict(rate=11), dict(encoding=8),
                   dict(stbc=2), dict(mcs=8, stbc=True), dict(short_gi="yes"),
                   dict(scrambler_seed=0), dict(tx_time=3)))]
        tx = lrmimo.wifi_tx(2)
        bursts = wifi.run_bursts(tx, [*bad, wifi.pdu(bytes(4091), rate=54)])
        self.assertEqual((tx.refused(), tx.sent()), (len(bad), 1))
        self.assertEqual(wifi.receive(bursts[0])[0], [bytes(4091)])


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_link)
