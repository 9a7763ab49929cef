# SPDX-License-Identifier: GPL-3.0-or-later
"""Both receivers, with the faults of real radios and in shared air."""

import unittest

import numpy as np
import ofdm_harness as harness
import radio_scenes as scenes
from flat_link import captured_log
from gnuradio import gr, lrmimo
from radio_scenes import Link


def wifi(n_tx, n_rx, **options):
    return Link(n_tx, n_rx, wifi=options)


DENSE = [wifi(1, 1, mcs=7), wifi(1, 1, legacy_rate=54), wifi(2, 2, mcs=15, short_gi=True),
         wifi(2, 1, mcs=7, stbc=True), wifi(2, 2, mcs=7), wifi(4, 4, mcs=29), Link(1, 1, 256),
         Link(2, 3, 256, layout=dict(fft_len=128))]
STURDY = [wifi(1, 2, mcs=1), wifi(2, 3, mcs=8), Link(1, 2, 4), Link(2, 3, 4)]


class Scenes(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(29)
        self.log = self.enterContext(captured_log())

    def assert_decoded(self, links, scene, *arguments, **options):
        for link in links:
            with self.subTest(link=link, arguments=arguments, **options):
                self.assertGreaterEqual(
                    link.share_decoded(*scene(self.rng, link, *arguments, **options)), 0.95)

    def test_images(self):
        for levels in (dict(sender_db=-18), dict(receiver_db=-15), dict(receiver_db=-18, offset=0),
                       dict(sender_db=-22, receiver_db=-20)):
            self.assert_decoded(DENSE, scenes.images, count=20, **levels)

    def test_a_flat_channel_makes_the_two_images_alike(self):
        for offset in (0, 0.004, 0.3):
            for level in ("sender_db", "receiver_db"):
                self.assert_decoded(DENSE[:2], scenes.images, taps=Link().cables(), offset=offset,
                                    **{level: -20})

    def test_weak_frames_between_strong_ones(self):
        for options in ({}, dict(strong_db=70, tone_db=35), dict(tone_db=-99, neighbour_db=25)):
            self.assert_decoded(STURDY, scenes.weak_between_strong, **options)

    def test_a_strong_frame_at_any_delay_behind_a_weak_one(self):
        for stronger_db in (16, 40):
            self.assert_decoded(STURDY, scenes.collisions, range(3, 700, 7), stronger_db)
            self.assert_decoded(STURDY, scenes.collisions, range(140, 180), stronger_db)

    def test_gain_steps(self):
        for step_db, after_noise in ((6, False), (-8, True), (11, True)):
            self.assert_decoded([DENSE[0], DENSE[2]], scenes.gain_steps, range(5, 630, 9), step_db,
                                after_noise)
            self.assert_decoded([DENSE[1], Link(2, 2)], scenes.gain_steps, range(5, 295, 7),
                                step_db, after_noise)


class Reports(unittest.TestCase):
    def setUp(self):
        self.rng = np.random.default_rng(30)

    def test_each_image_is_reported_and_named(self):
        for link in (wifi(2, 2, mcs=15), Link(2, 2, 256)):
            for own, other, name in (("sender", "receiver", "transmitter"),
                                     ("receiver", "sender", "receiver")):
                with self.subTest(link=link, own=own):
                    samples = scenes.images(self.rng, link, count=10, **{f"{own}_db": -19})[1]
                    with captured_log() as log:
                        metadata = link.metadata(samples, report_channel=True)
                    np.testing.assert_allclose([entries[f"{own}_image_db"] for entries in metadata],
                                               np.full((10, 2), -19), atol=1.5)
                    for entries in metadata:
                        self.assertLess(max(entries.get(f"{other}_image_db", [-99])), -33)
                    if link.wifi is None or own == "receiver":  # other people's cards are no news
                        self.assertIn(f"I/Q imbalance in the {name}", "".join(log))
                    self.assertNotIn("clipping", "".join(log))

    def test_clean_radios_show_no_image(self):
        for link in DENSE:
            metadata = link.metadata(scenes.images(self.rng, link)[1], report_channel=True)
            self.assertEqual([key for entries in metadata for key in entries if "image" in key], [])

    def test_the_receivers_image_is_followed_when_it_changes(self):
        link = wifi(1, 1, mcs=3)
        samples = np.hstack([scenes.images(self.rng, link, receiver_db=level_db, count=10)[1]
                             for level_db in (-32, -24)])
        with captured_log():
            levels = [entries["receiver_image_db"][0] for entries in link.metadata(samples)]
        np.testing.assert_allclose([levels[9], levels[12], levels[19]], [-32, -24, -24], atol=1)

    def test_the_separate_blocks_undo_an_image_too(self):
        link, qam = Link(2, 2), lrmimo.qam(64)
        samples = scenes.images(self.rng, link, sender_db=-16, taps=link.cables(), count=3)[1]
        with captured_log():
            symbols = harness.equalize(samples, 2, 2, qam).ravel()
        errors = abs(symbols[:, None] - qam.points()).min(axis=1)
        self.assertLess(10 * np.log10(np.mean(errors**2)), -29)

    def test_the_stated_error_of_the_channel(self):
        for link in STURDY:
            for options in ({}, dict(snr_db=8), dict(neighbour_db=25), dict(neighbour_db=40),
                            dict(sender_db=-20), dict(receiver_db=-20)):
                with self.subTest(link=link, **options), captured_log():
                    report = scenes.reported_channels(self.rng, link, link.echoes(self.rng),
                                                      **options)
                    self.assertGreaterEqual(len(report.metadata), 18)
                    self.assertLess(abs(np.median(report.error_db - report.stated_db)), 2)
                    self.assertLess(np.median(report.error_db),
                                    -7 if "neighbour_db" in options else -20)

    def test_the_snr_beside_a_neighbour(self):
        """The signal is 10 dB below it, or a little less on the subcarriers in use."""
        for link in STURDY:
            with self.subTest(link), captured_log():
                metadata = scenes.reported_channels(self.rng, link, link.echoes(self.rng),
                                                    neighbour_db=40, length=30).metadata
                snr_db = [entries.get("snr", entries.get("snr_db")) for entries in metadata]
                self.assertGreater(min(snr_db), -12)
                self.assertLess(np.median(snr_db), -6)
                self.assertGreater(min(entries["cancelled_db"] for entries in metadata), 20)

    def test_a_channel_with_no_delay_shows_none(self):
        for link in (*STURDY, wifi(1, 1, legacy_rate=12), wifi(4, 4, mcs=24, short_gi=True)):
            for snr_db in (12, 40):
                with self.subTest(link=link, snr_db=snr_db):
                    delay = scenes.reported_channels(self.rng, link, link.cables(), snr_db).delay
                    np.testing.assert_allclose(delay, np.zeros(20), atol=0.25)


class ImpairmentBlocks(unittest.TestCase):
    def test_each_port_adds_its_conjugate(self):
        sent = scenes.in_noise(np.random.default_rng(31), np.zeros((2, 1000)))
        for block in (lrmimo.tx_impairments(2, image_db=-20), lrmimo.rx_impairments(2, 2)):
            block.set_image_db(-20)
            graph = gr.top_block()
            harness.connect_sources(graph, harness.file_sources(sent), block)
            shares = (harness.run_into_arrays(graph, block, 2) - sent) / sent.conj()
            np.testing.assert_allclose(shares, np.tile(shares[:, :1], 1000), atol=1e-5)
            np.testing.assert_allclose(abs(shares[:, 0]), 0.1, atol=1e-5)
            self.assertGreater(abs(shares[0, 0] - shares[1, 0]), 0.01)
            self.assertRaisesRegex(ValueError, "image_db", block.set_image_db, 1)
            self.assertEqual(block.image_db(), -20)


if __name__ == "__main__":
    unittest.main()
