# SPDX-License-Identifier: GPL-3.0-or-later
"""The reader's options, for each command that takes a channel file."""

import argparse
import re
from dataclasses import replace

from ..channel_files import ChannelFile, ChannelFileError, read_channel_file

FORMATS = "NumPy, MATLAB, HDF5, Touchstone, SigMF, raw or text"
_OPTIONS = {  # the reader's keyword: metavar and help
    "variable": ("NAME", "which variable to read, such as H or log.csi"),
    "axes": ("NAMES", "the file's axes, such as rx,tx,..."),
    "index": ("PART", "the part to read, as NumPy writes it, such as 100:200 or :,0"),
    "dtype": ("TYPE", "the type of a raw file's values, such as complex128 or ci16_le"),
    "rx_ports": ("PORTS", "the ports of a Touchstone file that receive, such as 3,4"),
    "tx_ports": ("PORTS", "the ports of a Touchstone file that send, such as 1,2"),
}


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def add_reader_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a channel file")
    for keyword, (metavar, text) in _OPTIONS.items():
        group.add_argument(_flag(keyword), metavar=metavar, help=text)


def refuse_reader_arguments(args: argparse.Namespace, file_argument: str) -> None:
    """For a command that was given no file."""
    for keyword in _OPTIONS:
        if getattr(args, keyword):
            raise ValueError(f"{_flag(keyword)} needs {file_argument}")


def read(path: str, args: argparse.Namespace) -> ChannelFile:
    """Read the file. Its errors and notes name flags in place of Python keywords."""
    options = {keyword: getattr(args, keyword) for keyword in _OPTIONS}
    try:
        loaded = read_channel_file(path, args.n_rx, args.n_tx, **options)
    except ChannelFileError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise ValueError(str(error).removesuffix(cause) + _with_flags(cause)) from error
    return replace(loaded, notes=tuple(map(_with_flags, loaded.notes)))


def _with_flags(text: str) -> str:
    text = re.sub(r"(?<=_ports=)\[([\d,]+)\]", r"\1", text)
    for keyword in ("n_rx", "n_tx", *_OPTIONS):
        flag = _flag(keyword)
        text = re.sub(rf'\b{keyword}=(?=["\'\d])', f"{flag} ", text).replace(f"{keyword}=", flag)
    return text
