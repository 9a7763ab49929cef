# SPDX-License-Identifier: GPL-3.0-or-later
"""The level at which each fault starts to cost the OFDM link packets.

Each fault grows in steps, until more than 3% of the packets are lost. Without a fault, none of
these links loses any.
"""

import argparse
import sys
from pathlib import Path
from typing import Any, NamedTuple, Sequence

from gnuradio import gr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
from ofdm_room import Room  # noqa: E402

ALLOWED_LOSS = 0.03


class Fault(NamedTuple):
    name: str
    room: Any
    setting: str
    levels: Sequence[float]
    unit: str = "dB"
    scale: float = 1


def faults() -> list[Fault]:
    rising = range(-30, 61, 5)
    impulses = Room(neighbour_db=0, frame_version=2)
    return [
        Fault("Movement, 1,500 bytes, Doppler at 1 MS/s", Room(length=1500), "doppler",
              [10, 20, 45, 70, 100, 140, 200], "Hz", 1e-6),
        Fault("A wideband neighbour, 2x4", Room(n_rx=4), "neighbour_db", rising),
        Fault("A wideband neighbour, 2x3", Room(n_rx=3), "neighbour_db", rising),
        Fault("A wideband neighbour, 2x2", Room(), "neighbour_db", rising),
        Fault("Impulses 2% of the time, version 1", Room(neighbour_duty=0.02), "neighbour_db",
              rising),
        Fault("Impulses 2% of the time, version 2", impulses._replace(neighbour_duty=0.02),
              "neighbour_db", rising),
        Fault("Impulses at 0 dB, version 2, share of the time", impulses, "neighbour_duty",
              [1, 2, 3, 5, 7, 10, 15, 20], "%", 0.01),
        Fault("A tone in the guard band", Room(tone_frequency=29.3), "tone_db", rising),
        Fault("A tone between two subcarriers", Room(tone_frequency=12.5), "tone_db", rising),
        Fault("A tone on a pilot", Room(tone_frequency=7), "tone_db", rising),
        Fault("The transmitter's oscillator leak", Room(), "leak_db", rising),
        Fault("DC, at a CFO of 3.3 spacings", Room(carrier_offset=3.3), "dc_db", rising),
        Fault("One of three antennas hears only noise", Room(n_rx=3), "antenna_noise_db", rising),
        Fault("The start of each burst is lost", Room(), "lost_samples", range(0, 241, 20),
              "samples"),
        Fault("The amplifier's limit, over the RMS", Room(), "limit_db", range(9, -4, -1)),
        Fault("Noise, as SNR", Room(), "snr_db", range(24, 0, -1)),
        Fault("Noise, as SNR, 1x8, QPSK, 100 bytes", Room(1, 8, 4, 100), "snr_db",
              range(4, -9, -1)),
    ]


def wifi_faults() -> list[Fault]:
    """MCS 11 has the constellation, the code and the streams of the default link."""
    rising, room = range(-30, 61, 5), Room(mcs=11)
    return [
        Fault("Movement, 4,000 bytes, Doppler", room._replace(length=4000), "doppler",
              [50, 100, 200, 400, 700, 1000, 1500, 2000], "Hz", 1 / 20e6),
        Fault("A wideband neighbour, 2x3", room._replace(n_rx=3), "neighbour_db", rising),
        Fault("A wideband neighbour, 2x2", room, "neighbour_db", rising),
        Fault("Impulses 2% of the time", room._replace(neighbour_duty=0.02), "neighbour_db",
              rising),
        Fault("A tone between two subcarriers", room._replace(tone_frequency=12.5), "tone_db",
              rising),
        Fault("A tone on a pilot", room._replace(tone_frequency=7), "tone_db", rising),
        Fault("The transmitter's oscillator leak", room, "leak_db", rising),
        Fault("DC, at a CFO of 236 kHz", room._replace(carrier_offset=0.755), "dc_db", rising),
        Fault("One of three antennas hears only noise", room._replace(n_rx=3), "antenna_noise_db",
              rising),
        Fault("The start of each frame is lost", room, "lost_samples", range(0, 241, 20),
              "samples"),
        Fault("The amplifier's limit, over the RMS", room, "limit_db", range(9, -4, -1)),
        Fault("Noise, as SNR", room, "snr_db", range(24, 0, -1)),
    ]


def row_of(fault: Fault, packets: int) -> str:
    withstood = "none tried"
    for level in fault.levels:
        lost = fault.room._replace(**{fault.setting: level * fault.scale}).share_lost(packets)
        text = f"{level} {fault.unit}".replace(" %", "%")
        if lost > ALLOWED_LOSS:
            return f"| {fault.name} | {withstood} | {text} loses {lost:.0%} |"
        withstood = text
    return f"| {fault.name} | {withstood} | not reached |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true", help="a few packets at two levels")
    parser.add_argument("--wifi", action="store_true", help="of wifi_tx and wifi_rx instead")
    arguments = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.err)
    print("| Fault | Withstood up to | Starts to cost packets |\n|---|---|---|")
    for fault in wifi_faults() if arguments.wifi else faults():
        print(row_of(fault._replace(levels=fault.levels[:2]), 5) if arguments.brief
              else row_of(fault, 400), flush=True)


if __name__ == "__main__":
    main()
