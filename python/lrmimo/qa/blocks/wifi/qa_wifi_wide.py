# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels of 40 and 80 MHz, and the narrower frames on them."""

import unittest

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import pmt
import wifi_harness as wifi
import wifi_model as model
from gnuradio import blocks, gr, lrmimo


class Wide(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(40)
        self.packet = wifi.data_frame(self.rng, 400)

    def burst(self, width, n_tx=1, **options):
        return wifi.transmit([self.packet], n_tx, bandwidth=20e6 * width, **options)[0]

    def test_frames_of_each_width_are_read_on_each_primary(self):
        for parts, primary in ((2, 0), (2, 1), (4, 0), (4, 1), (4, 2), (4, 3)):
            widths = [width for width in (1, 2, 4) if width <= parts]
            bursts = [wifi.placed(self.burst(width, 2, format="vht", mcs=8, streams=2, ldpc=True,
                                             short_gi=True), width, parts, primary)
                      for width in widths]
            samples = wifi.in_a_room(self.rng, bursts, 3, parts)
            packets, metadata, lost = wifi.receive(samples, bandwidth=20e6 * parts, primary=primary)
            self.assertEqual((packets, lost), ([self.packet] * len(widths), {}))
            self.assertEqual([entries["bandwidth"] / 20e6 for entries in metadata], widths)
            starts = np.cumsum([400 * parts + burst.shape[1] for burst in bursts])
            for entries, end, burst in zip(metadata, starts, bursts):
                self.assertAlmostEqual(entries["sample"], end - burst.shape[1], delta=6 * parts)
                self.assertAlmostEqual(entries["frequency offset"], 236e3, delta=5e3)

    def test_a_legacy_frame_is_on_every_part_and_is_read_once(self):
        narrow = model.frame(model.Mode(7, ht=False), model.with_fcs(self.packet))
        for parts, rotations in ((2, [1, 1j]), (4, [1, -1, -1, -1])):
            burst = self.burst(parts, legacy_rate=54)
            bins, expected = (np.fft.fftshift(np.fft.fft(samples[0, -64 * width:]))
                              for samples, width in ((burst, parts), (wifi.as_burst(narrow), 1)))
            np.testing.assert_allclose(bins, np.sqrt(parts) * np.kron(rotations, expected),
                                       atol=1e-3)
            for primary in range(parts):
                packets, (entries,), lost = wifi.receive(
                    wifi.in_a_room(self.rng, [burst], 1, parts), bandwidth=20e6 * parts,
                    primary=primary)
                self.assertEqual((packets, entries["rate"], lost), ([self.packet], 54, {}))

    def test_a_stronger_neighbour_and_dc_do_not_stop_the_primary(self):
        ours = wifi.placed(self.burst(1, mcs=3), 1, 2, 0)
        samples = wifi.in_a_room(self.rng, [ours] * 20, 1, 2, 30)
        theirs = wifi.placed(wifi.transmit([self.rng.bytes(3000)], 1)[0], 1, 2, 1) / air.AMPLITUDE
        for fault in (2 * np.resize(theirs, samples.shape), 1):
            packets = wifi.receive(samples + fault, bandwidth=40e6)[0]
            self.assertGreaterEqual(packets.count(self.packet), 19)

    def test_the_images_of_both_radios_are_undone(self):
        burst = self.burst(4, 2, format="vht", streams=2, mcs=7)
        for sender, receiver in ((0.1, 0), (0, 0.1)):
            samples = wifi.in_a_room(self.rng, [burst + sender * burst.conj()] * 20, 2, 4, 38)
            packets = wifi.receive(samples + receiver * samples.conj(), bandwidth=80e6)[0]
            self.assertGreaterEqual(packets.count(self.packet), 19)

    def test_a_frame_that_is_too_wide_is_counted_by_its_width(self):
        for width, parts, form in ((2, 1, "ht"), (2, 1, "vht"), (4, 1, "vht"), (4, 2, "vht")):
            samples = wifi.cut_out(self.burst(width, format=form), width, parts)
            self.assertEqual(wifi.receive(wifi.in_a_room(self.rng, [samples], 1, parts),
                                          bandwidth=20e6 * parts)[::2],
                             ([], {f"{20 * width}_mhz": 1}))

    def test_a_frame_may_begin_and_end_with_the_stream(self):
        for parts in (2, 4):
            samples = self.burst(parts, format="vht", mcs=4)
            self.assertEqual(wifi.receive(samples, bandwidth=20e6 * parts)[0], [self.packet])

    def test_a_moving_channel_is_followed_through_the_rotation(self):
        packet = self.rng.bytes(2000)
        burst = wifi.transmit([packet], 1, bandwidth=40e6)[0] / air.AMPLITUDE
        turns = np.exp(4j * np.linspace(0, 1, burst.shape[1]))
        samples = np.pad(burst + 0.9 * np.roll(burst, 5) * turns, ((0, 0), (800, 800)))
        self.assertEqual(wifi.receive(samples + air.noise(self.rng, samples.shape, 25),
                                      bandwidth=40e6)[0], [packet])

    def test_the_frequency_is_that_of_the_primary(self):
        tag = gr.tag_utils.python_to_tag((0, pmt.intern("rx_freq"), pmt.from_double(5210e6)))
        source = blocks.vector_source_c(self.burst(4, format="vht")[0], tags=[tag])
        _, (entries,) = harness.receive(lrmimo.wifi_rx(1, bandwidth=80e6, primary=1), None,
                                        sources=[source])
        self.assertEqual(entries["nominal frequency"], 5200e6)

    def test_burst_len_and_refusals(self):
        for options in (dict(legacy_rate=6), dict(format="vht", mcs=9, ldpc=True)):
            tx = lrmimo.wifi_tx(1, gap=0, bandwidth=80e6, **options)
            self.assertEqual(tx.burst_len(len(self.packet)), self.burst(4, **options).shape[1])
        for cause, options in {"format is 'ht'": dict(bandwidth=80e6),
                               "at most 8 at 20 MHz": dict(format="vht", mcs=9),
                               "from 0 to 9": dict(format="vht", mcs=10),
                               "streams is 3": dict(format="vht", streams=3),
                               "implies its streams": dict(streams=2),
                               "stbc is on": dict(format="vht", streams=2, stbc=True),
                               "one of legacy, ht, vht": dict(format="he")}.items():
            self.assertRaisesRegex(ValueError, cause, lrmimo.wifi_tx, 2, **options)
        for bandwidth, primary in ((20e6, 1), (40e6, 2), (80e6, -1)):
            self.assertRaisesRegex(ValueError, "primary is", lrmimo.wifi_rx, 1,
                                   bandwidth=bandwidth, primary=primary)


if __name__ == "__main__":
    unittest.main()
