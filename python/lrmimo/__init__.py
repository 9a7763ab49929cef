# SPDX-License-Identifier: GPL-3.0-or-later
"""Lattice-reduction-aided MIMO detection for GNU Radio."""

import importlib as _importlib
from typing import Any as _Any

from .lrmimo_python import *  # noqa: F401,F403
from ._version import __version__  # noqa: F401
from .arrays import Reduction, detect, equalize, is_reduced, llr, reduce  # noqa: F401
from .channel_files import (  # noqa: F401
    ChannelFileError, ChannelFileWarning, load_channels, read_channel_file
)
from .lattice_analysis import (  # noqa: F401
    basis_quality, closest_point, count_operations, orthogonality_defect, quality_bounds)
from .precoding import modulo_slice, precode  # noqa: F401


def __getattr__(name: str) -> _Any:
    """Imports these on first use, so that flowgraphs do not wait for SciPy."""
    if name in ("simulation", "companion"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name == "recording_source":
        return _importlib.import_module(f"{__name__}.recordings.source").recording_source
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
