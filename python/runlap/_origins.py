"""The files that an index came from or was saved to, which its outputs must spare.

`open(x).append(new).save(x)` holds no lock between its first step and its last, so another run may replace x
meanwhile. Each file is therefore stamped before it is read, and `save` compares the stamp once it has the lock.
Indexes that are made from one another share their stamps, so a program's own earlier saves are not another run's.
"""
from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Iterable, Tuple

Stamp = Tuple[int, int, int]


def stamp_of(path: bytes) -> Stamp | None:
    """What tells a file from another that takes its name. The inode's number alone is soon used again."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


@dataclass
class _File:
    path: bytes  # absolute, and without links
    stamp: Stamp | None


class Origins:
    """The files of one Index."""

    def __init__(self, paths: Iterable[bytes] = ()) -> None:
        self._read = [_File(os.path.realpath(path), stamp_of(path)) for path in paths if os.path.isfile(path)]
        self._saved: set[bytes] = set()
        self._grown = False

    @staticmethod
    def joined(sources: Iterable[Origins]) -> Origins:
        """Those of an index that is made from these."""
        origins = Origins()
        origins._grown = True
        for source in sources:
            origins._read += source._read
            origins._saved |= source._saved
        return origins

    def paths(self) -> list[bytes]:
        """Where the index was read from, and where it was saved."""
        return [*(file.path for file in self._read), *self._saved]

    def _read_from(self, path: bytes) -> list[_File]:
        real = os.path.realpath(path)
        return [file for file in self._read if file.path == real]

    def check_is_current(self, path: bytes) -> None:
        """Raises if saving a grown index to `path` would undo what another run has written there."""
        now = stamp_of(path)
        if self._grown and now and any(file.stamp != now for file in self._read_from(path)):
            raise ValueError(f"{os.fsdecode(path)}: the file has changed since it was opened, and saving would lose "
                             "that change; grow it with runlap.update, which holds its lock throughout")

    def note_saved(self, path: bytes, stamp: Stamp) -> None:
        """Records that the file with this stamp is now at `path`."""
        self._saved.add(os.path.realpath(path))
        for file in self._read_from(path):
            file.stamp = stamp
