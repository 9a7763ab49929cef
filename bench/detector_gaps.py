# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that each detector needs, uncoded and coded, for docs/choosing.md."""

import argparse
import itertools
import math
from typing import Any, Sequence

import numpy as np
from gnuradio import lrmimo
from gnuradio.lrmimo.simulation import Point, Results, error_rates

UNCODED = ("ml", "auto", "kbest:16", "kbest:4", "clll-mmse-sic")
CODED = ("auto:iterations=3", "auto:iterations=2", "auto", "ml", "kbest", "ep", "clll-mmse-sic",
         "mmse", "auto:hard", "clll-mmse-sic:hard")
FRAME_BITS = {"convolutional": 1024, "ldpc": 972}  # the latter is one whole codeword


def needed_snr(name: str, span: tuple[float, float], **link: Any) -> float:
    snrs = np.arange(span[0], span[1] + 0.1, 0.5)
    return error_rates(name, snrs, max_errors=2000, **link).snr_at(name, 1e-3, "ver")


def coded_snr(name: str, n_tx: int, code: str) -> float:
    """Walks up until the frame error rate falls below 1%."""
    if name == "ml" and n_tx > 4:  # its search grows exponentially
        return math.nan
    points: list[Point] = []
    for snr_db in itertools.count(7, 0.5):
        points += error_rates(name, snr_db, n_tx=n_tx, code=code, frame_bits=FRAME_BITS[code],
                              max_vectors=2_000_000).points
        if points[-1].fer < 0.01:
            break
    return Results(points[0].link, tuple(points)).snr_at(name, 0.01, "fer")


def print_row(title: str, snrs: Sequence[float]) -> None:
    gaps = (f"{snr - snrs[0]:+.2f}" for snr in snrs[1:])
    print(f"| {title} | {snrs[0]:.2f} | {' | '.join(gaps)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", nargs="?", help="a file of measured 4x4 channels")
    path = parser.parse_args().channels
    links: dict[str, tuple[tuple[float, float], dict[str, Any]]] = {
        "4x4 16-QAM": ((23.5, 27.5), dict(n_tx=4)),
        "16x16 16-QAM": ((20, 26.5), dict(n_tx=16, max_vectors=200_000)),
    }
    if path:
        channels = lrmimo.load_channels(path, 4, 4)
        regular = channels[lrmimo.reduce(channels).status == 0]
        links["measured 4x4, 16-QAM"] = ((28, 33), dict(channels=regular, normalise=True))

    print(f"dB for a VER of 1e-3: {UNCODED[0]}, and beside it {', '.join(UNCODED[1:])}")
    for title, (span, link) in links.items():
        link.setdefault("max_vectors", 2_000_000)
        print_row(title, [needed_snr(name, span, **link) for name in UNCODED])
    print("dB for a frame error rate of 1% in 16-QAM, at 4x4 and 8x8, for each code")
    for name in CODED:
        snrs = (f"{coded_snr(name, n_tx, code):.1f}" for code in FRAME_BITS for n_tx in (4, 8))
        print(f"| {name} | {' | '.join(snrs)} |", flush=True)


if __name__ == "__main__":
    main()
