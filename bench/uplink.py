# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets that separate radios lose, beside one transmitter on the same channels.

The users' levels span 6 dB, their starts 12 samples and their clocks 20 ppm. They alternate between
16-QAM and QPSK, with 100 to 400 bytes. The one transmitter has a 16-QAM stream for each user.
"""

import argparse
import sys
from pathlib import Path

from figures import print_table

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python" / "lrmimo" / "qa"))
from flat_link import captured_log  # noqa: E402
from uplink_air import Turns  # noqa: E402


def percent(*shares: float) -> list[str]:
    return [f"{100 * share:.1f}%" for share in shares]


def beside_one_transmitter(users: int, snr_db: float, count: int) -> list[str]:
    turns, alike = Turns(users, count), Turns(users, count, orders=[16] * users)
    losses = [turns.losses(snr_db), alike.losses(snr_db), alike.losses(snr_db, iterations=3)]
    return [str(users), f"{snr_db:g}", *percent(turns.loss_of_one_transmitter(snr_db)),
            *("{} ({})".format(*percent(each.mean(), each.max())) for each in losses)]


def at_offsets(order: int, snr_db: float, offsets: list[float], count: int) -> list[str]:
    return [f"{order}-QAM at {snr_db:g} dB", *percent(
        *(Turns(3, count, offsets=span, orders=[order] * 3).losses(snr_db).mean()
          for span in offsets))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=500, help="for each figure")
    count, offsets = parser.parse_args().turns, [0, 0.3, 0.6, 1, 2, 4]
    with captured_log():
        losses = [beside_one_transmitter(users, snr_db, count)
                  for users in (2, 3, 4) for snr_db in (15, 18)]
        spans = [at_offsets(order, snr_db, offsets, count)
                 for order, snr_db in ((16, 21), (64, 28), (256, 36))]
    print_table("Packets lost, and by the worst user, with carriers that span 0.2 spacings",
                ["Users", "SNR (dB)", "One transmitter", "16-QAM and QPSK", "All 16-QAM",
                 "With 3 iterations"], losses)
    print_table("Packets lost by three users, by the span of their carriers in spacings",
                ["", *map(str, offsets)], spans)


if __name__ == "__main__":
    main()
