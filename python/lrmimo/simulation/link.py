# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated, apart from the SNR and the detector."""

import functools
import hashlib
import math
import os
import re
import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Optional, Union

import numpy as np
from gnuradio import digital, lrmimo

from ..lrmimo_python import CODE_RATES, CODES, _draw_channels, _frame_coder
from .checks import refuse, whole_number
from .user_functions import Functions

RAYLEIGH = "rayleigh"
MAX_COHERENCE = 100_000
MAX_FRAME_BITS = 65_536

coder_of = functools.lru_cache(maxsize=8)(_frame_coder)


@dataclass(frozen=True)
class Link:
    """The settings that fix the random draws. Results of equal links can be joined.

    A trial is the least that is independent of the rest: the vectors of one channel or, on a coded
    link, the channels and frames that one interleaver spans.
    """

    n_rx: int
    n_tx: int
    constellation: str  # a name, or a digest of the points
    bits_per_symbol: int
    coherence: int
    channels: str  # RAYLEIGH, or a digest of the matrices
    frame_bits: int  # 0 if uncoded
    seed: int
    estimation_error: float = 0.0
    rx_correlation: Union[float, str] = 0.0  # text for a complex number, or a digest of a matrix
    tx_correlation: Union[float, str] = 0.0
    k_factor: float = 0.0
    code: str = CODES[0]
    code_rate: str = CODE_RATES[0]
    downlink: bool = False  # then each of the n_rx antennas is a user's

    @property
    def streams(self) -> int:
        return self.n_rx if self.downlink else self.n_tx

    @property
    def shapes_fading(self) -> bool:
        return bool(self.rx_correlation or self.tx_correlation or self.k_factor)

    @property
    def coded(self) -> bool:
        return self.frame_bits > 0

    @property
    def code_bits(self) -> int:
        """The length of an encoded frame."""
        return coder_of(self.code, self.code_rate, self.frame_bits).sent_bits()

    @property
    def bits_per_vector(self) -> int:
        return self.streams * self.bits_per_symbol

    @property
    def channels_per_trial(self) -> int:
        if not self.coded:
            return 1
        return math.ceil(self.code_bits / (self.coherence * self.bits_per_vector))

    @property
    def vectors_per_trial(self) -> int:
        return self.channels_per_trial * self.coherence

    @property
    def words_per_trial(self) -> int:
        """A word is what is judged right or wrong as a whole: a vector or, if coded, a frame."""
        if not self.coded:
            return self.coherence
        return self.vectors_per_trial * self.bits_per_vector // self.code_bits

    @property
    def bits_per_word(self) -> int:
        return self.frame_bits or self.bits_per_vector

    def __str__(self) -> str:
        fading = "Rician" if self.k_factor else "Rayleigh"
        fading = fading if self.channels == RAYLEIGH else "given channels"
        fading += "".join(f", {name} {value}" for name in Effects._fields
                          if (value := getattr(self, name)))
        code = (f", rate {self.code_rate} {'LDPC ' * (self.code == 'ldpc')}frames of "
                f"{self.frame_bits} bits") * self.coded
        size = "downlink, {} users x {} antennas" if self.downlink else "{} rx x {} tx"
        return (f"{size.format(self.n_rx, self.n_tx)}, {self.constellation}, {fading}, "
                f"coherence {self.coherence}{code}")


class Effects(NamedTuple):
    """Those parameters of `channel_model` that a sweep has, as they were given."""

    estimation_error: float = 0
    rx_correlation: Any = 0
    tx_correlation: Any = 0
    k_factor: float = 0


@dataclass(frozen=True, eq=False)
class Scenario:
    """A link with the arrays behind its names: all that a worker needs."""

    link: Link
    points: tuple[complex, ...]
    matrices: Optional[np.ndarray]
    effects: Effects = Effects()
    functions: Functions = field(default_factory=Functions)

    def draw_channels(self, given: Optional[np.ndarray], count: int,
                      seed: int) -> tuple[np.ndarray, np.ndarray]:
        """The true channels, `given` or drawn by `channel_model`'s code, and their estimates."""
        if given is not None and not (self.link.estimation_error or self.link.shapes_fading):
            return given, given
        return _draw_channels(self.link.n_tx, self.link.n_rx, count, seed, given, *self.effects)

    @property
    def constellation(self) -> Any:
        return _constellation_of(self.points)

    def noise_var(self, snr_db: float) -> float:
        power = float(np.mean(np.abs(self.points) ** 2))
        return self.link.streams * power / 10 ** (snr_db / 10)


@functools.lru_cache(maxsize=8)
def _constellation_of(points: tuple[complex, ...]) -> Any:
    # GNU Radio's constellation objects cannot be pickled, so workers build their own.
    return digital.constellation_calcdist(points, [], 1, 1, digital.constellation.NO_NORMALIZATION)


def _digest(array: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(array, "<c8").data).hexdigest()[:12]


def name_and_points(constellation: Any) -> tuple[str, tuple[complex, ...]]:
    """Of a name such as "16qam", "qam16", "qpsk" or "4pam", or of a digital.constellation."""
    if hasattr(constellation, "points"):
        points = tuple(constellation.points())
        return f"points-{_digest(np.array(points))}", points
    name = str(constellation).lower().replace("-", "")
    name = {"bpsk": "2pam", "qpsk": "4qam"}.get(name, name)
    match = re.fullmatch(r"(\d{1,4})(qam|pam)", re.sub(r"^(qam|pam)(\d+)$", r"\2\1", name))
    if not match:
        refuse("constellation", constellation, "bpsk, qpsk, 4qam to 1024qam, or 2pam to 32pam")
    order, family = int(match[1]), match[2]
    return f"{order}{family}", tuple(getattr(lrmimo, family)(order).points())


def usable_matrices(channels: Any, n_rx: Optional[int], n_tx: Optional[int],
                    normalise: bool) -> np.ndarray:
    """The finite matrices of a file or an array (..., n_rx, n_tx); warns of any others."""
    if isinstance(channels, (str, os.PathLike)):
        channels = lrmimo.load_channels(channels, n_rx, n_tx)
    array = np.asarray(channels, np.complex64)
    if array.ndim < 2 or array.size == 0 or any(
            asked not in (None, found) for asked, found in zip((n_rx, n_tx), array.shape[-2:])):
        refuse("the shape of channels", array.shape, f"(..., {n_rx or 'n_rx'}, {n_tx or 'n_tx'})")
    matrices = array.reshape(-1, *array.shape[-2:])
    power = np.mean(np.square(np.abs(matrices), dtype=float), axis=(1, 2))
    usable = np.isfinite(power) & ((power > 0) | (not normalise))
    fault = "hold NaN or infinity" + (", or only zeros" if normalise else "")
    if not usable.any():
        raise ValueError(f"all {len(matrices)} channel matrices {fault}")
    if not usable.all():
        warnings.warn(f"left out {np.sum(~usable)} of {len(matrices)} channel matrices, "
                      f"which {fault}", stacklevel=4)
    matrices, power = matrices[usable], power[usable]
    if normalise:
        return (matrices / np.sqrt(power)[:, None, None]).astype(np.complex64)
    if not 0.5 < power.mean() < 2:
        warnings.warn(f"the channels have mean |h|^2 = {power.mean():.3g}, and the SNR assumes 1; "
                      "normalise scales each matrix to that", stacklevel=4)
    return matrices


def _level(name: str, value: Any) -> float:
    if not (isinstance(value, (int, float, np.integer, np.floating)) and 0 <= value < math.inf):
        refuse(name, value, "a finite number of 0 or more")
    return float(f"{value:.12g}")  # no more digits than a spreadsheet keeps


def _name_of_correlation(name: str, value: Any) -> Union[float, str]:
    array = np.asarray(0 if value is None else value)
    if array.dtype.kind not in "iufc":
        refuse(name, value, "a number or a matrix")
    if array.ndim > 0:
        return f"matrix-{_digest(array)}"
    return f"{complex(array):.12g}" if array.imag else float(f"{float(array.real):.12g}")


def make_scenario(n_tx: Optional[int], n_rx: Optional[int], constellation: Any, coherence: int,
                  channels: Any, normalise: bool, frame_bits: Optional[int], seed: int,
                  effects: Effects = Effects(), code: str = CODES[0],
                  code_rate: str = CODE_RATES[0], downlink: bool = False) -> Scenario:
    """Check the settings of `error_rates`; frame_bits is None for an uncoded link."""
    coder_of(str(code), str(code_rate), 8)  # which refuses their names
    matrices = None
    if channels is not None:
        matrices = usable_matrices(channels, n_rx, n_tx, normalise)
        n_rx, n_tx = matrices.shape[1:]
    elif normalise:
        refuse("normalise", normalise, "off for Rayleigh channels")
    usual = (n_rx or 4) if downlink else min(n_rx or 4, 4)
    n_tx = whole_number("n_tx", usual if n_tx is None else n_tx, 1, 32)
    name, points = name_and_points(constellation)
    link = Link(
        n_rx=whole_number("n_rx", n_tx if n_rx is None else n_rx, 1, 128),
        n_tx=n_tx,
        constellation=name,
        bits_per_symbol=len(points).bit_length() - 1,
        coherence=whole_number("coherence", coherence, 1, MAX_COHERENCE),
        channels=RAYLEIGH if matrices is None else f"matrices-{_digest(matrices)}",
        frame_bits=0 if frame_bits is None else whole_number(
            "frame_bits", frame_bits, 8, MAX_FRAME_BITS),
        seed=whole_number("seed", seed, 0),
        estimation_error=_level("estimation_error", effects.estimation_error),
        rx_correlation=_name_of_correlation("rx_correlation", effects.rx_correlation),
        tx_correlation=_name_of_correlation("tx_correlation", effects.tx_correlation),
        k_factor=_level("k_factor", effects.k_factor),
        code=str(code),
        code_rate=str(code_rate),
        downlink=bool(downlink),
    )
    if downlink and link.n_rx > n_tx:
        refuse("the number of users, n_rx,", link.n_rx, f"at most that of the antennas, {n_tx}")
    scenario = Scenario(link, points, matrices, effects)
    # Let the model refuse its settings now, and not on some worker.
    scenario.draw_channels(None if matrices is None else matrices[:1], 1, 0)
    return scenario
