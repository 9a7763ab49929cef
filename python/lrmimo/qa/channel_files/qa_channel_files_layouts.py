# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays as Sionna, csiread and MATLAB's toolboxes lay them out, and parts of large ones."""

import unittest
from itertools import product

import h5py
import numpy as np
from channel_file_harness import H, H_MATLAB, FileTest, cell, gains
from gnuradio.lrmimo import read_channel_file


def sionna_matrices(response):
    """One for each batch, receiver, symbol and subcarrier, with all the transmitters' antennas."""
    batches, receivers, _, transmitters, _, symbols, subcarriers = map(range, response.shape)
    return np.array([np.hstack([response[b, r, :, t, :, s, k] for t in transmitters])
                     for b, r, s, k in product(batches, receivers, symbols, subcarriers)])


class Sionna(FileTest):
    def test_axes_of_length_one_are_no_antennas(self):
        response = gains(1, 1, 8, 1, 4, 14, 56)
        expected = sionna_matrices(response)
        self.assertEqual(expected.shape, (784, 8, 4))
        for path in (self.npy(response), self.mat(h=response)):
            self.check(expected, path, note="read as 8x4")
            self.check(expected, path, 8, 4)
        self.check(expected, self.npy(response[0]), note="read as 8x4")
        self.check(response.reshape(-1, 1, 1), self.npy(response), 1, 1, note="8 receive and 4")
        self.refused("fits [^ ]* for 8x4 matrices", self.npy(gains(1, 1, 8, 4, 200)))

    def test_plain_stacks_of_one_stream_keep_their_short_axis(self):
        for shape in ((200, 4, 1), (200, 1, 1), (100, 30, 1, 1), (200, 30, 3, 1)):
            matrices = read_channel_file(self.npy(gains(*shape))).matrices
            self.assertEqual(matrices.shape[1:], shape[-2:])

    def test_transmitters_join_as_streams(self):
        response = gains(2, 1, 16, 2, 2, 14, 12)
        expected, path = sionna_matrices(response), self.npy(response)
        self.assertEqual(expected.shape, (336, 16, 4))
        self.check(expected, path, 16, 4, note="Sionna.*rx,tx,tx")
        self.check(expected, path, note="Sionna.*rx,tx,tx")
        self.check(expected, path, axes="batch,receiver,rx,tx,tx,symbol,subcarrier")
        self.check(expected, path, 16, 4, axes="n,n,rx,tx,tx,...")

    def test_a_downlink_is_not_turned_round_in_silence(self):
        path = self.npy(gains(10, 1, 2, 1, 4, 3, 5))
        self.refused("n_tx <= n_rx.*Sionna's layout it has 2 receive and 4 transmit", path)
        self.assertIn("2 receive and 4 transmit", read_channel_file(path, 4, 2).notes[0])

    def test_a_batch_as_long_as_the_streams_is_not_taken_for_them(self):
        response = gains(4, 1, 16, 2, 2, 3, 5)
        self.check(sionna_matrices(response), self.npy(response), 16, 4, note="also fits")


class Assumptions(FileTest):
    def test_sizes_that_were_not_given(self):
        stored = gains(200, 4, 32, 16)
        self.check(stored.reshape(-1, 32, 16), self.npy(stored),
                   note=r'32x16 matrices, axes="\.\.\.,rx,tx".*32x4.*n_rx= and n_tx=')
        stored = gains(624, 14, 2)
        for path in (self.npy(stored), self.mat(H=stored)):
            self.check(stored, path, note='14x2 matrices, axes=.*2x1 also fits')
            self.check(stored.reshape(-1, 2, 1), path, 2, 1)
        self.refused(r'fits axes="\.\.\.,tx,rx" for 4x2', self.npy(gains(1000, 2, 4)))

    def test_streams_split_into_single_ones(self):
        stored = gains(7, 2, 3)
        self.check(stored.reshape(-1, 3, 1), self.npy(stored), 3, 1, note="no axis for streams")

    def test_decibels(self):
        rssi = -60 + 4 * H.real
        self.check(rssi, self.npy(rssi), 3, 2, note="real and look like decibels")
        self.check(rssi, self.mat(rssi=rssi), axes="...,rx,tx", note="real and look like decibels")
        self.check(H.real * 60, self.npy(H.real * 60), 3, 2)
        self.check(abs(gains(9, 3, 2)), self.npy(abs(gains(9, 3, 2))), 3, 2, note="magnitudes")

    def test_square_matrices_with_subcarriers_first(self):
        stored = gains(56, 2, 2)
        for path in (self.mat(chanEst=stored), self.npy(stored)):
            self.check(stored, path, 2, 2, note=r'transposed.*axes="\.\.\.,tx,rx"')
            self.check(stored.transpose(0, 2, 1), path, axes="...,tx,rx")
            self.check(stored, path, axes="...,rx,tx")
        self.check(stored, self.npy(stored), note="transposed")
        self.check(stored, self.mat(H=stored.transpose(1, 2, 0)), 2, 2)
        csi_tool = self.mat(csi=stored[:30].transpose(1, 2, 0))
        self.check(stored[:30], csi_tool, 2, 2, note="transposed")

    def test_real_gains_beside_settings(self):
        real = gains(201, 3, 2).real
        path = self.mat(fc=2.4e9, H=real.transpose(1, 2, 0), snr=10, z=1j)
        self.check(real, path)
        self.check(np.full((1, 1, 1), 2.4e9), path, variable="fc")
        self.check(real, self.mat(H=real, f=np.arange(5.0)[:, None]), note="read H, not f")
        self.refused("1000x2x4", self.mat(H=gains(1000, 2, 4), fc=2.4e9))

    def test_a_complex_variable_that_does_not_fit_is_named(self):
        path = self.mat(H=gains(1000, 2, 4), position=H[0].real)
        self.check(H[:1].real, path, note="read position, not H")


class Csiread(FileTest):
    """csiread fills an array of zeros, and puts the Intel card's rows in their antennas' places."""

    ROWS = [[0, 1, 2], [0, 1, 2], [0, 2], [0, 1, 2], [1, 2], [0, 1, 2], [0, 1, 2]]
    STREAMS = [2, 1, 2, 2, 2, 2, 1]

    def setUp(self):
        super().setUp()
        self.packets = [gains(30, len(rows), streams, seed=seed)
                        for seed, (rows, streams) in enumerate(zip(self.ROWS, self.STREAMS))]

    def padded(self, width):
        csi = np.zeros((len(self.packets), 30, 3, width), complex)
        for stored, packet, rows in zip(csi, self.packets, self.ROWS):
            stored[:, rows, :packet.shape[2]] = packet
        return csi

    def of_size(self, *size):
        return np.concatenate([packet for packet in self.packets if packet.shape[1:] == size])

    def test_packets_of_the_size_asked_for(self):
        for width, (size, others) in product((2, 3), (((3, 2), 4), ((3, 1), 5), ((2, 2), 5))):
            self.check(self.of_size(*size), self.npy(self.padded(width)), *size,
                       note=f"padding.*left out {others} of other sizes")

    def test_without_sizes_the_commonest_is_read(self):
        self.check(self.of_size(3, 2), self.npy(self.padded(3)), note="3 of 7 packets, as 3x2")

    def test_one_packet_or_subcarrier(self):
        path = self.npy(self.padded(3))
        self.check(self.packets[3], path, 3, 2, index=3, note="padding")
        self.check(self.of_size(3, 2)[5::30], path, 3, 2, index=":,5", note="padding")

    def test_the_zeros_can_be_kept(self):
        csi = self.padded(3)
        self.check(csi.reshape(-1, 3, 3), self.npy(csi), axes="...,rx,tx", note="zeros were kept")
        self.check(csi.reshape(-1, 3, 3), self.npy(csi), 3, 3, note="zeros were kept")
        self.refused("3 of 3x2", self.npy(csi), 2, 1)

    def test_other_zeros_are_gains(self):
        csi = gains(7, 30, 3, 2)
        csi[:, 0] = csi[1] = csi[2, 5, 1] = 0
        self.check(csi.reshape(-1, 3, 2), self.npy(csi), 3, 2)


class Index(FileTest):
    def test_packets(self):
        for index in ("1:4", "[1:4]", slice(1, 4), range(1, 4), np.s_[1:4, ...], "-4:-1,:"):
            self.check(H[1:4], self.npy(H), 3, 2, index=index, axes="...,rx,tx")
        self.check(H[:1], self.npy(H), 3, 2, index=0)
        self.check(H[4:], self.mat(H=H_MATLAB, fc=1, f=np.ones(2)), 3, 2, index="...,-1")
        self.check(H[:, :2, 1:], self.npy(H), index=":,:2,1", axes="packet,rx,tx")

    def test_one_receiver(self):
        response = gains(2, 3, 8, 1, 4, 5, 6)
        expected, path = sionna_matrices(response[:, 1:2]), self.npy(response)
        self.check(expected, path, 8, 4, index=":,1")
        self.check(expected, path, index=":,1", axes="batch,receiver,rx,tx,tx,symbol,subcarrier")
        self.check(expected, path, index=":,1", note="read as 8x4")
        self.assertEqual(read_channel_file(path, index=":,1").stored_shape, response.shape)
        response = gains(3, 1, 8, 2, 2, 5, 6)
        self.check(sionna_matrices(response[..., 1:2, :]), self.npy(response), 8, 4,
                   index="...,1,:", note="Sionna")

    def test_empty_cells_keep_their_places(self):
        path = self.mat(c=cell(H[0], np.zeros((0, 0)), H[2], "lost", H[4]))
        self.check(H[2:3], path, 3, 2, index=2)
        self.check(H[::2], path, 3, 2, note="left out 2 of 5 cells as empty")
        self.refused("only empty cells", path, 3, 2, index=1)

    def test_cells_and_lists(self):
        self.check(H[1:3], self.mat(c=cell(*H)), 3, 2, index="1:3")
        H.tofile(self.folder / "h.c64")
        self.check(H[::2], self.folder / "h.c64", 3, 2, index="::2")
        self.refused("takes nothing from 5 matrices", self.folder / "h.c64", 3, 2, index="5:")

    def test_part_of_a_file_above_the_limit(self):
        shape = (2**25, 3, 2)
        np.lib.format.open_memmap(self.folder / "h.npy", "w+", np.complex64, shape)[70:75] = H
        with h5py.File(self.folder / "h.h5", "w") as file:
            for name, part in (("H_re", H.real), ("H_im", H.imag)):
                file.create_dataset(name, shape, "f4", chunks=(64, 3, 2))[70:75] = part
        for name, note in (("h.npy", None), ("h.h5", "H_re and H_im")):
            self.refused("1,024 MiB; index=", self.folder / name, 3, 2)
            self.check(H, self.folder / name, 3, 2, index="70:75", note=note)

    def test_part_of_a_matlab_v73_array(self):
        stored, path = gains(3, 2, 30000), self.folder / "h.mat"
        with h5py.File(path, "w", userblock_size=512) as file:
            file["H"] = np.rec.fromarrays([stored.T.real, stored.T.imag], names="real,imag")
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")
        self.check(stored.transpose(2, 0, 1), path)
        self.check(stored[:, :, 10:15].transpose(2, 0, 1), path, 3, 2, index="...,10:15")

    def test_bad_indices(self):
        for index in ("a", "1:2:3:4", "::-1", "::0", 1.5, [1, 2], "...,...", ":,,1"):
            self.refused("index=.*whole number", self.npy(H), index=index)
        for index in (5, "0,0,0,0", "3:3"):
            self.refused("index=.*5x3x2", self.npy(H), index=index)


if __name__ == "__main__":
    unittest.main()
