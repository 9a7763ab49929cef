# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files. scikit-rf writes version 1; version 2 is written from its specification."""

import unittest

import numpy as np
import skrf
from channel_file_harness import H, FileTest, gains
from gnuradio.lrmimo import load_channels
from numpy.testing import assert_allclose

TWO_PORT = "1 11 0 21 0 12 0 22 0\n2 11 1 21 1 12 1 22 1\n"
S = np.array([[11, 12], [21, 22]]) + np.array([0, 1j])[:, None, None]
PORTS = dict(rx_ports=[2], tx_ports=[1])


def version_2(ports, data, keywords="", frequencies=2):
    return (f"! measured\n[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] {ports}\n{keywords}"
            f"[Number of Frequencies] {frequencies}\n[Reference] 50\n{' 50' * (ports - 1)}\n"
            f"[Network Data]\n{data}[End]\n")


class Touchstone(FileTest):
    def file(self, text, name="h.s2p", encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))
        return self.folder / name

    def test_files_of_scikit_rf(self):
        for ports, rx, tx in ((2, [2], [1]), (2, [1], [2]), (3, [3, 1], [2]), (4, [3, 4], [1, 2]),
                              (6, [4, 5, 6], [2, 1])):
            s = gains(5, ports, ports).astype(complex)
            network = skrf.Network(frequency=skrf.Frequency(1, 2, 5, "ghz"), s=s, name="h")
            expected = [[[m[r - 1, t - 1] for t in tx] for r in rx] for m in s]
            for form in ("ri", "ma", "db"):
                with self.subTest(ports=ports, form=form):
                    network.write_touchstone("h", str(self.folder), form=form)
                    path = self.folder / f"h.s{ports}p"
                    assert_allclose(load_channels(path, rx_ports=rx, tx_ports=tx), expected, 1e-6)

    def test_two_port_order(self):
        self.check(S[:, 1:, :1], self.file("# GHz S RI R 50\n" + TWO_PORT), **PORTS)
        for order, expected in (("21_12", S[:, 1:, :1]), ("12_21", S[:, :1, 1:])):
            text = version_2(2, TWO_PORT, f"[Two-Port Data Order] {order}\n")
            for name in ("h.ts", "h.s2p", "h.txt"):
                self.check(expected, self.file(text, name), **PORTS)
        self.check(S[:, 1:, :1], self.file(version_2(2, TWO_PORT)), **PORTS, note="Data Order")

    def test_triangles(self):
        for triangle, data in (("Lower", "1 11 0\n21 0 22 0\n31 0 32 0 33 0\n"),
                               ("Upper", "1 11 0 21 0 31 0\n22 0 32 0\n33 0\n")):
            path = self.file(version_2(3, data, f"[Matrix Format] {triangle}\n", 1), "h.ts")
            self.check(np.array([[[21], [32]]]), path, rx_ports="1, 3", tx_ports=2)

    def test_version_2_may_break_lines_anywhere(self):
        data = TWO_PORT.replace(" 21 ", " 21\n")
        path = self.file(version_2(2, data, "[Two-Port Data Order] 21_12\n"))
        self.check(S[:, 1:, :1], path, **PORTS)

    def test_noise_data_and_comments_are_left_out(self):
        noise = "! noise\n1 0.7 0.64 69 0.38\n2 2.7 0.46 -33 0.40\n"
        text = "! 23 °C\n#\tri r (75+0j) Hz s\n" + TWO_PORT.replace("\n", " ! row\r\n") + noise
        self.check(S[:, 1:, :1], self.file(text, "H.S2P", "cp1252"), **PORTS)
        text = version_2(2, f"{TWO_PORT}[Noise Data]\n{noise}", "[Two-Port Data Order] 21_12\n")
        self.check(S[1:, 1:, :1], self.file(text), **PORTS, index=1)

    def test_the_default_is_magnitude_and_degrees(self):
        loaded = load_channels(self.file("#\n1 0 0 2 90 0 0 0 0\n"), **PORTS)
        assert_allclose(loaded, [[[2j]]], atol=1e-7)

    def test_ports(self):
        path = self.file("# ri\n" + TWO_PORT)
        self.refused(r"2 ports.*rx_ports=\[2\] and tx_ports=\[1\]", path)
        self.refused("rx_ports=", path, 2, 2, tx_ports=[1])
        self.refused("rx_ports= names port 3", path, rx_ports=[3], tx_ports=[1])
        for ports in ([0], [1, 1], [1.5], "one"):
            self.refused("tx_ports=.*counting from 1", path, rx_ports=[2], tx_ports=ports)
        self.refused("1 receive and 1 transmit.*n_rx=2", path, 2, 2, **PORTS)
        self.check(S, path, rx_ports=[1, 2], tx_ports=[1, 2], note="reflection")
        self.refused("only for Touchstone", self.npy(H), **PORTS)

    def test_faults_are_named(self):
        for text, cause in (
            ("# Z RI\n" + TWO_PORT, "Z-parameters"),
            ("# S XY\n" + TWO_PORT, "'xy'"),
            ("# RI\n" + TWO_PORT[:-5], "line 3: this frequency has 7 numbers"),
            ("# RI\n" + TWO_PORT.replace("21 0 ", ""), "line 2: this frequency has 7 numbers"),
            ("# RI\n" + TWO_PORT.replace("21 1", "2,1 1"), "line 3: .*'2,1'"),
            ("# RI\n", "no network data"),
            (version_2(2, TWO_PORT, frequencies=3), "is 3, but there are 2"),
            (version_2(2, TWO_PORT, "[Mixed-Mode Order] D1,2 C1,2\n"), "mixed-mode"),
        ):
            self.refused(cause, self.file(text), **PORTS)
        self.refused("4 ports need 33", self.file("# RI\n" + TWO_PORT, "h.s4p"), **PORTS)


if __name__ == "__main__":
    unittest.main()
