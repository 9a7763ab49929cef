# SPDX-License-Identifier: GPL-3.0-or-later
"""The instruction sets that get a column: the one in use, and AVX2, which most users have."""

from typing import Any, Callable

from gnuradio import lrmimo
from gnuradio.lrmimo.lrmimo_python import _cap_simd_target

BEST = lrmimo.simd_target()
TARGETS = [BEST, "avx2"] if BEST == "avx512" else [BEST]


def on_target(target: str, job: Callable[[], Any]) -> Any:
    _cap_simd_target(target)
    try:
        return job()
    finally:
        _cap_simd_target(BEST)
