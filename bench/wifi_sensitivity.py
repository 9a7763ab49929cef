# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which wifi_rx loses 10% of 1,000-byte frames in white noise, on one stream.

The frames are HT with the convolutional code, and VHT with LDPC, whose MCS 9 needs 40 MHz.
Beside it stands the same demapper and decoder, given the true timing, channel and noise variance.
wifi_rx is told nothing, and its frames also have the largest carrier and clock offsets that the
standard allows. The SNR is that of the samples.
"""

import argparse
import sys
from pathlib import Path
from typing import Callable

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
import ofdm_harness as harness  # noqa: E402
import wifi_harness as wifi  # noqa: E402
import wifi_model as model  # noqa: E402

LOSS = 0.1
ALLOWED_GAP_DB = {"ht": 1.5, "vht": 1}
STEP_DB = 0.25
FIRST_SNR_DB = {"ht": [0, 3, 5.5, 8.5, 11.5, 15.5, 17, 18.5],
                "vht": [-2, 1, 3.5, 6.5, 9.5, 13.5, 15, 16.5, 20, 22]}


def crossing(share_lost: Callable[[float], float], snr_db: float) -> float:
    """Steps towards LOSS, and interpolates the logarithm of the two losses around it."""
    lost = share_lost(snr_db)
    step = STEP_DB if lost > LOSS else -STEP_DB
    while ((following := share_lost(snr_db + step)) > LOSS) == (lost > LOSS):
        snr_db, lost = snr_db + step, following
    first, second = np.log(np.maximum([lost, following], 1e-4))
    return float(snr_db + step * (first - np.log(LOSS)) / (first - second))


def measure(form: str, mcs: int, frames: int, width: int) -> tuple[float, float]:
    rng, width = np.random.default_rng(mcs), max(width, 1 if mcs < 9 else 2)
    packets = harness.random_packets(rng, [996] * frames)
    bursts = wifi.transmit(packets, 1, mcs=mcs, format=form, ldpc=form == "vht",
                           bandwidth=20e6 * width)
    arrivals = wifi.at_worst_offsets(bursts, width)

    def ideal_share_lost(snr_db: float) -> float:
        if form == "vht":
            return wifi.ideal_vht_share_lost(rng, bursts, mcs, 1000, snr_db, width)
        return wifi.ideal_share_lost(rng, model.Mode(mcs), packets, bursts, snr_db)

    def share_lost(snr_db: float) -> float:
        samples = wifi.in_white_noise(rng, arrivals, snr_db, 400 * width)[0].reshape(1, -1)
        return wifi.share_lost(packets, samples, bandwidth=20e6 * width)

    ideal = crossing(ideal_share_lost, FIRST_SNR_DB[form][mcs])
    return ideal, crossing(share_lost, ideal + 0.5)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1000, help="at each SNR")
    parser.add_argument("--megahertz", type=int, choices=(20, 40, 80), default=20,
                        help="of the VHT frames")
    arguments = parser.parse_args()
    print("| Format | MCS | All known (dB) | `wifi_rx` (dB) | Gap (dB) |\n|---|---|---|---|---|")
    is_missed = False
    for form, snrs in FIRST_SNR_DB.items():
        for mcs in range(len(snrs)):
            ideal, ours = measure(form, mcs, arguments.frames,
                                  arguments.megahertz // 20 if form == "vht" else 1)
            is_missed |= ours - ideal > ALLOWED_GAP_DB[form]
            print(f"| {form} | {mcs} | {ideal:.1f} | {ours:.1f} | {ours - ideal:.2f} |", flush=True)
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
