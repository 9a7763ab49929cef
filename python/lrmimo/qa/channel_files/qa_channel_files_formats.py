# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw and SigMF files, the dialects of HDF5, and Octave's files."""

import json
import unittest
from pathlib import Path

import h5py
import numpy as np
from channel_file_harness import H, FileTest, gains

WHOLE = np.round(30 * H)
OCTAVE = Path(__file__).with_name("octave")


def interleaved(matrices, dtype, offset=0):
    parts = np.stack([matrices.real, matrices.imag], -1).astype(float)
    return (parts + offset).astype(dtype).tobytes()


class Raw(FileTest):
    def raw(self, data, name="h.bin"):
        (self.folder / name).write_bytes(data)
        return self.folder / name

    def test_dtype(self):
        for dtype, part in ((np.complex128, "f8"), ("complex128", "f8"), (">c8", ">f4"),
                            ("cf64_be", ">f8"), ("ci16_le", "<i2"), ("sc16", "<i2"), ("ci8", "i1")):
            self.check(WHOLE, self.raw(interleaved(WHOLE, part)), 3, 2, dtype=dtype)
        self.check(WHOLE, self.raw(interleaved(WHOLE, "i2")), 3, 2, dtype="int16", note="pairs")
        self.check(H.real, self.raw(H.real.tobytes()), 3, 2, dtype="rf32_le")
        self.check(H, self.raw(interleaved(H, "f8"), "h.cf64"), 3, 2)

    def test_bad_dtype(self):
        self.refused("dtype='text' is not a type", self.raw(H.tobytes()), dtype="text")
        self.refused("whole number of raw cf64_le", self.raw(bytes(24)), dtype="complex128")
        self.refused("dtype= is only for raw", self.npy(H), dtype="complex64")

    def test_other_types_are_not_read_as_complex64(self):
        for seed in range(20):
            single = gains(4, 3, 2, seed=seed)
            double, whole = single.astype(complex) / 3, np.round(30 * single)
            for kind, data in enumerate([
                double.tobytes(), (double * 1e-6).tobytes(), interleaved(single, "f8"),
                interleaved(whole, "f8"), interleaved(single, ">f4"), interleaved(whole, ">f4"),
                interleaved(whole, "i2"), interleaved(100 * whole, "i2"),
                interleaved(whole, "u2", 2048),
            ]):
                with self.subTest(seed=seed, kind=kind):
                    self.refused('implausible.*dtype="complex128"', self.raw(data), 3, 2)
        self.check(np.array([[1.875j, 0], [0, 0]])[None], self.raw(np.array([1 + 0j, 0]).tobytes()),
                   2, 2, note="complex128")

    def test_complex64_of_any_level_is_read(self):
        holed = np.where(H.real > 1, np.nan, np.where(H.real < -1, 0, H))
        fourier = np.fft.fft(np.eye(6)).reshape(-1, 3, 2)
        rounded = H.real + 1e-17j * H.imag
        for matrices in (H * 1e-12, H * 1e15, WHOLE, H.real, holed, fourier, rounded):
            self.check(matrices, self.raw(matrices.astype(np.complex64).tobytes()), 3, 2)
        tiny = (H * 1e-30).astype(np.complex64)
        self.check(tiny, self.raw(tiny.tobytes()), 3, 2, dtype="complex64")


class SigMF(FileTest):
    def recording(self, data, datatype, captures=(), **fields):
        stated = {f"core:{key}": value for key, value in dict(fields, datatype=datatype).items()}
        meta = {"global": stated, "captures": list(captures), "annotations": []}
        (self.folder / "a.b.sigmf-meta").write_text(json.dumps(meta))
        (self.folder / fields.get("dataset", "a.b.sigmf-data")).write_bytes(data)
        return self.folder / "a.b.sigmf-data"

    def test_every_complex_type(self):
        types = {"ci8": "i1", "cu8": "u1"}
        for name, part in dict(f32="f4", f64="f8", i32="i4", i16="i2", u32="u4", u16="u2").items():
            types.update({f"c{name}_le": f"<{part}", f"c{name}_be": f">{part}"})
        for datatype, part in types.items():
            middle = 2 ** (8 * int(part[-1]) - 1) if "u" in part else 0
            path = self.recording(interleaved(WHOLE, part, middle), datatype)
            for name in (path, path.with_suffix(".sigmf-meta")):
                with self.subTest(datatype, name=name.name):
                    self.check(WHOLE, name, 3, 2, note=f"{middle} was taken" if middle else None)

    def test_headers_and_trailer(self):
        data = b"abc" + H[:2].tobytes() + b"defgh" + H[2:].tobytes() + b"ij"
        captures = [{"core:sample_start": 0, "core:header_bytes": 3},
                    {"core:sample_start": 12, "core:header_bytes": 5}]
        path = self.recording(data, "cf32_le", captures, dataset="capture.dat", trailing_bytes=2)
        self.check(H, path.with_suffix(".sigmf-meta"), 3, 2)

    def test_doubts(self):
        path = self.recording(H.tobytes(), "cf32_le", num_channels=6)
        self.check(H, path, 3, 2, note="6 channels")
        self.refused("gives the type complex64; leave out dtype=", path, dtype="complex128")
        self.refused("'cf24_le'", self.recording(H.tobytes(), "cf24_le"))
        path.with_suffix(".sigmf-meta").write_text("{oops")
        self.refused("sigmf-meta is not SigMF's JSON", path, 3, 2)
        path.with_suffix(".sigmf-meta").unlink()
        self.check(H, path, 3, 2, note="sigmf-meta is missing")
        self.recording(b"", "cf32_le").unlink()
        self.refused("a.b.sigmf-data, is missing", path.with_suffix(".sigmf-meta"))


class HDF5(FileTest):
    def test_user_blocks(self):
        for size, name in ((512, "h.h5"), (4096, "h.h5"), (8192, "h.dat"), (1 << 20, "h")):
            with h5py.File(self.folder / name, "w", userblock_size=size) as file:
                file["H"] = H
            with (self.folder / name).open("r+b") as file:
                file.write(b"Measured in room 4".ljust(size))
            self.check(H, self.folder / name, 3, 2)

    def test_dimension_labels_name_the_axes(self):
        cube, path = gains(4, 4, 4), self.folder / "h.h5"
        with h5py.File(path, "w") as file:
            file["H"] = cube
            for dimension, label in zip(file["H"].dims, ("TX antenna", "time", "rx")):
                dimension.label = label
        self.check(cube.transpose(1, 2, 0), path)
        self.refused("4 receive and 4 transmit antennas, which does not suit n_rx=4, n_tx=1",
                     path, 4, 1)


class Octave(FileTest):
    H = (np.arange(1, 73) * (1 - 2j)).reshape(12, 2, 3).transpose(0, 2, 1)

    def test_structs_and_cells_are_read_by_name(self):
        parts = {"room.H": np.s_[:4], "hall": np.s_[5:9], "room.inner.G": np.s_[4:5],
                 "G": np.s_[4:5], "packets": np.s_[:], "packets{11}": np.s_[10:11],
                 "frames": np.s_[:2], "frames(2).csi": np.s_[1:2], "last": np.s_[11:]}
        for name in ("samples.txt", "samples.h5"):
            for variable, part in parts.items():
                with self.subTest(name, variable=variable):
                    self.check(self.H[part], OCTAVE / name, 3, 2, variable)
            self.refused('(?=.*variable="room.H")(?=.*variable="hall.H")', OCTAVE / name, 3, 2, "H")

    def test_hdf5_paths_name_variables_too(self):
        for variable, part in (("last/value", np.s_[11:]), ("/room/value/H/value", np.s_[:4]),
                               ("packets/value/_03", np.s_[3:4])):
            self.check(self.H[part], OCTAVE / "samples.h5", 3, 2, variable)

    def test_what_is_not_read_is_named(self):
        path = self.folder / "h.mat"
        path.write_bytes(b"Octave-1-L" + bytes(40))
        self.refused("-binary.*-v7", path)
        path.write_text("# name: E\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n1\n")
        self.refused(r"diagonal.*full\(H\)", path)

    def test_a_cut_file(self):
        text = (OCTAVE / "samples.txt").read_text()
        (path := self.folder / "h.txt").write_text(text[:text.index("# name: inner")])
        self.refused("4 of the 5 members of room", path, 3, 2)

    def test_a_damaged_size_names_its_variable(self):
        text = (OCTAVE / "samples.txt").read_text()
        for whole, damaged, name in (("# rows: 0\n", "", "unused"), (" 3 2 4", " 3 x 4", "H"),
                                     ("# length: 5", "# length: -5", "room")):
            (path := self.folder / "h.txt").write_text(text.replace(whole, damaged, 1))
            self.refused(f"the size of {name} is missing or", path, 3, 2)


if __name__ == "__main__":
    unittest.main()
