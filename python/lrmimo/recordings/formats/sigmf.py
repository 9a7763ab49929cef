# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF: a pair of files, a collection of such pairs, or an archive of either."""

import contextlib
import datetime
import re
import tarfile
import warnings
import zipfile
from collections import deque
from pathlib import Path, PurePosixPath
from typing import Any, Callable, Iterator, Optional

from ...channel_files.common import MAX_TEXT_BYTES, ChannelFileError, check_size
from ...channel_files.formats.sigmf import (DATA, META, data_path_of, first_index, parse_metadata,
                                            sample_spans, stated_type)
from ..recording import Capture, Recording
from ..stream import ByteStream
from .raw import read_raw

_COLLECTION = ".sigmf-collection"
_ARCHIVE = re.compile(r".*\.sigmf(\.(gz|xz|bz2|zip|tar.*))?", re.IGNORECASE)

Opener = Callable[[Path], ByteStream]


def metadata_of(path: Path) -> Optional[Path]:
    return path.with_suffix(META) if path.suffix.lower() in (META, DATA) else None


def _is_archive(path: Path, head: bytes) -> bool:
    return bool(_ARCHIVE.fullmatch(path.name)) or head[257:262] == b"ustar"


def is_sigmf(path: Path, head: bytes) -> bool:
    suffix = path.suffix.lower()
    return (suffix in (META, _COLLECTION) or _is_archive(path, head)
            or suffix == DATA and path.with_suffix(META).is_file())


def read_sigmf(path: Path, stream: ByteStream, dtype: Optional[str]) -> list[Recording]:
    with stream:
        if _is_archive(path, stream.head()):
            if not path.is_file():
                raise ChannelFileError("an archive cannot be read from a pipe; name its file")
            return _read_archive(path, dtype)
    if path.suffix.lower() == _COLLECTION:
        return _read_collection(path, _open_file, dtype)
    if path.suffix.lower() == META:
        return [_read_pair(path, _open_file, dtype)]
    return [_read_pair(path.with_suffix(META), _open_file, dtype, path)]


def _open_file(path: Path) -> ByteStream:
    if not path.exists():
        raise ChannelFileError(f"its file {path.name} is missing")
    return ByteStream.open(path)


def _json_of(path: Path, open_file: Opener) -> dict[str, Any]:
    with open_file(path) as stream:
        check_size(path.name, stream.size or 0, MAX_TEXT_BYTES)
        return parse_metadata(path.name, b"".join(stream.pieces(MAX_TEXT_BYTES)))


def _read_archive(path: Path, dtype: Optional[str]) -> list[Recording]:
    """A member's path is that of the archive with its name behind it."""
    is_zip = not tarfile.is_tarfile(path)
    if is_zip and not zipfile.is_zipfile(path):
        raise ChannelFileError("it is no SigMF archive, or it is cut short")
    members: dict[Path, Any]
    if is_zip:
        with zipfile.ZipFile(path) as packed:
            members = {path / item.filename.lstrip("/"): item for item in packed.infolist()}
    else:
        with tarfile.open(path) as tar:
            members = {path / item.name.lstrip("/"): item for item in tar if item.isfile()}

    def open_member(name: Path) -> ByteStream:
        """Each has its own place in the archive, so that none is unpacked twice."""
        if not (item := members.get(name)):
            raise ChannelFileError(f"its file {name.name} is missing")
        if is_zip:
            return ByteStream(zipfile.ZipFile(path).open(item), item.file_size)
        archive = tarfile.open(path)
        file = archive.extractfile(item)
        assert file
        return ByteStream(file, item.size, archive)

    def named(suffix: str) -> list[Path]:  # macOS adds a "._" file beside each
        return sorted(name for name in members if name.suffix == suffix and name.name[:2] != "._")

    if collections := named(_COLLECTION):
        return _read_collection(collections[0], open_member, dtype, named(META))
    if not (recordings := [_read_pair(name, open_member, dtype) for name in named(META)]):
        raise ChannelFileError(f"it is an archive with no {META} file")
    if len(recordings) > 1:
        recordings[0].assumed.append(f"that the {len(recordings)} recordings in {path.name} are "
                                     "antennas (unpack it to read one)")
    return recordings


def _read_collection(path: Path, open_file: Opener, dtype: Optional[str],
                     elsewhere: Optional[list[Path]] = None) -> list[Recording]:
    """In an archive, each pair may lie in a folder of its own."""
    streams = _json_of(path, open_file).get("collection", {}).get("core:streams")
    if not streams:
        raise ChannelFileError("it is a collection with no core:streams")
    recordings = []
    for entry in streams:
        name = entry["name"] if isinstance(entry, dict) else entry[0]
        name = name.removesuffix(META) + META
        found = [other for other in elsewhere or () if other.name == PurePosixPath(name).name]
        recordings.append(_read_pair((*found, path.parent / name)[0], open_file, dtype))
        recordings[-1].companions += (path,)
    return recordings


def _read_pair(meta_path: Path, open_file: Opener, dtype: Optional[str],
               path: Optional[Path] = None) -> Recording:
    meta = _json_of(meta_path, open_file)
    stated = meta.setdefault("global", {})
    path = path or data_path_of(meta_path, meta)
    stream = open_file(path)
    if sample_type := stated_type(meta_path.name, meta, dtype):
        recording = Recording(path, stream, iter(()), sample_type, stated=frozenset({"dtype"}))
    else:
        recording = read_raw(path, stream, dtype)
    if antennas := _number(stated, "core:num_channels"):
        if antennas != int(antennas):
            raise ChannelFileError(f"core:num_channels is {antennas}, which is no whole number")
        recording.antennas = int(antennas)
        recording.stated |= {"antennas"}
    recording.sample_rate = _number(stated, "core:sample_rate") or None
    recording.captures, recording.companions = _captures(meta), (meta_path,)
    spans = sample_spans(meta, recording.step, stream.size or 1 << 62)
    recording.pieces = _pieces_in(stream, spans)
    recording.size = stream.size and sum(map(len, spans))
    return recording


def _pieces_in(stream: ByteStream, spans: list[range]) -> Iterator[bytes]:
    for span in spans:
        stream.skip(span.start - stream.position)
        yield from stream.pieces(len(span))


def _captures(meta: dict[str, Any]) -> deque[Capture]:
    """The first stands on sample 0, and has the time of whichever is the first to give one."""
    listed = meta.get("captures") or []
    starts = [int(_number(capture, "core:sample_start") or 0) for capture in listed]
    offset = first_index(meta)
    captures: deque[Capture] = deque()
    lost = 0.0
    for start, entries in sorted(zip(starts, listed), key=lambda pair: pair[0]):
        sample, index = start - offset, _number(entries, "core:global_index")
        lost_before, lost = lost, lost if index is None else index - start
        time, frequency = _unix_time(entries), _number(entries, "core:frequency") or None
        if not captures:
            captures.append(Capture(0, None, frequency))
            lost_before = lost_at_first = lost
        if time is not None and captures[0].time is None:
            captures[0] = captures[0]._replace(time=time, lag=lost_at_first - lost - sample)
        if sample > 0:
            captures.append(Capture(sample, time, frequency, (lost - lost_before) * (time is None)))
    return captures


def _number(entries: dict[str, Any], key: str) -> Optional[float]:
    value = entries.get(key)
    if value is not None and not (isinstance(value, (int, float)) and 0 <= value < float("inf")):
        raise ChannelFileError(f"{key} is {value!r}; it must be a number, not negative")
    return value


def _unix_time(capture: dict[str, Any]) -> Optional[float]:
    if (text := capture.get("core:datetime")) is None:
        return None
    if parts := re.fullmatch(r"([^.]*?)(\.\d+)?(?:Z|([+-]\d\d:\d\d))?", str(text)):
        with contextlib.suppress(ValueError):
            moment = datetime.datetime.fromisoformat(parts[1] + (parts[3] or "+00:00"))
            if moment.tzinfo:
                return max(0, moment.timestamp() + float(parts[2] or 0))
    warnings.warn(f"core:datetime is {text!r}, which is no time of ISO 8601, and was ignored")
    return None
