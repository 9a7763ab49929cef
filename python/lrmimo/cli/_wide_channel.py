# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the width and the primary of a wide Wi-Fi channel, by decoding a recording's first part."""

import argparse
from typing import Iterator, NamedTuple

import numpy as np

from .. import lrmimo_python as lrmimo
from ..recordings.antennas import LookAhead
from ..recordings.request import Request, in_hertz

PART = 20e6
_WIDE = (80e6, 40e6)
_STEP = 1 << 21  # samples that are tried at once
_MOST_SECONDS = 0.25  # in which an access point sends two beacons
_MOST_VALUES = 40_000_000  # of all antennas: 320 MB
_CLEAR_LEAD, _AMPLE_FRAMES = 3, 200
_WELL_RECEIVED = ("streams", "multi_user", "he")


class Channel(NamedTuple):
    bandwidth: float
    primary: int = 0


def _candidates(args: argparse.Namespace, request: Request) -> list[Channel]:
    """The one that the options imply comes first, and then the widest."""
    room = (request.rate or 0) * 1.0001 - 2 * abs(request.offset)
    widths = [args.bandwidth] if args.bandwidth else [width for width in _WIDE if width <= room]
    wide = [Channel(width, primary) for width in widths if width in _WIDE
            for primary in range(int(width / PART)) if args.primary in (None, primary)]
    if wide and (args.bandwidth or args.primary is not None):
        return wide
    return [Channel(request.bandwidth or PART, args.primary or 0), *wide]


def _frames_in(samples: np.ndarray, request: Request, channel: Channel) -> int:
    from ..recordings.source import play_into

    rx = lrmimo.wifi_rx(len(samples), bandwidth=channel.bandwidth, primary=channel.primary)
    play_into(rx, samples, request._replace(bandwidth=channel.bandwidth, skip=()))
    causes = rx.dropped_by_cause()
    return rx.detected() - rx.dropped() + sum(causes[cause] for cause in _WELL_RECEIVED)


def _excerpts(ahead: LookAhead, rate: float) -> Iterator[np.ndarray]:
    """The first samples, and in a file as many again of those that hold bursts."""
    from ..recordings.signs import count_bursts

    spent = 0.0  # of the first
    while spent < (1 if ahead.holds else 2) and (samples := ahead.take(_STEP)) is not None:
        with np.errstate(all="ignore"):
            is_worth_trying = spent < 1 or count_bursts(samples)
        if is_worth_trying:
            yield samples
            spent += max(samples.shape[1] / (_MOST_SECONDS * rate), samples.size / _MOST_VALUES)


def _likeliest(candidates: list[Channel], request: Request,
               ahead: LookAhead) -> tuple[Channel, bool]:
    """And whether its primary is known. Frames that fill the channel are read on any."""
    counts, best, lead = dict.fromkeys(candidates, 0), candidates[0], 0
    for samples in _excerpts(ahead, request.rate or PART):
        for channel in counts:
            counts[channel] += _frames_in(samples, request, channel)
            if channel.bandwidth == PART and counts[channel]:  # where a wide channel has a gap
                return channel, True
        best = max(counts, key=counts.__getitem__)
        lead = counts[best] - max((count for channel, count in counts.items() if channel != best
                                   and channel.bandwidth == best.bandwidth), default=0)
        if lead >= _CLEAR_LEAD or counts[best] >= _AMPLE_FRAMES:
            break
    return best, lead > 0


def find_channel(args: argparse.Namespace, request: Request, assumed: list[str],
                 ahead: LookAhead) -> Channel:
    """Says in `assumed` what the options left open."""
    first, *others = candidates = _candidates(args, request)
    channel, is_known = _likeliest(candidates, request, ahead) if others else (first, True)
    if channel.bandwidth != request.bandwidth:
        assumed[-1] = assumed[-1].replace(in_hertz(PART), in_hertz(channel.bandwidth), 1)
    if channel.bandwidth > PART and args.primary is None:
        assumed.append(f"primary channel {channel.primary}, "
                       f"{'by the first frames' if is_known else 'since no early frame tells'} "
                       "(--primary)")
    return channel
