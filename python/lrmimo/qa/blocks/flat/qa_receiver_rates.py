# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates through a flowgraph, against an independent implementation."""

import itertools
import unittest

import numpy as np
import reference_rates
from flat_link import csi, gaussian, receive, transmit
from gnuradio import lrmimo

ONES = np.array([bin(index).count("1") for index in range(256)])


def disagreements(rows, channels):
    """Runs the ZF and SIC rows without reduction and with CLLL; returns a verdict for each.

    `channels(rng, row)` gives a matrix for each vector.
    """
    rng = np.random.default_rng(5)
    verdicts = []
    rows = [r for r in rows if r.reduction in ("none", "clll") and r.method in ("zf", "sic")]
    for _, same_link in itertools.groupby(rows, lambda row: row[:4]):
        first, *_ = same_link = list(same_link)
        H, qam = channels(rng, first), lrmimo.qam(first.qam)
        noise_var = first.n_tx / 10 ** (first.snr_db / 10)
        sent, y = transmit(rng, H, qam, noise_var)
        tags = [csi(at, H[at:at + 5000], noise_var=noise_var) for at in range(0, len(H), 5000)]
        for row in same_link:
            wrong = ONES[sent ^ receive(y, tags, row.n_tx, constellation=qam, method=row.method,
                                        reduction=row.reduction, mmse=row.mmse).out]
            verdicts.append(reference_rates.disagreement(
                row, len(H), wrong.any(axis=1).sum(), wrong.mean() / qam.bits_per_symbol()))
    return verdicts


class Rayleigh(unittest.TestCase):
    def test_reference_rows(self):
        verdicts = disagreements(reference_rates.RAYLEIGH,
                                 lambda rng, row: gaussian(rng, 50_000, row.n_rx, row.n_tx))
        self.assertEqual(verdicts, [None] * 90)


if __name__ == "__main__":
    unittest.main()
