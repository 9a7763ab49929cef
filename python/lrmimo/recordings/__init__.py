# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of a radio's samples, as people save them, read a piece at a time.

What a file says comes first, then what the user says, and whatever is assumed is named.
"""

from .opening import open_recording, open_recordings  # noqa: F401
from .recording import Capture, Recording  # noqa: F401
