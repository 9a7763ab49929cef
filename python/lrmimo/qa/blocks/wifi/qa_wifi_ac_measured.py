# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's 802.11ac waveforms: those of gr-ieee80211, of the task group's generator, of NI's
instruments and of libcrafter."""

import os
import re
import unittest
from pathlib import Path

import numpy as np
import ofdm_air as air
import wifi_harness as wifi
import wifi_model as model
from gnuradio import lrmimo

FOLDER = Path(os.environ.get("LRMIMO_TEST_DATA", "/nonexistent"), "wifi")
EOF_PADDING = bytes.fromhex("0100794e")
PILOTS = {2: [11, 25, 53], 4: [11, 39, 75, 103]}


def mpdus_in(psdu):
    mpdus, end = [], 0
    while end + 4 <= len(psdu) and psdu[end:end + 4] != EOF_PADDING:
        word = int.from_bytes(psdu[end:end + 2], "little")
        length = word >> 4 | (word & 12) << 10
        mpdus.append(psdu[end + 4:end + 4 + length])
        end += 4 + -(-length // 4) * 4
    return mpdus


def send(n_tx, packet, metadata, **options):
    tx = lrmimo.wifi_tx(n_tx, gap=0, amplitude=0.05, **{"format": "vht", **options})
    return wifi.run_bursts(tx, [wifi.pdu(packet, scrambler_seed=93, **metadata)])[0]


@unittest.skipUnless(FOLDER.is_dir(), "LRMIMO_TEST_DATA does not name the measured data")
class Waveforms(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.data = {}
        for file in ("vht_peer.npz", "wifi_reference.npz"):
            with np.load(FOLDER / file) as arrays:
                cls.data.update(arrays)

    def setUp(self):
        self.rng = np.random.default_rng(3)

    def named(self, pattern, count):
        matches = [match for name in self.data if (match := re.fullmatch(pattern, name))]
        self.assertEqual(len(matches), count)
        return matches

    def burst(self, name):
        samples = self.data[name] @ [1, 1j]
        return wifi.as_burst(samples / samples.std())

    def heard(self, name, width=1, copies=3):
        burst = self.burst(name)
        return wifi.in_a_room(self.rng, [burst] * copies, len(burst) + 1, width, 35)

    def receive(self, name, width=1, **options):
        return wifi.receive(self.heard(name, width), keep_fcs=True, bandwidth=20e6 * width,
                            **options)

    def assert_equal_between_edges(self, ours, name, short_from=None):
        theirs, end = self.burst(name), ours.shape[1]
        self.assertIn(theirs.shape[1] - end, (0, 1), name)
        starts = np.r_[0:short_from or end:80, short_from or end:end:72]
        ours, theirs = (np.delete(samples[:, :end], np.r_[starts, starts - 1], axis=1)
                        for samples in (ours, theirs))
        np.testing.assert_allclose(ours / ours.std(), theirs / theirs.std(), atol=2e-3,
                                   err_msg=name)

    def test_the_peer_is_received_and_sent(self):
        for match in self.named(r"vht20_ss(\d)_mcs(\d)(_ampdu)?", 38):
            name, streams, mcs = match[0], int(match[1]), int(match[2])
            mpdus = mpdus_in(bytes(self.data[f"{name}_psdu"]))
            received, (entries, *_), _ = self.receive(name)
            self.assertEqual((received, entries["format"], entries["streams"], entries["mcs"]),
                             (mpdus * 3, "vht", streams, mcs))
            options = {key: entries[key] for key in ("group_id", "partial_aid")}
            ours = send(streams, b"".join(mpdus), mcs=mcs, streams=streams, metadata=dict(
                options, crc_included=True, subframes=list(map(len, mpdus))))
            self.assert_equal_between_edges(ours, name)

    def test_the_task_groups_psdus_are_received_and_sent(self):
        for match in self.named(r"vht20_mcs(\d)(_sgi)?", 18):
            name, psdu = match[0], bytes(self.data[f"{match[0]}_psdu"])
            received, (entries, *_), _ = self.receive(name, keep_bad=True)
            self.assertEqual(received, [psdu] * 3, name)  # which has no delimiter
            options = {key: entries[key]
                       for key in ("group_id", "partial_aid", "txop_ps_not_allowed")}
            ours = send(1, psdu, dict(options, ampdu=True, apep_length=100), mcs=int(match[1]),
                        short_gi=bool(match[2]))
            self.assert_equal_between_edges(ours, name, 800 if match[2] else None)

    def test_null_data_packets_give_their_channel_and_are_sent(self):
        for match in self.named(r"vht20_ndp_ss(\d)", 4):
            streams, rx = int(match[1]), lrmimo.wifi_rx(2, report_channel=True)
            taps = air.rayleigh_taps(self.rng, 2, streams, [1])
            burst = self.burst(match[0])
            samples = air.on_air(self.rng, [burst], [air.propagate(burst, taps, 0.3)], 40)
            _, (entries,) = wifi.messages_on("channels", rx, samples)
            self.assertEqual((entries["stage"], rx.soundings(), rx.dropped()), ("ndp", 1, 0))
            gains = entries["csi"].reshape(entries["csi_shape"])
            np.testing.assert_allclose(abs(gains) * np.sqrt(streams),
                                       np.broadcast_to(abs(taps[..., 0]), gains.shape), atol=0.06)
            options = {key: entries[key] for key in ("group_id", "partial_aid")}
            self.assert_equal_between_edges(
                send(streams, b"0", dict(options, ndp=True), streams=streams), match[0])

    def test_a_frame_for_two_users(self):
        mpdus = [mpdus_in(bytes(self.data[f"vht20_mu_ampdu{user}"]))[0] for user in range(2)]
        for options in ({}, dict(iterations=3), dict(method="ml"), dict(method="zf", threads=2)):
            received, metadata, lost = self.receive("vht20_mu", **options)
            self.assertEqual((received, lost), (mpdus * 3, {}))
            self.assertEqual([(entries["user"], entries["mcs"]) for entries in metadata],
                             [(0, 1), (1, 4)] * 3)

    def test_a_frame_for_two_users_gives_its_channel_once(self):
        for n_rx, stage in ((1, "multi_user"), (3, None)):
            rx = lrmimo.wifi_rx(n_rx, report_channel=True)
            _, metadata = wifi.messages_on("channels", rx, self.heard("vht20_mu")[:n_rx])
            self.assertEqual([(entries.get("stage"), entries["csi_shape"]) for entries in metadata],
                             [(stage, (56, n_rx, 2))] * 3)

    def test_ldpc_with_and_without_stbc(self):
        for match in self.named(r"vht20_mcs0_ldpc_sgi(_stbc)?", 2):
            mpdus = mpdus_in(bytes(self.data[f"{match[0]}_psdu"]))
            received, (entries, *_), _ = self.receive(match[0])
            self.assertEqual((received, entries["ldpc"], entries["stbc"]),
                             (mpdus * 3, True, int(bool(match[1]))))
            # One antenna heard both chains. The samples have 8 bits.
            ours = send(1 + bool(match[1]), bytes(self.data[f"{match[0]}_psdu"]),
                        dict(ampdu=True, apep_length=120, txop_ps_not_allowed=True), ldpc=True,
                        short_gi=True, stbc=bool(match[1]))
            theirs = self.burst(match[0])[0, :ours.shape[1]]
            error = np.linalg.lstsq(ours.T, theirs, rcond=None)[1][0]
            self.assertLess(error / np.sum(abs(theirs) ** 2), 10 ** -3.5, match[0])

    def test_the_bits_of_the_ldpc_code(self):
        for match in self.named(r"(\w+)_ldpc_sizes", 3):
            plain, sent, *rate = self.data[match[0]].tolist()
            given, expected = (
                np.unpackbits(self.data[f"{match[1]}_ldpc_{end}"], bitorder="little")[None, :count]
                for end, count in (("in", plain), ("out", sent)))
            coder = lrmimo.lrmimo_python._frame_coder("ldpc", "{}/{}".format(*rate), plain, sent)
            np.testing.assert_array_equal(coder.encode(given), expected)
            llrs = 8 * (expected - 0.5) + self.rng.normal(0, 1.6, expected.shape)
            np.testing.assert_array_equal(coder.decode(llrs), given)

    def test_the_matrices_of_the_ldpc_code(self):
        codes = (FOLDER / "ldpc_base_matrices.txt").read_text().split("\ncode ")[1:]
        self.assertEqual(len(codes), 12)
        for length, rate, size, rows, *shifts in map(str.split, codes):
            plain = int(length) - int(size) * int(rows)
            word = lrmimo.lrmimo_python._frame_coder("ldpc", rate, plain).encode(
                self.rng.integers(2, size=(1, plain))).reshape(24, int(size))
            for row in np.array(shifts, int).reshape(-1, 24):
                checks = sum(np.roll(bits, -shift) for bits, shift in zip(word, row) if shift >= 0)
                self.assertFalse((checks % 2).any(), (length, rate))

    def test_an_instrument_at_40_mhz(self):
        received, (entries, *_), _ = self.receive("vht40_mcs8", 2, keep_bad=True)
        self.assertEqual(received, mpdus_in(bytes(self.data["vht40_mcs8_psdu"])) * 3)
        self.assertEqual((entries["bandwidth"], entries["mcs"], entries["rate"]), (40e6, 8, 162))

    def test_802_11ax_is_counted_and_gives_its_legacy_training(self):
        for match in self.named(r"he80_mcs\d+", 2):
            rx = lrmimo.wifi_rx(2, bandwidth=80e6, primary=2, report_channel=True)
            _, metadata = wifi.messages_on("channels", rx, self.heard(match[0], 4))
            self.assertEqual([(entries["stage"], entries["csi_shape"]) for entries in metadata],
                             [("he", (52, 2, 1))] * 3)

    def test_the_points_of_wide_frames(self):
        for match in self.named(r"((v?ht)(40|80)_ss(\d)_mcs(\d+))_points", 89):
            name, form, width, streams = match[1], match[2], int(match[3]) // 20, int(match[4])
            theirs = self.data[match[0]] @ [1, 1j]
            mcs = int(match[5]) % 8 + 8 * (streams - 1) if form == "ht" else int(match[5])
            ours = send(streams, bytes(self.data[f"{name}_input"]),
                        dict(crc_included=True, ampdu=form == "vht"), format=form, mcs=mcs,
                        streams=streams, bandwidth=20e6 * width)
            edge = {2: 58, 4: 122}[width]
            data = np.array([k for k in range(-edge, edge + 1)
                             if abs(k) > 1 and abs(k) not in PILOTS[width]])
            windows = ours.reshape(streams, -1, 80 * width)[:, -theirs.shape[1]:, 16 * width:]
            turns = np.exp(2j * np.pi * np.outer(model.HT_SHIFTS[:streams], data) / 64)[:, None]
            points = np.fft.fft(windows)[..., data] * turns / model.rotations(width, data)
            np.testing.assert_allclose(points * abs(theirs).mean() / abs(points).mean(), theirs,
                                       atol=1e-3, err_msg=name)


if __name__ == "__main__":
    unittest.main()
