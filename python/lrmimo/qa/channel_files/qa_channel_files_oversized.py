# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are small for what they become are refused at once, in little memory."""

import json
import resource
import subprocess
import sys
import time
import unittest
import zipfile
from unittest import mock

import h5py
import numpy as np
import scipy.io
from channel_file_harness import FileTest
from gnuradio.lrmimo import cli

SHAPE = (66_000_000, 4, 4)
GAINS, NUMBERS = "as complex gains, is [0-9,]+ bytes and the limit", "numbers, and the limit"


def write_header(file, shape):
    np.lib.format.write_array_header_1_0(file, dict(descr="|i1", fortran_order=False, shape=shape))


class Oversized(FileTest):
    def write_binary_files(self):
        with h5py.File(self.folder / "h.h5", "w") as file:
            file.create_dataset("H", SHAPE, np.int8, chunks=(4096, 4, 4))
        with h5py.File(self.folder / "cells.h5", "w") as file:
            for cell in range(1000):
                file.create_dataset(f"H{cell}", (60_000, 4, 4), np.int8, chunks=True)
        with (self.folder / "h.npy").open("wb") as file:
            write_header(file, SHAPE)
            file.truncate(file.tell() + np.prod(SHAPE))
        with zipfile.ZipFile(self.folder / "h.npz", "w") as archive:
            with archive.open("H.npy", "w") as file:
                write_header(file, SHAPE)
        scipy.io.savemat(self.folder / "h.mat", dict(H=np.zeros((4, 4, 9_000_000), np.int8)),
                         do_compression=True)
        with (self.folder / "h.sc16").open("wb") as file:
            file.truncate(1 << 30)
        return dict.fromkeys(("h.h5", "cells.h5", "h.npy", "h.npz", "h.mat", "h.sc16"), GAINS)

    def write_text_files(self):
        texts = {"h.csv": "1,2\n" * 2_000_000, "wide.txt": "1 " * 4_000_000, "h.s2p": "1 " * 10**7,
                 "empty.csv": "1" + ";" * 10**7, "tall.csv": "1\n" * 2_000_000}
        for name, text in texts.items():
            (self.folder / name).write_text(text)
        return dict.fromkeys(texts, NUMBERS) | {"tall.csv": "lines, and the limit"}

    def test_under_a_cap_on_memory_and_time(self):
        causes = self.write_binary_files() | self.write_text_files()
        done = subprocess.run([sys.executable, __file__, "--inspect", *causes], cwd=self.folder,
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        for (name, cause), message, (status, seconds) in zip(
                causes.items(), done.stderr.splitlines(), json.loads(done.stdout), strict=True):
            self.assertRegex(message, f"^gr_lrmimo inspect: {name}: .*{cause}")
            self.assertEqual(status, 2)
            self.assertLess(seconds, 2, name)

    def test_a_part_of_such_a_file_is_read(self):
        with h5py.File(self.folder / "h.h5", "w") as file:
            file.create_dataset("H", SHAPE, np.int8, chunks=(4096, 4, 4))[:3] = np.eye(4)
        self.check(np.array([np.eye(4)] * 3), self.folder / "h.h5", 4, 4, axes="...,rx,tx",
                   index=":3")

    def test_running_out_of_memory_is_named(self):
        with mock.patch("numpy.load", side_effect=MemoryError):
            self.refused("too little memory", self.npy(np.eye(2)))


def inspect_under_caps(names):
    """With 200 MiB more than the program needs to start, and 20 s of the processor in all."""
    with open("/proc/self/statm") as sizes:
        started = int(sizes.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (started + (200 << 20),) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    for name in names:
        start = time.process_time()
        yield cli.main(["inspect", name]), time.process_time() - start


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inspect"]:
        print(json.dumps(list(inspect_under_caps(sys.argv[2:]))))
    else:
        unittest.main()
