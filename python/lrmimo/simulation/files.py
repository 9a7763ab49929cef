# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a file whole or not at all, never over another unasked, and one writer at a time."""

import contextlib
import fcntl
import os
import secrets
from pathlib import Path
from typing import Iterator, Union

PathLike = Union[str, "os.PathLike[str]"]


def check_writable(path: PathLike, overwrite: bool, remedy: str = "overwrite") -> None:
    """Fail before a long run, where `write_whole` would fail after it."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"{path} is not a regular file")
    if target.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; ask to {remedy} it, or choose another name")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder of {path} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(f"{path} cannot be written")


def write_whole(path: PathLike, content: bytes, overwrite: bool) -> None:
    check_writable(path, overwrite)
    target = Path(path).resolve()
    draft = target.with_name(f".lrmimo-{secrets.token_hex(6)}")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if overwrite or not _link(draft, target):
            check_writable(path, overwrite)
            os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def sole_use(path: PathLike) -> Iterator[None]:
    """Refuse a file that another run is writing.

    Each write replaces the file, so the lock is on one beside it. A run that is killed leaves that
    one behind, but unlocked.
    """
    target = Path(path).resolve()
    marker = target.with_name(f".{target.name[:200]}.lock")
    while True:
        with open(marker, "ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise OSError(f"another run is writing {path}; wait until it ends, or choose "
                              "another name") from None
            except OSError:
                pass  # not all disks have locks
            if os.fstat(file.fileno()).st_nlink == 0:
                continue  # a run has just ended, and removed this one
            try:
                yield
            finally:
                marker.unlink(missing_ok=True)
            return


def _link(draft: Path, target: Path) -> bool:
    """Unlike a rename, a link fails if the name has just been taken. Not all disks have links."""
    try:
        os.link(draft, target)
    except OSError:
        return False
    return True
