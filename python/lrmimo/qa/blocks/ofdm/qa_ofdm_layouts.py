# SPDX-License-Identifier: GPL-3.0-or-later
"""A layout that names only some of its subcarriers gets the rest from the standard band."""

import unittest

import numpy as np
from gnuradio import lrmimo
from ofdm_harness import receive, transmit

QAM16, PACKET = lrmimo.qam(16), bytes(range(200))
BAND = [k for k in range(-26, 27) if k]


def without(*subcarriers):
    return [k for k in BAND if k not in subcarriers]


class PartialLayouts(unittest.TestCase):
    def test_each_is_the_whole_layout_that_it_stands_for(self):
        for given, rest in (
                (dict(pilot_carriers=[-20, -5, 5, 20]),
                 dict(data_carriers=without(-20, -5, 5, 20))),
                (dict(pilot_carriers=[54, 28]), dict(data_carriers=without(-10))),
                (dict(data_carriers=range(8, 21)), dict(pilot_carriers=[-21, -7, 7, 21])),
                (dict(data_carriers=without(-3, 9)), dict(pilot_carriers=[-3, 9]))):
            with self.subTest(**given):
                partial, whole = lrmimo.ofdm_layout(**given), lrmimo.ofdm_layout(**given, **rest)
                (burst,) = transmit([PACKET], 2, QAM16, layout=partial)
                np.testing.assert_array_equal(burst, *transmit([PACKET], 2, QAM16, layout=whole))
                samples = np.pad(burst, ((0, 0), (99, 99)))
                packets, _ = receive(lrmimo.ofdm_rx(2, 2, QAM16, partial), samples)
                self.assertEqual(packets, [PACKET])

    def test_data_that_leave_no_room_for_pilots(self):
        with self.assertRaisesRegex(ValueError, "pilot_carriers is left out; it must be given"):
            lrmimo.ofdm_tx(2, QAM16, lrmimo.ofdm_layout(data_carriers=BAND))


if __name__ == "__main__":
    unittest.main()
