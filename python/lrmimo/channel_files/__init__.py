# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices from the files that other tools save."""

from .common import ChannelFileError, ChannelFileWarning
from .load import ChannelFile, load_channels, read_channel_file

__all__ = [
    "ChannelFile",
    "ChannelFileError",
    "ChannelFileWarning",
    "load_channels",
    "read_channel_file",
]
