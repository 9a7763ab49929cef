# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, and confidence intervals that allow for errors coming in clusters."""

import operator
from typing import NamedTuple

import numpy as np


class Counts(NamedTuple):
    """Sums over independent trials. The squares are of each trial's own count."""

    trials: int = 0
    failed_trials: int = 0
    word_errors: int = 0
    word_error_squares: int = 0
    bit_errors: int = 0
    bit_error_squares: int = 0
    exhausted: int = 0  # searches that ran out of nodes

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*map(operator.add, self, other))


_BITS_SET = np.array([bin(label).count("1") for label in range(1024)])


def count_errors(sent: np.ndarray, decided: np.ndarray) -> Counts:
    """Compare labels, or bits, of shape (trials, words in a trial, labels in a word)."""
    trials, words_per_trial, labels_per_word = sent.shape
    # Errors are rare where the time goes, so only this line touches every label.
    places = np.flatnonzero(sent != decided)
    bits = _BITS_SET[sent.ravel()[places] ^ decided.ravel()[places]]
    words = places // labels_per_word
    starts = np.flatnonzero(np.diff(words // words_per_trial, prepend=-1))
    bit_errors = np.add.reduceat(bits, starts)
    word_errors = np.add.reduceat(np.diff(words, prepend=-1) > 0, starts, dtype=np.int64)
    return Counts(trials, len(starts), int(word_errors.sum()), int(word_errors @ word_errors),
                  int(bit_errors.sum()), int(bit_errors @ bit_errors))


def interval(errors: int, squares: int, trials: int, per_trial: int,
             confidence: float = 0.95) -> tuple[float, float]:
    """Limits on errors / (trials * per_trial), where only the trials are independent.

    This is the Clopper-Pearson interval for as many independent items as would give the variance
    seen between trials; with one item a trial it is the exact one. The upper limit is at least
    that of a run with one more trial, half of it wrong: a short run may have met no deep fade,
    and then its variance says too little.
    """
    if trials == 0:
        return 0.0, 1.0
    low, high = _limits(errors, squares, trials, per_trial, (1 - confidence) / 2)
    burst = per_trial // 2
    if errors and burst:
        high = max(high, _limits(errors + burst, squares + burst**2, trials + 1, per_trial,
                                 (1 - confidence) / 2)[1])
    return low, high


def _limits(errors: int, squares: int, trials: int, per_trial: int,
            tail: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    items = trials * per_trial
    spread = trials * squares - errors**2
    # With no spread to measure, assume the worst: that a trial's items fail together.
    effective = min(items, trials * errors * (items - errors) / spread) if spread else trials
    wrong = effective * errors / items
    right = effective * (items - errors) / items
    return (float(betaincinv(wrong, right + 1, tail)) if errors else 0.0,
            float(betaincinv(wrong + 1, right, 1 - tail)) if errors < items else 1.0)
