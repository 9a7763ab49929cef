# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary channel files, and the choice of variable and axes."""

import pickle
import struct
import sys
import unittest
import zlib
from unittest import mock

import h5py
import numpy as np
from channel_file_harness import H, H_MATLAB, SIZE_ASSUMED, FileTest, cell, gains
from gnuradio.lrmimo.channel_files import read_channel_file


class Axes(FileTest):
    def test_every_order_is_found_and_reported(self):
        for order in [(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 1, 0), (1, 0, 2), (2, 0, 1)]:
            for path in (self.npy(H.transpose(order)), self.mat(H=H.transpose(order))):
                self.check(H, path, 3, 2)
                self.check(H, path, axes=read_channel_file(path, 3, 2).axes)

    def test_without_sizes(self):
        self.check(gains(200, 3, 2), self.npy(gains(200, 3, 2)))
        self.check(gains(200, 3, 2), self.mat(H=gains(200, 3, 2).transpose(1, 2, 0)))
        self.check(H, self.npy(H), note=SIZE_ASSUMED)
        self.check(H, self.mat(H=H_MATLAB), note=SIZE_ASSUMED)
        self.check(H[:1], self.npy(H[0]), note="one 3x2 matrix")
        self.check(gains(1200, 3, 2), self.npy(gains(40, 30, 3, 2)), note=SIZE_ASSUMED)
        self.refused("n_rx= and n_tx=", self.npy(gains(2, 2, 64, 30)))
        self.refused("n_rx= and n_tx=", self.mat(H=gains(100, 4, 4)))

    def test_two_readings_need_axes(self):
        cube = gains(4, 4, 4)
        for path in (self.npy(cube), self.mat(H=cube)):
            self.refused(r'axes="\.\.\.,rx,tx".*axes="rx,tx,\.\.\."', path, 4, 4)
            self.check(cube, path, axes="packet, rx, tx")
            self.check(cube.transpose(2, 0, 1), path, axes="rx,tx,...")

    def test_an_unusual_second_reading_is_noted(self):
        self.check(H[:2], self.npy(H[:2]), 3, 2, note="axes=.*also fits")

    def test_matlab_counts_run_as_its_linear_index(self):
        stored = gains(3, 2, 5, 7)
        expected = [stored[:, :, carrier, packet] for packet in range(7) for carrier in range(5)]
        self.check(np.array(expected), self.mat(H=stored), 3, 2)

    def test_single_stream_without_its_axis(self):
        self.check(H[:, :, :1], self.npy(H[:, :, 0]), 3, 1)
        self.check(H[:, :, :1], self.mat(H=H[:, :, 0].T), 3, 1)

    def test_real_and_imaginary_axis(self):
        square = gains(5, 4, 4)
        self.check(square, self.npy(np.stack([square.real, square.imag], -1)), 4, 4,
                   axes="...,rx,tx,ri")
        self.check(H, self.npy(np.stack([H.real, H.imag], -1)), 3, 2, note="last axis read as re")
        self.check(H, self.npy(np.stack([H.real, H.imag])), axes="ri,...,rx,tx")

    def test_bad_options(self):
        path = self.npy(H)
        self.refused("n_rx=0", path, 0, 1)
        self.refused("n_tx=2.5", path, 3, 2.5)
        self.refused("n_tx=3.*n_rx=2", path, 2, 3)
        self.refused("axes='rx,rx'", path, axes="rx,rx")
        self.refused("5x3x2", path, 4, 4)
        self.refused("5x3x2", path, 3, 2, axes="rx,tx,...")


class Doubts(FileTest):
    def test_packets_are_not_taken_for_antennas(self):
        self.refused("100x2 matrices or .* 4x2 matrices", self.npy(gains(100, 2, 4)))
        self.check(gains(1, 100, 16), self.npy(gains(100, 16)), note="one 100x16 matrix")

    def test_parts_on_a_leading_axis(self):
        whole = gains(5, 4, 4)
        parts = np.stack([whole.real, whole.imag])
        self.check(parts.reshape(-1, 4, 4), self.npy(parts), 4, 4, note="no imaginary parts")
        self.check(whole, self.npy(parts), 4, 4, axes="ri,...,rx,tx")

    def test_parts_named_by_one_letter(self):
        self.check(H, self.mat(Hr=H_MATLAB.real, Hi=H_MATLAB.imag), 3, 2, note="Hr and Hi")

    def test_a_stray_column_is_named(self):
        (path := self.folder / "h.csv").write_text("rssi;h11_re;h11_im\n-40;1;2\n-41;3;4\n")
        self.check(np.array([[[1 + 2j]], [[3 + 4j]]]), path, 1, 1, note=r"column 1 \(rssi\)$")


class Variables(FileTest):
    def test_several_candidates_need_variable(self):
        np.savez(self.folder / "h.npz", a=H, b=gains(5, 3, 2, seed=2), snr=10)
        for path in (self.folder / "h.npz", self.mat(a=H, b=gains(5, 3, 2, seed=2), snr=10)):
            self.refused('variable="a".*variable="b"', path, 3, 2)
            self.refused("variable='c'.*a, b", path, variable="c")
            self.check(H, path, 3, 2, variable="a")

    def test_other_variables_do_not_get_in_the_way(self):
        self.check(H, self.mat(H=H_MATLAB, snr=10, name="lab", y=gains(3, 100)), 3, 2)
        self.check(H, self.mat(H=H, index=np.ones((3, 2))), 3, 2, note="not index; variable=")

    def test_scaled_copy_is_noted(self):
        self.check(H, self.mat(raw={"h": 4 * H}, scaled=H), 3, 2, note="raw.h.*variable=")

    def test_cells_and_structs(self):
        path = self.mat(log={"packets": cell(*[{"csi": h, "rssi": 3} for h in H])})
        self.check(H, path, 3, 2)
        self.check(H, path, variable="log.packets{:}.csi")
        self.check(H[1:2], path, 3, 2, variable="log.packets{2}")
        self.check(H, self.mat(s=np.array([(h,) for h in H], [("H", object)])), 3, 2)

    def test_packets_of_other_sizes(self):
        square = gains(7, 3, 3)
        path = self.mat(c=cell(H.T, square.T, H.T))
        self.check(np.concatenate([H, H]), path, 3, 2, note="left out 1 of other sizes")
        self.check(square, path, 3, 3, note='axes="tx,rx,..."')
        self.refused("n_rx= and n_tx=", path, axes="tx,rx,...")


class Formats(FileTest):
    def test_types_and_memory_orders(self):
        self.check(H, self.npy(np.asfortranarray(H.astype(">c16"))), 3, 2)
        self.check(np.eye(2)[None], self.npy(np.eye(2, dtype=np.int8)), 2, 2)
        self.check(np.full((1, 1, 1), np.inf), self.npy([[1e300]]), note="too large")

    def test_nan_is_kept(self):
        holed = H.copy()
        holed[2] = np.nan
        self.check(holed, self.npy(holed), 3, 2)

    def test_raw(self):
        for name in ("h.C64", "h.dat", "h"):
            H.tofile(self.folder / name)
            self.check(H, self.folder / name, 3, 2)
        self.refused("n_rx= and n_tx=", self.folder / "h")
        self.refused("list of 30 numbers", self.folder / "h", 2, 2)
        np.eye(2, dtype=np.complex64).tofile(self.folder / "h")
        self.check(np.eye(2)[None], self.folder / "h", 2, 2)

    def test_hdf5(self):
        with h5py.File(self.folder / "h.H5", "w") as file:
            file["run/H"] = H
            file["run/title"] = "lab"
            file["run/loop"] = file["run"]
        self.check(H, self.folder / "h.H5", note=SIZE_ASSUMED)
        self.check(H, self.folder / "h.H5", 3, 2, variable="/run/H")

    def test_matlab_v73(self):
        def store(group, name, array):
            parts = np.rec.fromarrays([array.T.real, array.T.imag], names="real,imag")
            group[name] = parts
            group[name].attrs["MATLAB_class"] = np.bytes_("single")
            return group[name].ref

        square, path = gains(5, 2, 2), self.folder / "h.mat"
        with h5py.File(path, "w", userblock_size=512) as file:
            store(file, "H", square.transpose(1, 2, 0))
            hidden = file.create_group("#refs#")
            references = [[store(hidden, str(k), h) for k, h in enumerate(square)]]
            for name in ("c", "s/h"):
                file.create_dataset(name, data=references, dtype=h5py.ref_dtype)
            file["c"].attrs["MATLAB_class"] = np.bytes_("cell")
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        for variable in ("H", "c", "s.h"):
            self.check(square, path, 2, 2, variable)
        self.check(square[2:3], path, 2, 2, "s(3).h")

    def test_report(self):
        loaded = read_channel_file(self.mat(G=H_MATLAB.astype(complex)), 3, 2)
        self.assertEqual(
            (loaded.format, loaded.variable, loaded.stored_shape, loaded.stored_dtype, loaded.axes),
            ("MATLAB v5", "G", (3, 2, 5), "complex128", "rx,tx,..."),
        )

    def test_pickles_are_refused(self):
        self.refused("never unpickled", self.npy(cell(H)))
        (self.folder / "h.pkl").write_bytes(pickle.dumps(H))
        self.refused("pickles", self.folder / "h.pkl", 3, 2)

    def test_missing_empty_and_cut_files(self):
        self.refused("No such file", self.folder / "none.npy")
        self.refused("not a regular file", self.folder)
        for path in (self.npy(H), self.mat(H=H)):
            whole = path.read_bytes()
            for length in (0, 5, 100, 140, len(whole) - 20):
                path.write_bytes(whole[:length])
                self.refused(path.name, path, 3, 2)

    def test_missing_library_names_its_package(self):
        path = self.mat(H=H)
        with mock.patch.dict(sys.modules, {"scipy.io": None}):
            self.refused("python3-scipy", path)

    def test_size_limits(self):
        for name, size, limit in (("h.c64", 2**30, "1,024 MiB"), ("h.csv", 2**25, "32 MiB")):
            with (self.folder / name).open("wb") as file:
                file.write(b"1,2\n" * 2000)
                file.truncate(size + 8)
            self.refused(limit, self.folder / name, 2, 2)

    def test_small_files_that_unpack_past_the_limit(self):
        with h5py.File(self.folder / "h.h5", "w") as file:
            file.create_dataset("H", (2**30, 2, 2), np.complex64, chunks=(64, 2, 2))
        with (self.folder / "h.npy").open("wb") as file:
            header = {"descr": "<c8", "fortran_order": False, "shape": (2**30, 2, 2)}
            np.lib.format.write_array_header_1_0(file, header)
        packed = zlib.compress(struct.pack("=II", 14, 2**31))
        path = self.mat(H=H)
        path.write_bytes(path.read_bytes()[:128] + struct.pack("=II", 15, len(packed)) + packed)
        for name in ("h.h5", "h.npy", "h.mat"):
            self.refused("1,024 MiB", self.folder / name)


class Habits(FileTest):
    def test_parts_saved_as_two_variables(self):
        path = self.mat(H_re=H_MATLAB.real, H_im=H_MATLAB.imag)
        self.check(H, path, 3, 2, note="H_re and H_im")
        self.check(H, path, 3, 2, variable="H", note="H_re and H_im")
        self.check(H.real, path, 3, 2, variable="H_re")
        self.check(H, self.mat(csi=dict(real=H.real, imag=H.imag)), 3, 2, note="csi.real and")

    def test_packets_of_more_streams_are_not_split_into_single_ones(self):
        one, more = gains(5, 3, 1), [gains(5, 3, 2), gains(5, 3, 3)]
        for packets in ([one, *more], [one[..., 0], *more], [one.T, *(h.T for h in more)]):
            self.check(one, self.mat(csi=cell(*packets)), 3, 1, note="left out 2 of other sizes")


if __name__ == "__main__":
    unittest.main()
