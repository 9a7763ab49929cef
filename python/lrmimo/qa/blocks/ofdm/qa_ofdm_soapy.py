# SPDX-License-Identifier: GPL-3.0-or-later
"""The Soapy examples, with GNU Radio's own Soapy blocks, on the simulated radio of lib/qa/soapy."""

import os
import runpy
import tempfile
import unittest
from pathlib import Path

import numpy as np
from companion import EXAMPLES, compile_flowgraph
from gnuradio import gr_unittest
from ofdm_harness import wait_until

PLUGINS = Path(os.environ.get("LRMIMO_BUILD_DIR", "build"), "lib", "qa", "soapy")

# SoapySDR loads these whatever its environment says.
LOCAL_MODULES = [path for pattern in ("SoapySDR/modules*/*", "*/SoapySDR/modules*/*")
                 for path in Path("/usr/local/lib").glob(pattern)]


@unittest.skipUnless(any(PLUGINS.glob("*.so")), "the simulated radio was not built")
@unittest.skipIf(LOCAL_MODULES, "drivers of real radios would be loaded")
class qa_ofdm_soapy(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        os.environ.update(SOAPY_SDR_PLUGIN_PATH=str(PLUGINS), SOAPY_SDR_ROOT=folder.name)
        cls.sender, cls.listener = (
            runpy.run_path(str(compile_flowgraph(EXAMPLES / "ofdm" / f"{name}.grc", cls.folder)))
            for name in ("soapy_tx", "soapy_rx"))

    def cross(self, device):
        """Returns the bytes sent, the bytes received, and the frames dropped."""
        sent, received = self.folder / "sent", self.folder / "received"
        sent.write_bytes(np.random.default_rng(10).bytes(200_001))
        radio = dict(driver="lrmimo_loopback", device=device)
        listener = self.listener["soapy_rx"](**radio, out_file=str(received))
        sender = self.sender["soapy_tx"](**radio, in_file=str(sent))
        listener.msg_disconnect(listener.rx, "pdus", listener.metadata, "print")

        listener.start()
        sender.run()
        wait_until(lambda: received.read_bytes()[-100:] == sent.read_bytes()[-100:])
        listener.stop()
        listener.wait()
        return sent.read_bytes(), received.read_bytes(), listener.rx.dropped()

    def test_file_crosses_intact(self):
        sent, received, dropped = self.cross("")
        self.assertTrue(received == sent)
        self.assertEqual(dropped, 0)

    def test_overflow_costs_one_packet(self):
        sent, received, dropped = self.cross("overflow_at=8000")  # in the second burst
        self.assertTrue(received == sent[:1000] + sent[2000:])
        self.assertEqual(dropped, 1)


if __name__ == "__main__":
    gr_unittest.run(qa_ofdm_soapy)
