# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at which wifi_rx loses 10% of 1,000-byte frames in white noise, for MCS 0 to 7.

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
ALLOWED_GAP_DB = 1.5
STEP_DB = 0.25
FIRST_SNR_DB = [0, 3, 5.5, 8.5, 11.5, 15.5, 17, 18.5]


def crossing(share_lost: Callable[[float], float], snr_db: float) -> float:
    """Steps towards LOSS, and interpolates the logarithm of the two losses around it."""
    lost = share_lost(snr_db)
    step = STEP_DB if lost > LOSS else -STEP_DB
    while ((following := share_lost(snr_db + step)) > LOSS) == (lost > LOSS):
        snr_db, lost = snr_db + step, following
    first, second = np.log(np.maximum([lost, following], 1e-4))
    return float(snr_db + step * (first - np.log(LOSS)) / (first - second))


def measure(mcs: int, frames: int) -> tuple[float, float]:
    rng = np.random.default_rng(mcs)
    packets = harness.random_packets(rng, [996] * frames)
    bursts = wifi.transmit(packets, 1, mcs=mcs)
    arrivals = wifi.at_worst_offsets(bursts)
    ideal = crossing(lambda snr_db: wifi.ideal_share_lost(rng, model.Mode(mcs), packets, bursts,
                                                          snr_db), FIRST_SNR_DB[mcs])
    return ideal, crossing(lambda snr_db: wifi.share_lost(
        packets, wifi.in_white_noise(rng, arrivals, snr_db)[0].reshape(1, -1)), ideal + 0.5)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=1000, help="at each SNR")
    frames = parser.parse_args().frames
    print("| MCS | All known (dB) | `wifi_rx` (dB) | Gap (dB) |\n|---|---|---|---|")
    gaps = []
    for mcs in range(8):
        ideal, ours = measure(mcs, frames)
        gaps.append(ours - ideal)
        print(f"| {mcs} | {ideal:.1f} | {ours:.1f} | {gaps[-1]:.1f} |", flush=True)
    return int(max(gaps) > ALLOWED_GAP_DB)


if __name__ == "__main__":
    sys.exit(main())
