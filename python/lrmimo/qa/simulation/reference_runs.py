# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps that the tests on Rayleigh and on measured channels share."""

import itertools

import reference_rates
from gnuradio.lrmimo.simulation import Detector, error_rates


def disagreements(rows, channels=None):
    """Run each reference row for as many vectors as it had, or until 10,000 were wrong."""
    found = []
    for (n, qam, vectors), group in itertools.groupby(rows, lambda r: (r.n_tx, r.qam, r.vectors)):
        wanted = {(row.snr_db, Detector("", row.reduction, row.mmse, row.method)): row
                  for row in group}
        snrs, detectors = zip(*wanted)
        results = error_rates(detectors, snrs, n_tx=n, constellation=f"{qam}qam",
                              channels=channels, max_errors=10_000, max_vectors=vectors)
        found += [reference_rates.disagreement(wanted.pop((p.snr_db, p.detector)), p.vectors,
                                               p.vector_errors, p.ber) for p in results.points]
        assert not wanted
    return [message for message in found if message]


def gap_db(detector, baseline, snrs, rate, kind, vectors, **link):
    """How much more SNR `detector` needs for a rate, on the same draws. NaN if `snrs` miss it."""
    results = error_rates([detector, baseline], snrs, max_errors=None, max_vectors=vectors, **link)
    return results.snr_at(detector, rate, kind) - results.snr_at(baseline, rate, kind)
