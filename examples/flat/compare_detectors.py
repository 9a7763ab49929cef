#!/usr/bin/python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Three receivers on one 4x4 Rayleigh channel. Prints the bit error rate of each."""

import numpy as np
from gnuradio import blocks, digital, gr, lrmimo

ANTENNAS = 4
VECTORS = 200_000


def main() -> None:
    qam = lrmimo.qam(16)
    channel = lrmimo.channel_model(ANTENNAS, ANTENNAS, snr_db=24, coherence=16, seed=1,
                                   intervals_per_tag=64)
    sent = np.random.default_rng(1).integers(16, size=(ANTENNAS, VECTORS))
    sources = [blocks.vector_source_b(stream.tolist()) for stream in sent]
    graph = gr.top_block()
    for port, source in enumerate(sources):
        graph.connect(source, digital.constellation_encoder_bc(qam), (channel, port))

    meters = {}
    for name, reduction, mmse, method in (("ZF", "none", False, "zf"),
                                          ("MMSE-CLLL-SIC", "clll", True, "sic"),
                                          ("ML", "clll", True, "ml")):
        receiver = lrmimo.receiver(ANTENNAS, ANTENNAS, qam, reduction=reduction, mmse=mmse,
                                   method=method, output="indices")
        meters[name] = lrmimo.error_rate(ANTENNAS, qam.bits_per_symbol())
        for port, source in enumerate(sources):
            graph.connect((channel, port), (receiver, port))
            graph.connect(source, (meters[name], port))
            graph.connect((receiver, port), (meters[name], ANTENNAS + port))

    graph.run()
    for name, meter in meters.items():
        print(f"{name:<14} {meter.ber():.2e}")


if __name__ == "__main__":
    main()
