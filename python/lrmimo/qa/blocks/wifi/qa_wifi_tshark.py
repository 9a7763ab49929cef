# SPDX-License-Identifier: GPL-3.0-or-later
"""Wireshark's reading of our pcap files."""

import itertools
import shutil
import subprocess
import tempfile
import unittest

import numpy as np
import ofdm_air as air
import wifi_harness as wifi
import wifi_model as model
from gnuradio import gr_unittest, lrmimo

FIELDS = ["radiotap.mcs.index", "radiotap.mcs.gi", "radiotap.mcs.stbc", "wlan.ra", "wlan.ta",
          "wlan.fcs", "wlan.fcs.status", "radiotap.flags.badfcs", "radiotap.ampdu.flags.last",
          "_ws.malformed", "wlan_radio.data_rate", "frame.time_epoch"]


def tshark(path, fields=FIELDS):
    command = ["tshark", "-n", "-r", path, "-o", "wlan.check_checksum:TRUE", "-T", "fields",
               *(word for field in fields for word in ("-e", field))]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    flags = {"True": "1", "False": "0"}  # as newer releases write them
    return [[flags.get(cell, cell) for cell in line.split("\t")] for line in output.splitlines()]


def expected_cells(mode, mpdu, last=""):
    is_good = model.with_fcs(mpdu[:-4]) == mpdu
    cells = [mode.index, int(mode.short_gi), mode.stbc] if mode.ht else [""] * 3
    return [*map(str, cells), mpdu[4:10].hex(":"), mpdu[10:16].hex(":"),
            "0x" + mpdu[:-5:-1].hex(), str(int(is_good)), str(int(not is_good)), last,
            "" if is_good else "_ws.malformed"]


def newer_modes(width):
    """The metadata of each HT and VHT mode, with either guard in turn."""
    guards = itertools.cycle([False, True, True])
    for form, streams, mcs, ldpc in itertools.product(("ht", "vht"), range(1, 5), range(10),
                                                      (False, True)):
        most = min(streams, 4 - streams)
        if form == "ht" and mcs < 8 and width < 4:
            options = [(mcs + 8 * (streams - 1), stbc) for stbc in range(most + 1)]
        elif form == "vht" and (mcs, width, streams == 3) not in ((9, 1, False), (6, 4, True)):
            options = [(mcs, stbc) for stbc in {0, streams * (most == streams)}]
        else:
            continue
        for index, stbc in options:
            yield dict(format=form, streams=streams, mcs=index, ldpc=ldpc, stbc=stbc,
                       short_gi=next(guards))


NEWER_FIELDS = {
    "ht": ["mcs.bw", "mcs.index", "mcs.fec", "mcs.gi", "mcs.stbc"],
    "vht": ["vht.bw", "vht.mcs.0", "vht.coding.0", "vht.gi", "vht.stbc", "vht.nss.0"]}


@unittest.skipUnless(shutil.which("tshark"), "tshark is not installed")
class qa_wifi_tshark(gr_unittest.TestCase):
    def test_it_agrees_on_every_frame(self):
        rng, frames, expected = np.random.default_rng(5), [], []
        for number, mode in enumerate(model.every_mode()):
            mpdus = [model.with_fcs(wifi.data_frame(rng, 60, b"\x02" + rng.bytes(5))) for _ in "ab"]
            if number % 10 == 3:
                mpdus[0] = mpdus[0][:-1] + bytes([mpdus[0][-1] ^ 1])
            if mode.ht and number % 3 == 0:
                frames.append(model.aggregate_frame(mode, model.aggregate(mpdus)))
                expected += [(number, mode, expected_cells(mode, mpdu, last))
                             for mpdu, last in zip(mpdus, "01")]
            else:
                frames.append(model.frame(mode, mpdus[0]))
                expected.append((number, mode, expected_cells(mode, mpdus[0])))
        samples = air.indoors(rng, list(map(wifi.as_burst, frames)), 4, 45)
        starts = np.cumsum([200] + [frame.shape[1] + 200 for frame in frames]) / 20e6

        for keep_fcs in (False, True):
            with tempfile.NamedTemporaryFile() as file:
                wifi.run_into(lrmimo.wifi_pcap_sink(file.name),
                              lrmimo.wifi_rx(4, keep_fcs=keep_fcs, keep_bad=True), samples)
                rows = tshark(file.name)
            for (*cells, rate, time), (number, mode, wanted) in zip(rows, expected, strict=True):
                self.assertEqual(cells, wanted, mode)
                self.assertAlmostEqual(float(rate), mode.data_bits / (3.6 if mode.short_gi else 4),
                                       delta=0.1)
                self.assertAlmostEqual(float(time), starts[number], delta=1e-6)

    def test_it_agrees_on_every_mode_of_wifi_tx_at_every_width(self):
        rng = np.random.default_rng(6)
        fields = [f"radiotap.{field}" for own in NEWER_FIELDS.values() for field in own]
        for width in (1, 2, 4):
            modes, packet = list(newer_modes(width)), wifi.data_frame(rng, 300 * width)
            tx = lrmimo.wifi_tx(4, gap=0, format="vht", bandwidth=20e6 * width)
            bursts = wifi.run_bursts(tx, [wifi.pdu(packet, **mode) for mode in modes])
            with tempfile.NamedTemporaryFile() as file:
                wifi.run_into(lrmimo.wifi_pcap_sink(file.name),
                              lrmimo.wifi_rx(5, bandwidth=20e6 * width, primary=width - 1),
                              wifi.in_a_room(rng, bursts, 5, width))
                rows = tshark(file.name, [*fields, "wlan.fcs.status", "_ws.malformed"])
            for row, mode in zip(rows, modes, strict=True):
                cells = [{1: 0, 2: 1, 4: 4}[width], mode["mcs"], mode["ldpc"], mode["short_gi"]]
                cells = ([*cells, mode["stbc"], *[""] * 6] if mode["format"] == "ht"
                         else [*[""] * 5, *cells, mode["stbc"] > 0, mode["streams"]])
                self.assertEqual(row, [cell if cell == "" else str(int(cell))
                                       for cell in (*cells, 1, "")], mode)

    def test_it_agrees_on_each_user_of_a_frame(self):
        rng = np.random.default_rng(7)
        mpdu = model.with_fcs(wifi.data_frame(rng, 60))
        frame = model.multi_user_frame({1: (model.Mode(10), mpdu), 3: (model.Mode(5), mpdu)})
        fields = [f"radiotap.vht.{name}" for name in ("gid", "mcs.1", "nss.1", "mcs.3", "nss.3")]
        with tempfile.NamedTemporaryFile() as file:
            wifi.run_into(lrmimo.wifi_pcap_sink(file.name), lrmimo.wifi_rx(4),
                          wifi.in_a_room(rng, [wifi.as_burst(frame)], 4))
            self.assertEqual(tshark(file.name, [*fields, "_ws.malformed"]),
                             [["9", "2", "2", "", "", ""], ["9", "", "", "5", "1", ""]])


if __name__ == "__main__":
    gr_unittest.run(qa_wifi_tshark)
