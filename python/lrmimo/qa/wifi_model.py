# SPDX-License-Identifier: GPL-3.0-or-later
"""802.11a/g/n frames in NumPy, with any headers at all. It shares no code with the module.

Waveforms are (chains, samples), at a mean power of 1 on each chain.
"""

import zlib
from typing import NamedTuple

import numpy as np

LEGACY_RATES = [6, 9, 12, 18, 24, 36, 48, 54]
RATE_CODES = ["1101", "1111", "0101", "0111", "1001", "1011", "0001", "0011"]
KEPT = {2: [1, 1], 3: [1, 1, 1, 0], 4: [1, 1, 1, 0, 0, 1], 6: [1, 1, 1, 0, 0, 1, 1, 0, 0, 1]}
# The bits of a point, and the n of the code rate (n - 1) / n.
LEGACY_CODING = [(1, 2), (1, 4), (2, 2), (2, 4), (4, 2), (4, 4), (6, 3), (6, 4)]
HT_CODING = [(1, 2), (2, 2), (2, 4), (4, 2), (4, 4), (6, 3), (6, 4), (6, 6)]
LEVELS = {1: [-1, 1], 2: [-3, -1, 3, 1], 3: [-7, -5, -1, -3, 7, 5, 1, 3]}  # by an axis's bits
PILOTS = np.array([-21, -7, 7, 21])
LEGACY_SHIFTS = [[0], [0, -4], [0, -2, -4], [0, -1, -2, -3]]
HT_SHIFTS = [0, -8, -4, -12]


def signs(text):
    return np.array(["-0+".index(sign) - 1 for sign in text.replace(" ", "")])


def spectrum(subcarriers, values):
    bins = np.zeros((*np.shape(values)[:-1], 64), complex)
    bins[..., subcarriers] = values
    return bins


STF = spectrum(np.arange(-24, 25, 4), signs("+-+--+0--++++") * (1 + 1j) / np.sqrt(2))
LTF = spectrum(np.arange(-26, 27), signs("++--++-+-++++++--++-+-++++ 0 +--++-+-+-----++--+-+-++++"))
HT_LTF = LTF + spectrum([-28, -27, 27, 28], [1, 1, -1, -1])
PILOT_ROWS = [signs(rows).reshape(-1, 4) for rows in
              ("+++-", "++-- +--+", "++-- +-+- -++-", "+++- ++-+ +-++ -+++")]


class Mode(NamedTuple):
    """`index` is the MCS, or for a legacy frame the place in LEGACY_RATES."""

    index: int
    ht: bool = True
    stbc: int = 0
    short_gi: bool = False

    @property
    def streams(self):
        return self.index // 8 + 1

    @property
    def coding(self):
        return (HT_CODING if self.ht else LEGACY_CODING)[self.index % 8]

    @property
    def data(self):
        edge = 28 if self.ht else 26
        return np.setdiff1d(np.arange(-edge, edge + 1), [0, *PILOTS])

    @property
    def data_bits(self):
        bits, n = self.coding
        return len(self.data) * self.streams * bits * (n - 1) // n

    @property
    def training_symbols(self):
        return [1, 2, 4, 4][self.streams + self.stbc - 1]

    def symbols(self, length):
        pair = 2 if self.stbc else 1
        return pair * -(-(22 + 8 * length) // (pair * self.data_bits))

    def metadata(self):
        """What asks wifi_tx for this mode."""
        return (dict(mcs=self.index, stbc=self.stbc, short_gi=self.short_gi) if self.ht
                else dict(rate=LEGACY_RATES[self.index]))


def every_mode():
    return [Mode(index, ht=False) for index in range(8)] + [
        Mode(mcs, True, stbc, short_gi) for mcs in range(32) for short_gi in (False, True)
        for stbc in range(min(mcs // 8 + 1, 3 - mcs // 8) + 1)]


def number_bits(*fields):
    """Each field is a value and its width."""
    return [value >> bit & 1 for value, width in fields for bit in range(width)]


def crc8(bits):
    register = 0xFF
    for bit in bits:
        register = (register << 1 & 0xFF) ^ (0x07 if register >> 7 != bit else 0)
    return [1 - (register >> bit & 1) for bit in range(7, -1, -1)]


def with_fcs(frame):
    return frame + zlib.crc32(frame).to_bytes(4, "little")


def aggregate(mpdus):
    psdu = b""
    for mpdu in mpdus:
        bits = number_bits((0, 4), (len(mpdu), 12))
        psdu += bytes(-len(psdu) % 4) + bytes(np.packbits(bits + crc8(bits), bitorder="little"))
        psdu += b"N" + mpdu
    return psdu


def legacy_signal(index, length):
    bits = [*map(int, RATE_CODES[index]), *number_bits((0, 1), (length, 12))]
    return bits + [sum(bits) % 2]


def ht_signal(mode, length, aggregated=False, wide=False, ldpc=False, extension=0):
    bits = number_bits((mode.index, 7), (wide, 1), (length, 16), (7, 3), (aggregated, 1),
                       (mode.stbc, 2), (ldpc, 1), (mode.short_gi, 1), (extension, 2))
    return bits + crc8(bits)


def scrambler(seed, count):
    bits = [seed >> age & 1 for age in range(6, -1, -1)]
    for _ in range(127):
        bits.append(bits[-4] ^ bits[-7])
    return np.resize(bits[7:], count)


POLARITY = 1 - 2 * scrambler(127, 127)


def encode(bits, n=2):
    taps = [1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]
    coded = np.transpose([np.convolve(bits, row)[:len(bits)] % 2 for row in taps]).ravel()
    return coded[np.resize(KEPT[n], len(coded)) == 1]


def places(mode):
    """For each coded bit of a symbol, its place in (streams, subcarriers, bits), flattened."""
    bits = mode.coding[0]
    size, axis, columns = len(mode.data) * bits, max(1, bits // 2), 13 if mode.ht else 16
    by_rows = np.arange(size).reshape(columns, -1).T.ravel()
    swapped = by_rows // axis * axis + (by_rows - columns * by_rows // size) % axis
    rows = [stream * size + (swapped - 11 * bits * [0, 2, 1, 3][stream]) % size
            for stream in range(mode.streams)]
    return np.reshape(rows, (mode.streams, -1, axis)).swapaxes(0, 1).ravel()


def points(bits):
    """The constellation, by label."""
    if bits == 1:
        return np.array([-1, 1], complex)
    grid = np.add.outer(LEVELS[bits // 2], 1j * np.array(LEVELS[bits // 2])).ravel()
    return grid / np.sqrt(np.mean(abs(grid) ** 2))


def modulate(mode, coded):
    """The points (streams, symbols, subcarriers)."""
    bits, order = mode.coding[0], places(mode)
    spread = np.empty((len(coded) // len(order), len(order)), int)
    spread[:, order] = coded.reshape(spread.shape)
    labels = spread.reshape(len(spread), mode.streams, -1, bits) @ (1 << np.arange(bits))[::-1]
    return points(bits)[labels].swapaxes(0, 1)


def field(bins, shifts, tones, guard, body=64):
    """`bins` is (chains or 1, symbols, 64)."""
    turns = np.exp(-2j * np.pi * np.outer(shifts, np.arange(64)) / 64)[:, None]
    samples = np.fft.ifft(bins * turns) * 64 / np.sqrt(tones)
    return samples[..., np.arange(-guard, body) % 64].reshape(len(shifts), -1)


def legacy_symbols(values, first, chains):
    polarity = POLARITY[(first + np.arange(values.shape[1])) % 127]
    pilots = spectrum(PILOTS, np.outer(polarity, signs("+++-")))
    return field(spectrum(Mode(0, False).data, values) + pilots, LEGACY_SHIFTS[chains - 1], 52, 16)


def signal_points(bits):
    return modulate(Mode(0, False), encode([*bits, *[0] * 6]))


def legacy_head(bits, chains=1):
    shifts = LEGACY_SHIFTS[chains - 1]
    return np.hstack([field(STF, shifts, 12, 0, 160), field(LTF, shifts, 52, 32, 128),
                      legacy_symbols(signal_points(bits), 0, chains)])


def payload_points(mode, psdu, seed):
    bits = np.zeros(mode.symbols(len(psdu)) * mode.data_bits, int)
    end = 16 + 8 * len(psdu)
    bits[16:end] = np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")
    bits ^= scrambler(seed, len(bits))
    bits[end:end + 6] = 0
    rows = list(modulate(mode, encode(bits, mode.coding[1])))
    for stream in reversed(range(mode.stbc)):
        pairs = rows[stream].reshape(-1, 2, len(mode.data))
        rows.insert(stream + 1, (pairs[:, ::-1].conj() * [[-1], [1]]).reshape(rows[stream].shape))
    return np.array(rows)


def frame(mode, psdu, seed=93, legacy_bits=None, ht_bits=None):
    """With a chain for each space-time stream. The two headers may be replaced."""
    values = payload_points(mode, psdu, seed)
    chains, count, _ = values.shape
    if not mode.ht:
        return np.hstack([legacy_head(legacy_bits or legacy_signal(mode.index, len(psdu))),
                          legacy_symbols(values, 1, 1)])
    duration = 3 + mode.training_symbols + (-(-9 * count // 10) if mode.short_gi else count)
    shifts, symbol = HT_SHIFTS[:chains], np.arange(count)[:, None]
    p_matrix = np.array([np.roll(signs("+-++"), row) for row in range(chains)])
    pilots = PILOT_ROWS[chains - 1][:, (np.arange(4) + symbol) % 4] * POLARITY[(symbol + 3) % 127]
    return np.hstack([
        legacy_head(legacy_bits or legacy_signal(0, 3 * duration - 3), chains),
        legacy_symbols(1j * signal_points(ht_bits or ht_signal(mode, len(psdu))), 1, chains),
        field(STF, shifts, 12, 16),
        field(p_matrix[:, :mode.training_symbols, None] * HT_LTF, shifts, 56, 16),
        field(spectrum(mode.data, values) + spectrum(PILOTS, pilots), shifts, 56,
              8 if mode.short_gi else 16)])


def aggregate_frame(mode, psdu):
    return frame(mode, psdu, ht_bits=ht_signal(mode, len(psdu), aggregated=True))


def vht_head(length=4095, width=0, stbc=0, group=63, streams=1, mcs=0):
    """Up to the end of VHT-SIG-A. `streams` are the space-time ones."""
    bits = number_bits((width, 2), (1, 1), (stbc, 1), (group, 6), (streams - 1, 3), (0, 10), (1, 1),
                       (0, 4), (mcs, 4), (0, 1), (1, 1))
    return np.hstack([legacy_head(legacy_signal(0, length)),
                      legacy_symbols(signal_points(bits + crc8(bits)) * [[1], [1j]], 1, 1)])


def multi_user_frame(users, seed=93, false_mcs={}):
    """VHT at 20 MHz, a chain for each stream. `users` gives a position its HT mode and its MPDU."""
    chains = sum(mode.streams for mode, _ in users.values())
    count = max(mode.symbols(len(mpdu) + 8) for mode, mpdu in users.values())
    training, data, rows = [1, 2, 4, 4][chains - 1], Mode(0).data, []
    for position, (mode, mpdu) in sorted(users.items()):
        signal_b = number_bits((-(-len(mpdu) // 4) + 1, 16),
                               (false_mcs.get(position, mode.index % 8), 4))
        psdu = aggregate([mpdu]) + bytes(-len(mpdu) % 4) + bytes.fromhex("0100794e") * 9999
        bits = np.r_[[0] * 8, crc8(signal_b), np.unpackbits(np.frombuffer(psdu, np.uint8),
                                                            bitorder="little")]
        bits = bits[:count * mode.data_bits] ^ scrambler(seed + position, count * mode.data_bits)
        bits[-6:] = 0
        head = modulate(Mode(0), encode([*signal_b, *[0] * 6]))[0]
        rows += [np.vstack([head * (1, 1, 1, -1)[len(rows) + stream], payload])
                 for stream, payload in enumerate(modulate(mode, encode(bits, mode.coding[1])))]
    streams = [(users[position][0].streams if position in users else 0, 3) for position in range(4)]
    bits = number_bits((4, 4), (9, 6), *streams, (2, 2), (0, 7), (7, 3))
    p_matrix = np.array([np.roll(signs("+-++"), row) for row in range(chains)])[:, :training, None]
    long_training = np.where(np.isin(np.arange(64), PILOTS % 64), p_matrix[0], p_matrix) * HT_LTF
    symbol = np.arange(-1, count)[:, None]
    pilots = signs("+++-")[(np.arange(4) + symbol.clip(0)) % 4] * POLARITY[(symbol + 4) % 127]
    shifts = HT_SHIFTS[:chains]
    return np.hstack([
        legacy_head(legacy_signal(0, 3 * (3 + training + count)), chains),
        legacy_symbols(signal_points(bits + crc8(bits)) * [[1], [1j]], 1, chains),
        field(STF, shifts, 12, 16), field(long_training, shifts, 56, 16),
        field(spectrum(data, np.array(rows)) + spectrum(PILOTS, pilots), shifts, 56, 16)])


def rotations(width, subcarriers):
    """Of a frame of `width` times 20 MHz."""
    return {1: 1, 2: np.where(subcarriers > 0, 1j, 1),
            4: np.where(subcarriers >= -64, -1, 1)}[width]
