# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that K-best needs beside ML, uncoded and coded, for docs/choosing.md."""

import argparse
from typing import Any, Sequence

import numpy as np
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import error_rates

UNCODED = ("ml", "kbest:16", "kbest:4", "clll-mmse-sic")
CODED = {
    "ml": (13.5, 14.5), "kbest:16": (13.5, 15), "kbest:4": (14, 15.5), "clll-mmse-sic": (15, 16.5),
    "mmse": (15.5, 17), "ml:hard": (16.5, 18), "clll-mmse-sic:hard": (18, 19.5),
}


def needed_snr(name: str, span: tuple[float, float], rate: float, kind: str, **link: Any) -> float:
    snrs = np.arange(span[0], span[1] + 0.1, 0.5)
    return error_rates(name, snrs, max_errors=2000, **link).snr_at(name, rate, kind)


def print_row(title: str, snrs: Sequence[float]) -> None:
    gaps = (f"{snr - snrs[0]:+.2f}" for snr in snrs[1:])
    print(f"| {title} | {snrs[0]:.2f} | {' | '.join(gaps)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", nargs="?", help="a file of measured 4x4 channels")
    path = parser.parse_args().channels
    links: dict[str, tuple[tuple[float, float], dict[str, Any]]] = {
        "4x4 16-QAM": ((23.5, 27.5), dict(n_tx=4)),
        "6x6 64-QAM": ((28.5, 32), dict(n_tx=6, constellation="64qam")),
        "16x16 16-QAM": ((20, 26.5), dict(n_tx=16, max_vectors=200_000)),
    }
    if path:
        channels = lrmimo.load_channels(path, 4, 4)
        regular = channels[lrmimo.reduce(channels).status == 0]
        links["measured 4x4, 16-QAM"] = ((28, 33), dict(channels=regular, normalise=True))

    print(f"dB for a VER of 1e-3: {UNCODED[0]}, and beside it {', '.join(UNCODED[1:])}")
    for title, (span, link) in links.items():
        link.setdefault("max_vectors", 2_000_000)
        print_row(title, [needed_snr(name, span, 1e-3, "ver", **link) for name in UNCODED])
    print(f"dB for a coded BER of 1e-4: {', '.join(CODED)}")
    print_row("4x4 16-QAM", [needed_snr(name, span, 1e-4, "ber", coded=True, max_vectors=2_000_000)
                             for name, span in CODED.items()])


if __name__ == "__main__":
    main()
