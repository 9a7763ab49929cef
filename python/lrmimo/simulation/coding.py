# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded link: a code of the receivers, and a random bit interleaver."""

from typing import Union

import numpy as np

from ..lrmimo_python import (_PRIOR_SCALE, _decode_frames, _encode_frames, _frame_coder,
                             _soft_decode_frames)
from .link import Link, coder_of

# The decoder reads bytes around 128. This fills them with LLRs up to 10, as a gain of 0.25 before
# fec.extended_decoder does.
_STEPS_PER_LLR = 12
_HARD_LLR = 4


class _GrFecCoder:
    """The convolutional code of rate 1/2 by gr-fec, on whose ties the counts of a seed depend."""

    def __init__(self, frame_bits: int) -> None:
        self._frame_bits = frame_bits

    def encode(self, bits: np.ndarray) -> np.ndarray:
        return _encode_frames(bits, self._frame_bits)

    def decode(self, llrs: np.ndarray) -> np.ndarray:
        soft = np.clip(llrs * _STEPS_PER_LLR + 128, 0, 255).astype(np.uint8)
        return _decode_frames(soft, self._frame_bits)

    def priors(self, llrs: np.ndarray) -> np.ndarray:
        return _PRIOR_SCALE * _soft_decode_frames(llrs, self._frame_bits)[0]


class Frames:
    """Random frames for some trials, and the symbols that carry them."""

    def __init__(self, link: Link, trials: int, rng: np.random.Generator) -> None:
        self._link = link
        code = link.code, link.code_rate
        self._coder: Union[_GrFecCoder, _frame_coder] = (
            _GrFecCoder(link.frame_bits) if code == (Link.code, Link.code_rate)
            else coder_of(*code, link.frame_bits))
        self._shifts = np.arange(link.bits_per_symbol - 1, -1, -1)
        self.bits = rng.integers(0, 2, (trials, link.words_per_trial, link.frame_bits), np.uint8)
        encoded = self._coder.encode(self.bits.reshape(-1, link.frame_bits)).reshape(trials, -1)
        self._capacity = capacity = link.vectors_per_trial * link.bits_per_vector
        self._places = rng.permutation(capacity)[: encoded.shape[1]]
        slots = rng.integers(0, 2, (trials, capacity), np.uint8)  # spare ones stay random
        slots[:, self._places] = encoded
        self.labels = slots.reshape(-1, link.bits_per_symbol) @ (1 << self._shifts)

    def hard_llrs(self, labels: np.ndarray) -> np.ndarray:
        """Equally sure LLRs for the bits of decided labels."""
        bits = np.arange(1 << len(self._shifts))[:, None] >> self._shifts & 1
        return np.where(bits, _HARD_LLR, -_HARD_LLR).astype(np.float32)[labels]

    def decode(self, llrs: np.ndarray) -> np.ndarray:
        """The bits, shaped as `bits`, from the LLRs of a whole number of trials."""
        return self._coder.decode(self._deinterleave(llrs)).reshape(-1, *self.bits.shape[1:])

    def priors(self, llrs: np.ndarray) -> np.ndarray:
        """What the code adds to those LLRs, in their shape."""
        priors = self._coder.priors(self._deinterleave(llrs))
        slots = np.zeros_like(llrs).reshape(-1, self._capacity)
        slots[:, self._places] = priors.reshape(len(slots), -1)
        return slots.reshape(llrs.shape)

    def _deinterleave(self, values: np.ndarray) -> np.ndarray:
        slots = values.reshape(-1, self._capacity)
        return np.take(slots, self._places, axis=1).reshape(-1, self._link.code_bits)
