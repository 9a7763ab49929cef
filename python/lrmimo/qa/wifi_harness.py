# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the Wi-Fi blocks over arrays, for tests and benchmarks."""

import itertools

import numpy as np
import ofdm_air as air
import ofdm_harness as harness
import pmt
import wifi_model as model
from gnuradio import blocks, gr, lrmimo
from scipy import signal

SPACING = 20e6 / 64
WORST_PPM = 40  # the standard's 20 at each end
WORST_OFFSET = WORST_PPM * 1e-6 * 5.9e9 / SPACING


def pdu(packet, **metadata):
    return harness.pdu(packet, pmt.to_pmt(metadata))


def data_frame(rng, length, source=b"\x02\x00\x00\x00\x00\x01"):
    """An MPDU without its FCS. It is marked as encrypted, so that no tool reads its body."""
    return (b"\x08\x40\x00\x00" + b"\x02" + rng.bytes(5) + source + b"\x02" + rng.bytes(5)
            + bytes(2) + rng.bytes(length - 24))


def run_bursts(tx, messages):
    """The bursts (n_tx, samples) that a transmitter makes, as its length tags part them."""
    n_tx = tx.output_signature().min_streams()
    lengths = blocks.tag_debug(gr.sizeof_gr_complex, "", "packet_len")
    lengths.set_display(False)
    lengths.set_save_all(True)
    samples = harness.record(tx, messages, n_tx, lengths)
    return np.split(samples, [tag.offset for tag in lengths.current_tags()], axis=1)[1:]


def transmit(packets, n_tx, **options):
    """A burst for each packet, with no gap."""
    return run_bursts(lrmimo.wifi_tx(n_tx, gap=0, **options), map(harness.pdu, packets))


def as_burst(waveform):
    """One of the model's, at the level of the transmitter's."""
    return (waveform * air.AMPLITUDE).astype(np.complex64)


def receive(samples, **options):
    """The PDUs, their metadata, and the count of each cause of loss that came up."""
    rx = lrmimo.wifi_rx(len(samples), **options)
    packets, metadata = harness.receive(rx, samples)
    return packets, metadata, {cause: n for cause, n in rx.dropped_by_cause().items() if n}


def placed(burst, width, parts, primary):
    """A burst of `width` times 20 MHz, in the share of a wider channel that holds the primary."""
    factor = parts // width
    faster = signal.resample(np.pad(burst, ((0, 0), (0, 64))), factor * (burst.shape[1] + 64),
                             axis=1)
    centre = (primary // width + 0.5) / factor - 0.5
    return np.complex64(faster * np.exp(2j * np.pi * centre * np.arange(faster.shape[1])))


def cut_out(burst, width, parts):
    """What a receiver hears in the lowest so many parts of a burst of `width`."""
    turns = np.exp(2j * np.pi * (0.5 - parts / width / 2) * np.arange(burst.shape[1]))
    return np.complex64(signal.resample(burst * turns, burst.shape[1] * parts // width, axis=1))


def messages_on(port, rx, samples):
    """The PDUs and their metadata."""
    top, store = gr.top_block(), blocks.message_debug()
    harness.connect_sources(top, harness.file_sources(samples), rx)
    top.msg_connect(rx, port, store, "store")
    top.run()
    return harness.stored_pdus(store)


def in_a_room(rng, bursts, n_rx, width=1, snr_db=45):
    """As `air.indoors`, for a channel of `width` times 20 MHz, and with the worst offsets."""
    return air.indoors(rng, bursts, n_rx, snr_db, [400 * width] * len(bursts), fft_len=64 * width,
                       carrier_offset=WORST_OFFSET, clock_ppm=WORST_PPM)


def run_into(sink, rx, samples, port="pdus"):
    top = gr.top_block()
    harness.connect_sources(top, harness.file_sources(samples), rx)
    top.msg_connect(rx, port, sink, "pdus")
    top.run()


def share_lost(packets, samples, **options):
    return 1 - len(set(receive(samples, **options)[0]) & set(packets)) / len(packets)


def damaged_frame(rng, kind):
    """Two streams of MCS 9, with a lie in its headers or a fault in its samples."""
    mode, psdu = model.Mode(9), model.with_fcs(rng.bytes(200))
    bits = rng.integers(2, size=42).tolist()
    headers = [dict(legacy_bits=bits[:18]), dict(ht_bits=bits),
               dict(legacy_bits=model.legacy_signal(rng.integers(8), rng.integers(4096))),
               dict(ht_bits=bits[:34] + model.crc8(bits[:34])),
               dict(ht_bits=model.ht_signal(model.Mode(rng.integers(16), True, rng.integers(2)),
                                            rng.integers(8000), aggregated=bits[0]))]
    samples = model.frame(mode, psdu, **(headers[kind] if kind < len(headers) else {}))
    hit = rng.integers(1, samples.shape[1])
    if kind == len(headers):
        return samples[:, :hit]
    if kind > len(headers):
        samples[rng.integers(2), hit:hit + rng.integers(1, 50)] = rng.choice([np.nan, np.inf, 1e30])
    return samples


def damaged_air(rng, count):
    """The packets of so many good frames, and two antennas that hear a damaged one before each."""
    packets = harness.random_packets(rng, rng.integers(10, 300, count))
    pause = np.zeros((2, 320))
    parts = [part for number, burst in enumerate(transmit(packets, 2, mcs=11))
             for part in (damaged_frame(rng, number % 7), pause, burst / air.AMPLITUDE, pause)]
    samples = np.hstack(parts).astype(np.complex64)
    return packets, samples + air.noise(rng, samples.shape, 30)


def at_worst_offsets(bursts, width=1):
    """One-stream bursts at unit power, from a transmitter that is fast and slow by turns."""
    return [air.propagate(burst, np.ones((1, 1, 1)), sign * WORST_OFFSET, sign * WORST_PPM,
                          64 * width)
            for burst, sign in zip(bursts, itertools.cycle([1, -1]))]


def in_white_noise(rng, arrivals, snr_db, gap=400):
    """(frames, gap + samples), and the phase that each was given. The SNR is the samples'."""
    turns = np.exp(2j * np.pi * rng.random(len(arrivals))).astype(np.complex64)
    rows = np.pad(np.vstack(arrivals) * turns[:, None], ((0, 0), (gap, 0)))
    return rows + air.gaussian(rng, *rows.shape) * np.float32(10 ** (-snr_db / 20)), turns


def ideal_share_lost(rng, mode, packets, bursts, snr_db):
    """Of one-stream HT frames, by our demapper and Viterbi decoder with all else known."""
    length, (bits, n) = len(packets[0]) + 4, mode.coding
    rows, turns = in_white_noise(rng, [burst / air.AMPLITUDE for burst in bursts], snr_db, gap=0)
    windows = rows[:, -80 * mode.symbols(length):].reshape(len(rows), -1, 80)[..., 16:]
    values = np.fft.fft(windows)[..., mode.data] * (np.sqrt(56) / 64 / turns)[:, None, None]
    llrs = lrmimo.llr(np.ones((1, 1)), values.reshape(-1, 1), model.points(bits),
                      10 ** (-snr_db / 10) * 56 / 64, method="zf")
    sent = llrs.reshape(*values.shape[:2], -1)[..., model.places(mode)].reshape(len(rows), -1)
    kept = np.resize(model.KEPT[n], 2 * (22 + 8 * length)) == 1
    soft = np.full((len(rows), len(kept)), 128, np.uint8)
    soft[:, kept] = np.clip(128 + 12 * sent[:, :kept.sum()], 0, 255)
    decoded = lrmimo.lrmimo_python._decode_frames(soft, 16 + 8 * length)
    lost = 0
    for row, packet in zip(decoded, packets):
        plain = row[16:] ^ model.scrambler(row[:7] @ (1 << np.arange(7))[::-1], len(row))[9:-7]
        lost += bytes(np.packbits(plain, bitorder="little")) != model.with_fcs(packet)
    return lost / len(packets)


def ideal_vht_share_lost(rng, bursts, mcs, length, snr_db, width=1):
    """Of one-stream VHT frames with LDPC, whose MPDUs have this length with their FCS.

    A frame is lost if its service field or its MPDU differs from those of its clean burst.
    """
    bits, n = [*model.HT_CODING, (8, 4), (8, 6)][mcs]
    edge, pilots, distance = {1: (28, [0, 7, 21], 4), 2: (58, [0, 1, 11, 25, 53], 6),
                              4: (122, [0, 1, 11, 39, 75, 103], 9)}[width]
    data = np.array([k for k in range(-edge, edge + 1) if abs(k) not in pilots])
    used, point = len(data) + 2 * sum(k > 1 for k in pilots), np.arange(len(data))
    data = data[distance * point % len(data) + distance * point // len(data)]
    symbol_bits, needed = len(data) * bits, 16 + 8 * (4 + length)
    data_bits = symbol_bits * (n - 1) // n
    coder = lrmimo.lrmimo_python._frame_coder("ldpc", f"{n - 1}/{n}",
                                              -(-needed // data_bits) * data_bits, symbol_bits)

    def decode(level_db):
        rows, turns = in_white_noise(rng, [burst / air.AMPLITUDE for burst in bursts], level_db, 0)
        windows = rows[:, 800 * width:].reshape(len(rows), -1, 80 * width)[..., 16 * width:]
        values = np.fft.fft(windows)[..., data] / model.rotations(width, data)
        values *= (np.sqrt(used) / (64 * width) / turns)[:, None, None]
        constellation = lrmimo.qam(1 << bits) if bits > 1 else lrmimo.pam(2)
        llrs = lrmimo.llr(np.ones((1, 1)), values.reshape(-1, 1), constellation,
                          10 ** (-level_db / 10) * used / (64 * width), method="zf")
        return coder.decode(llrs.reshape(len(rows), -1))[:, :needed]

    return np.mean((decode(snr_db) != decode(60)).any(axis=1))
