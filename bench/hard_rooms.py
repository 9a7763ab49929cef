# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the packets that arrive in rooms at the edge of what the two links withstand.

The constants in the tuning.h files of lib/phy are judged by its total. Every room is seeded, so
run it before and after a change.
"""

from typing import Any

from figures import print_table
from gnuradio import gr
from ofdm_rx import harness, is_brief

from ofdm_room import Room  # on the path that ofdm_rx has set

Options = dict[str, Any]
LINKS: list[Options] = [
    {}, dict(n_tx=1, n_rx=1), dict(n_tx=4, n_rx=4), dict(frame_version=2), dict(mcs=12),
    dict(mcs=3, n_tx=1, n_rx=1), dict(mcs=0, n_tx=1, length=60), dict(mcs=11, n_rx=3)]


def faults(is_sturdy: bool) -> list[Options]:
    return [
        dict(snr_db=0 if is_sturdy else 14), dict(doppler=1.5e-4), dict(doppler=6e-5, snr_db=22),
        dict(neighbour_db=10 if is_sturdy else -5),
        dict(neighbour_db=0 if is_sturdy else -14, snr_db=22),
        dict(neighbour_db=5, neighbour_duty=0.01), dict(tone_db=10, tone_frequency=7, snr_db=20),
        dict(tone_db=30, tone_frequency=3.3, snr_db=20), dict(dc_db=50),
        dict(lost_samples=190, snr_db=20), dict(limit_db=2), dict(gap=0, snr_db=17),
        dict(leak_db=10, snr_db=20), dict(antenna_noise_db=20)]


def main() -> None:
    rooms = [link | fault for link in LINKS for fault in faults(link.get("mcs") == 0)]
    rooms, count = (rooms[::40], 5) if is_brief(__doc__) else (rooms, 200)
    gr.logging().set_default_level(gr.log_levels.err)
    arrived = [len(harness.receive(room.receiver(), room.send(count, seed)[1])[0])
               for seed, room in enumerate(Room(**options) for options in rooms)]
    print_table(f"{sum(arrived):,} of {count * len(rooms):,} packets arrive", ["Room", "Packets"],
                ([str(options), str(number)] for options, number in zip(rooms, arrived)))


if __name__ == "__main__":
    main()
