# SPDX-License-Identifier: GPL-3.0-or-later
"""A byte stream as PDUs."""

import numpy as np
import pmt
from gnuradio import gr


class packetizer(gr.sync_block):
    """Publishes a byte stream on the port "pdus", in packets of up to `max_bytes`.

    Nothing is held back to fill a packet, so the end of a file is sent too.
    """

    def __init__(self, max_bytes: int = 1000) -> None:
        if not 1 <= max_bytes <= 65535:
            raise ValueError(f"max_bytes is {max_bytes}; it must be from 1 to 65535")
        gr.sync_block.__init__(self, "packetizer", [np.uint8], None)
        self._max_bytes = int(max_bytes)
        self._port = pmt.intern("pdus")
        self.message_port_register_out(self._port)

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        available = len(inputs[0])
        # A remainder waits for the next call, by which more may have come.
        count = available - available % self._max_bytes or available
        for first in range(0, count, self._max_bytes):
            packet = inputs[0][first:first + self._max_bytes].tolist()
            self.message_port_pub(
                self._port, pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), packet)))
        return count
