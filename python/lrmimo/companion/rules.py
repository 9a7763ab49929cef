# SPDX-License-Identifier: GPL-3.0-or-later
"""What each field of each Companion block allows. The constructors have the same limits."""

import math
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np

from .. import lrmimo_python as compiled
from ..channel_files.formats.raw import parse_dtype

ORDERS = {"qam": (4, 16, 64, 256, 1024), "pam": (2, 4, 8, 16, 32)}


class Rule(NamedTuple):
    field: str
    allowed: str  # ends "<label> must be", and may name other fields in braces
    holds: Callable[[Any], Any]  # of the values of all fields, as attributes
    reads_others: bool = True


def _alone(field: str, allowed: str, holds: Callable[[Any], Any]) -> Rule:
    return Rule(field, allowed, lambda v: holds(getattr(v, field)), reads_others=False)


def _within(field: str, low: float, high: float) -> Rule:
    return _alone(field, f"from {low:,} to {high:,}", lambda value: low <= value <= high)


def _one_of(field: str, choices: Sequence[Any]) -> Rule:
    return _alone(field, f"one of {', '.join(map(repr, choices))}", choices.__contains__)


def _if(condition: Callable[[Any], Any], *rules: Rule) -> list[Rule]:
    def guarded(rule: Rule) -> Rule:
        return rule._replace(holds=lambda v: not condition(v) or rule.holds(v))

    return list(map(guarded, rules))


def _level(field: str) -> Rule:
    return _alone(field, "at most 100, or None for no such fault",
                  lambda level: level is None or level <= 100)


def _levels(field: str, count: str) -> Rule:
    return Rule(field, f"empty, or a list of {{{count}}} values of at most 100",
                lambda v: len(getattr(v, field)) in (0, getattr(v, count))
                and max(getattr(v, field), default=0) <= 100)


def _correlation(field: str, count: str) -> Rule:
    def holds(v: Any) -> bool:
        value, size = np.asarray(getattr(v, field), complex), getattr(v, count)
        return getattr(v, field) is None or value.shape == (size, size) or (
            value.ndim == 0 and bool(abs(value) <= 1))

    return Rule(field, f"a number of magnitude at most 1, or a {{{count}}} x {{{count}}} matrix",
                holds)


def _has_valid_sweeps(v: Any) -> bool:
    sweeps = getattr(v, "max_sweeps", None)  # callers from before this field leave it out
    return sweeps is None or isinstance(sweeps, (int, np.integer)) and 0 <= int(sweeps) <= 10**9


def _width_of(v: Any) -> float:
    return getattr(v, "bandwidth", 20e6) / 20e6


def _is_vht(v: Any) -> bool:
    return getattr(v, "format", "ht") == "vht"


def _is_legacy_rate(v: Any) -> bool:
    rates = np.array([0, 6, 9, 12, 18, 24, 36, 48, 54]) * min(_width_of(v), 1)
    return v.legacy_rate in (*rates, *np.floor(rates))


def _is_sample_type(name: Any) -> bool:
    try:
        return name is None or parse_dtype(str(name), []).is_complex
    except ValueError:
        return False


def _has_paths(v: Any) -> bool:
    return v.fft_size and v.source not in ("table", "file")


def _each_constellation(v: Any) -> Sequence[Any]:
    return v.constellation if isinstance(v.constellation, (list, tuple)) else [v.constellation]


def _users_of(v: Any) -> int:
    return getattr(v, "users", 1)  # callers from before this field leave it out


_N_TX, _N_RX = _within("n_tx", 1, 32), _within("n_rx", 1, 128)
_AN_ANTENNA_EACH = Rule("n_rx", "from TX Antennas ({n_tx}) to 128",
                        lambda v: min(v.n_tx, 32) <= v.n_rx <= 128)
_VLEN = _within("vlen", 1, 65536)
_GRID = _alone("constellation",
               "a constellation object whose 2 to 1,024 points fill a rectangular grid, such as "
               "lrmimo.qam(16) or the ID of a Gray QAM / PAM block", compiled.is_rectangular_grid)
_NOISE_VAR = _alone("noise_var", "a finite number of 0 or more, or None",
                    lambda value: value is None or 0 <= value < math.inf)
_COHERENCE = _within("coherence", 1, 10**12)
_METHOD = _one_of("method", compiled.METHODS)
_PATH = _alone("path", "the name of a file", len)

_REDUCING = [
    _one_of("reduction", compiled.REDUCTIONS),
    Rule("max_sweeps", "a whole number from 0 to 1,000,000,000, or None", _has_valid_sweeps, False),
    _alone("delta", "above 0.5 and at most 1", lambda delta: 0.5 < delta <= 1),
]
_SEARCHING = [
    _METHOD, _within("list_size", 1, 64), _within("node_budget", 1, 10**9),
    _within("rounds", 0, 100),
    _alone("damping", "at least 0 and below 1", lambda damping: 0 <= damping < 1),
]
# Callers from before these fields existed leave them out.
_RECEIVING = [
    Rule("iterations", "from 1 to 20", lambda v: 1 <= getattr(v, "iterations", 1) <= 20, False),
    Rule("threads", "from 1 to 64", lambda v: 1 <= getattr(v, "threads", 1) <= 64, False),
]
_OUTPUT = [
    _alone("llr_clip", "above 0 and at most 1e30", lambda clip: 0 < clip <= 1e30),
    Rule("output", "Indices (int) or Bits for more than 256 points, which do not fit a byte",
         lambda v: v.output != "indices"
         or all(each.arity() <= 256 for each in _each_constellation(v))),
]
_DETECTING = [
    _VLEN,
    _GRID._replace(holds=lambda v: all(map(compiled.is_rectangular_grid, _each_constellation(v)))),
    Rule("constellation", "one for all streams, or a list of {n_tx}",
         lambda v: len(_each_constellation(v)) in (1, v.n_tx)),
    *_SEARCHING, _within("threads", 1, 64), *_OUTPUT,
]
_USERS = Rule("users", "from 1 to 8", lambda v: 1 <= _users_of(v) <= 8, False)
_USER = Rule("user", "from 0 to one less than Users ({users})", lambda v: 0 <= v.user < v.users)
_GIVEN_CHANNELS = [
    Rule("channels", "an array of one or more {n_rx} x {n_tx} matrices",
         lambda v: v.source != "table" or np.shape(v.channels)[-2:] == (v.n_rx, v.n_tx)),
    Rule("file", "the name of a file of channels", lambda v: v.source != "file" or v.file),
]
_PER_TAG = Rule("intervals_per_tag", "from 1 to 65,536, and give at most 16,777,216 gains in a tag",
                lambda v: 1 <= v.intervals_per_tag <= min(65536, 2**24 // max(1, v.n_rx * v.n_tx)))
_POWERS = _alone("power_delay_profile", "a list of up to 4,096 linear powers, not all 0",
                 lambda powers: len(powers) <= 4096 and min(powers, default=0) >= 0
                 and max(powers, default=1) > 0)
_TRAINING = [
    _within("payload_length", 0, 10**12),
    Rule("training_length", "0, or from TX Antennas ({n_tx}) to 16,384",
         lambda v: v.pilots == "own" or v.training_length == 0
         or v.n_tx <= v.training_length <= 16384),
    Rule("training", "a matrix of {n_tx} rows, with {n_tx} to 16,384 pilots in each",
         lambda v: v.pilots != "own" or len(v.training) == v.n_tx <= len(v.training[0]) <= 16384),
]
_OFDM = [
    _within("n_tx", 1, 8),
    _alone("layout", "None, or a lrmimo.ofdm_layout(...)",
           lambda layout: layout is None or isinstance(layout, compiled.ofdm_layout)),
    *_if(lambda v: v.layout is None,
         _alone("fft_len", "a multiple of 8 from 32 to 2,048", range(32, 2049, 8).__contains__),
         Rule("cp_len", "from 1 to a quarter of FFT Size ({fft_len})",
              lambda v: 1 <= v.cp_len <= v.fft_len // 4)),
]
_SYNCHRONIZING = [
    _within("threshold", 0.3, 0.95),
    Rule("max_carrier_offset", "from 0.5 to a quarter of the FFT size",
         lambda v: 0.5 <= v.max_carrier_offset <= (v.layout or v).fft_len // 4),
]
_BURSTS = [_within("amplitude", 0.001, 0.5), _within("gap", 0, 10**9),
           _within("sample_rate", 0, 10**10), _within("lead_time", 0, 3600)]
_BANDWIDTH = Rule("bandwidth", "5e6, 10e6 or 20e6, or the wide 40e6 or 80e6",
                  lambda v: _width_of(v) in (0.25, 0.5, 1, 2, 4), False)
_FAULTY = [
    _N_TX, _within("amplitude", 1e-6, 10**6), _level("clip_db"),
    Rule("image_db", "at most 0, or None for no such fault",
         lambda v: (getattr(v, "image_db", None) or 0) <= 0, False),
]

RULES: dict[str, list[Rule]] = {
    "constellation": [
        *_if(lambda v: v.family == "qam", _one_of("order", ORDERS["qam"])),
        *_if(lambda v: v.family == "pam", _one_of("order", ORDERS["pam"])),
    ],
    "clll_preprocessor": [
        _N_TX, _AN_ANTENNA_EACH, _VLEN, *_REDUCING, _within("symbol_energy", 1e-30, 1e30),
        Rule("node_budget", "from 1 to 1,000,000,000",
             lambda v: 1 <= getattr(v, "node_budget", 1) <= 10**9, False),
    ],
    "detector": [_N_TX, _AN_ANTENNA_EACH, *_DETECTING],
    "receiver": [
        _N_TX, _N_RX, *_REDUCING, *_DETECTING,
        Rule("n_rx", "at least TX Antennas ({n_tx}), unless Method is Expectation Propagation or "
             "Auto", lambda v: v.n_rx >= v.n_tx or v.n_tx > 32 or v.method in ("ep", "auto")),
    ],
    "channel_model": [
        _N_TX, _N_RX, _COHERENCE, *_GIVEN_CHANNELS,
        _alone("snr_db", "-200 or more", lambda snr: snr >= -200),
        _within("signal_power", 1e-12, 1e12), _within("fft_size", 0, 65536),
        *_if(lambda v: not v.fft_size, _PER_TAG),
        Rule("fft_size", "small enough for at most 16,777,216 gains in a tag",
             lambda v: v.fft_size * v.n_rx * v.n_tx <= 2**24),
        Rule("coherence", "at least FFT Size x RX Antennas x TX Antennas / 4,096",
             lambda v: v.fft_size * v.n_rx * v.n_tx <= 4096 * v.coherence),
        *_if(lambda v: v.source == "jakes", _within("doppler", 0, 0.5)),
        _alone("k_factor", "0 or more", lambda k: k >= 0),
        *_if(lambda v: v.source in ("block", "jakes"),
             _correlation("tx_correlation", "n_tx"), _correlation("rx_correlation", "n_rx")),
        *_if(lambda v: _has_paths(v) and v.tdl_profile == "custom", _POWERS,
             Rule("power_delay_profile", "no longer than FFT Size ({fft_size})",
                  lambda v: len(v.power_delay_profile) <= v.fft_size)),
        *_if(lambda v: _has_paths(v) and v.tdl_profile != "custom",
             _alone("delay_spread", "from 0.0001 to 1,000 samples: seconds times the sample rate",
                    lambda spread: 1e-4 <= spread <= 1000),
             Rule("fft_size", "at least the delay of the last path plus 16 samples; raise it, or "
                  "lower Delay Spread", lambda v: v.delay_spread > 1000
                  or int(v.delay_spread * float(v.tdl_profile.last_delay)) + 16 <= v.fft_size)),
        _within("carrier_offset", -0.5, 0.5), _within("estimation_error", 0, 10**6),
    ],
    "csi_ingest": [
        _N_TX, _N_RX, _COHERENCE, _PER_TAG, _NOISE_VAR, _within("wait_timeout", 0, 86400),
        *_GIVEN_CHANNELS,
        Rule("tag_key", "the key of the tags that hold the estimates",
             lambda v: v.source != "tags" or v.tag_key),
    ],
    "error_rate": [
        _within("n_streams", 1, 32), _within("period", 1, 10**9),
        _alone("bits_per_symbol", "from 1 to 8, or 0 to take them from the constellation",
               range(9).__contains__),
        *_if(lambda v: v.bits_per_symbol == 0,
             _alone("constellation", "a constellation object of 2 to 256 points, such as "
                    "lrmimo.qam(16)", lambda constellation: 2 <= constellation.arity() <= 256)),
        Rule("window", "from 0 to a million times Vectors per Output",
             lambda v: 0 <= v.window <= 10**6 * max(1, v.period)),
    ],
    "pilot_inserter": [
        _N_TX, *_TRAINING,
        Rule("payload_length", "above 0 when there is no Frame Tag",
             lambda v: v.payload_length or v.frame_tag),
    ],
    "pilot_estimator": [
        _N_TX, _N_RX, *_TRAINING, _NOISE_VAR, _within("noise_frames", 1, 10**6),
        Rule("frame_tag", "the key of the tag that starts a frame",
             lambda v: v.framing != "tag" or v.frame_tag),
        Rule("payload_length", "above 0 when frames start at a fixed period",
             lambda v: v.framing == "tag" or v.payload_length),
        Rule("noise_var", "given for LMMSE, unless there are more pilots than TX Antennas",
             lambda v: v.estimator == "ls" or v.noise_var is not None
             or v.n_tx != (len(v.training[0]) if v.pilots == "own" else v.training_length)),
        _alone("channel_power", "a finite number above 0, or None",
               lambda power: power is None or 0 < power < math.inf),
    ],
    "precoder": [
        _N_TX, _VLEN, _GRID, _NOISE_VAR, *_REDUCING, _one_of("method", compiled.PRECODERS),
        Rule("users", "from 1 to TX Antennas ({n_tx})", lambda v: 1 <= v.users <= max(v.n_tx, 1)),
        _within("list_size", 1, 64), _within("node_budget", 1, 10**9),
    ],
    "modulo_slicer": [
        _GRID, *_OUTPUT,
        *_if(lambda v: v.gain_source == "pilots", _within("users", 1, 32), _USER,
             _within("payload_length", 0, 10**12), _within("subcarriers", 1, 8192),
             Rule("payload_length", "above 0 when there is no Frame Tag",
                  lambda v: v.payload_length or v.frame_tag),
             Rule("training_length", "0, or from Users ({users}) to 16,384",
                  lambda v: v.training_length == 0 or v.users <= v.training_length <= 16384),
             Rule("training_length", "two or more times Subcarriers ({subcarriers})",
                  lambda v: (v.training_length or 2 * v.users)
                  in range(2 * v.subcarriers, 16385, v.subcarriers))),
    ],
    "tx_impairments": [
        *_FAULTY, _within("lost_samples", 0, 10**9), _level("leak_db"), _levels("gain_db", "n_tx"),
    ],
    "rx_impairments": [
        *_FAULTY, _N_RX, *map(_level, ("tone_db", "interferer_db", "dc_db")), _POWERS,
        _within("tone_frequency", -0.5, 0.5), _within("interferer_duty", 0, 1),
        _within("burst_length", 1, 10**9), _levels("gain_db", "n_rx"), _levels("noise_db", "n_rx"),
    ],
    "packetizer": [
        _within("max_bytes", 1, 65535), _alone("max_pause", "0 or more", lambda pause: pause >= 0),
    ],
    "ofdm_tx": [*_OFDM, _GRID, *_BURSTS, _one_of("frame_version", (1, 2)),
                *_if(lambda v: hasattr(v, "code"), _one_of("code", compiled.CODES),
                     _one_of("code_rate", compiled.CODE_RATES)),
                *_if(lambda v: hasattr(v, "users"), _USERS, _USER, _within("turn_length", 0, 10**9),
                     *(Rule(field, "1 when there are several Users", holds) for field, holds in (
                         ("n_tx", lambda v: v.users == 1 or v.n_tx == 1),
                         ("frame_version", lambda v: v.users == 1 or v.frame_version == 1))))],
    "ofdm_rx": [*_OFDM, _AN_ANTENNA_EACH, _GRID, *_SYNCHRONIZING, *_REDUCING, *_SEARCHING,
                *_RECEIVING, _USERS,
                Rule("users", "at most RX Antennas ({n_rx})",
                     lambda v: _users_of(v) <= max(v.n_rx, 1)),
                Rule("n_tx", "1 or the number of Users",
                     lambda v: _users_of(v) == 1 or v.n_tx in (1, v.users))],
    "ofdm_synchronizer": [*_OFDM, _AN_ANTENNA_EACH, *_SYNCHRONIZING],
    "ofdm_demodulator": [*_OFDM, _AN_ANTENNA_EACH, _GRID, _within("payload_symbols", 0, 65535)],
    "ofdm_decoder": [*_OFDM, _GRID],
    "wifi_tx": [
        _within("n_tx", 1, 4), *_BURSTS, _BANDWIDTH,
        Rule("legacy_rate", "0, or 6, 9, 12, 18, 24, 36, 48 or 54 at 20 MHz; half of those at 10 "
             "MHz, and a quarter at 5", _is_legacy_rate),
        *_if(lambda v: hasattr(v, "format"), _one_of("format", ("ht", "vht")),
             Rule("format", "802.11ac at 80 MHz",
                  lambda v: _width_of(v) != 4 or v.legacy_rate or _is_vht(v))),
        *_if(lambda v: not _is_vht(v),
             Rule("mcs", "from 0 to 7 with one antenna, 15 with two, 23 with three and 31 with "
                  "four", lambda v: 0 <= v.mcs < 8 * max(1, v.n_tx)),
             Rule("stbc", "off unless there are more antennas than the MCS has streams",
                  lambda v: not v.stbc or v.mcs < 8 * (v.n_tx - 1))),
        *_if(_is_vht, _within("mcs", 0, 9),
             Rule("streams", "from 1 to TX Antennas ({n_tx})", lambda v: 1 <= v.streams <= v.n_tx),
             Rule("mcs", "one that 802.11ac has: 9 needs 40 MHz or three streams, and three "
                  "streams at 80 MHz lack 6",
                  lambda v: (v.mcs, max(_width_of(v), 1), v.streams == 3)
                  not in ((9, 1, False), (6, 4, True))),
             Rule("stbc", "off unless there are twice as many antennas as streams",
                  lambda v: not v.stbc or 2 * v.streams <= v.n_tx)),
    ],
    "wifi_rx": [
        _within("n_rx", 1, 64), _BANDWIDTH, _METHOD, *_RECEIVING,
        Rule("primary", "0 or 1 at 40 MHz, from 0 to 3 at 80 MHz, and otherwise 0",
             lambda v: 0 <= getattr(v, "primary", 0) < max(_width_of(v), 1)),
    ],
    "recording_source": [
        _PATH, _N_RX, _within("rate", 0, 10**10),
        _alone("sample_type", "None, or a type such as 'sc16'", _is_sample_type),
        Rule("bandwidth", "0, or above 0 and at most the Sample Rate",
             lambda v: 0 <= v.bandwidth <= (v.rate if v.rate > 0 else 10**10)),
        Rule("offset", "within half the Sample Rate",
             lambda v: abs(v.offset) <= (v.rate if v.rate > 0 else 10**10) / 2),
        Rule("skip", "empty, or a list of {n_rx} counts of 0 or more",
             lambda v: len(v.skip) in (0, v.n_rx) and min(v.skip, default=0) >= 0),
    ],
    "wifi_pcap_sink": [_PATH],
    "wifi_channel_sink": [_PATH],
}
