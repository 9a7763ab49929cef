# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as their authors saved them. LRMIMO_TEST_DATA names their folder."""

import os
import unittest
from pathlib import Path

import numpy as np
import scipy.io
from channel_runs import Run, through
from gnuradio import lrmimo
from gnuradio.lrmimo.channel_files import ChannelFileError, load_channels, read_channel_file
from numpy.testing import assert_allclose, assert_array_equal

DATA = Path(os.environ.get("LRMIMO_TEST_DATA", ""))


@unittest.skipUnless(os.environ.get("LRMIMO_TEST_DATA"), "LRMIMO_TEST_DATA is not set")
class Measured(unittest.TestCase):
    def test_numpy_captures_need_no_options(self):
        for name in ("atheros_3x2", "intel5300_2x2", "intel5300_3x2", "nexmon_4x4"):
            path = DATA / "channels" / f"{name}.npy"
            stored, loaded = np.load(path), read_channel_file(path)
            assert_array_equal(loaded.matrices, np.concatenate(stored))
            size = stored.shape[2:]
            self.assertIn(f"read as {size[0]}x{size[1]} matrices", loaded.notes[0])
            axes = loaded.axes if size[0] == size[1] else None
            self.assertEqual(read_channel_file(path, *size, axes=axes).notes, ())

    def test_unused_carriers_stay_nan(self):
        path = DATA / "files" / "ubilocate_4x4_with_nan.mat"
        matrices = load_channels(path, 4, 4)
        stored = scipy.io.loadmat(path)["csi_data"]
        assert_array_equal(matrices, np.concatenate(stored).astype(np.complex64))
        self.assertEqual(np.isnan(matrices).any(axis=(1, 2)).sum(), 220)

    def test_nan_carriers_are_flagged_erasures_and_the_rest_of_the_tag_decodes(self):
        H = load_channels(DATA / "files" / "ubilocate_4x4_with_nan.mat", 4, 4)
        is_nan, qpsk = np.isnan(H).any(axis=(1, 2)), lrmimo.qam(4)
        x = np.random.default_rng(1).choice(qpsk.points(), (4, len(H)))
        for streams, front in (
            (x, lrmimo.channel_model(4, 4, np.inf, 1, intervals_per_tag=256, channels=H)),
            (through(np.nan_to_num(H), x), lrmimo.csi_ingest(4, 4, "table", 1, H, None, 256)),
        ):
            run = Run(streams, front, lrmimo.receiver(4, 4, qpsk)).run()
            assert_allclose(run.output, x * ~is_nan, atol=1e-6)
            changes = np.flatnonzero(np.diff(is_nan, prepend=False))
            assert_array_equal(run.offsets("lr_status"), changes)

    def test_cells_give_the_packets_of_the_asked_size(self):
        path = DATA / "files" / "csikit_cells.mat"
        cells = scipy.io.loadmat(path)["csi_scaled"].ravel()
        for n_tx, others in ((1, 19), (2, 20), (3, 19)):
            with self.assertWarns(UserWarning) as caught:
                matrices = load_channels(path, 3, n_tx)
            expected = np.concatenate([packet.T for packet in cells if len(packet) == n_tx])
            assert_array_equal(matrices, expected.astype(np.complex64))
            notes = " ".join(str(warning.message) for warning in caught.warnings)
            self.assertIn(f"left out {others} of other sizes", notes)
            self.assertIn("csi.csi", notes)

    def test_cells_by_name(self):
        path = DATA / "files" / "csikit_cells.mat"
        loaded = read_channel_file(path, 3, 2, variable="csi")
        self.assertEqual((loaded.variable, loaded.matrices.shape), ("csi.csi", (270, 3, 2)))
        with self.assertRaisesRegex(ChannelFileError, "n_rx= and n_tx="):
            load_channels(path)


if __name__ == "__main__":
    unittest.main()
