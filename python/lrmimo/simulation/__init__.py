# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against SNR, by Monte Carlo simulation. `error_rates` is the way in."""

from .detectors import Detector
from .result_file import read_results
from .results import Point, Results
from .sweep import error_rates
from .user_functions import DetectorError

__all__ = ["Detector", "DetectorError", "Point", "Results", "error_rates", "read_results"]
