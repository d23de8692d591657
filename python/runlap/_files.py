"""An index as a file: runlap's own, and those of other tools."""
from __future__ import annotations

import contextlib
import os
from typing import Iterable

from . import _arguments, _core, _errors
from ._arguments import Path, Progress
from ._contents import Contents
from ._origins import stamp_of
from ._text import TEXT_FORMATS

_PARTS = {"lf": 1, "levels": 2, "phi": 4, "lcp": 8, "all": 15}  # the values of RUNLAP_PART_*
_OWN_FORM, _COMPACT = 0, 16
_NAMES_SUFFIX = b".len.gz"


def _stem(path: bytes, suffix: bytes) -> bytes:
    """`path` without as much of `suffix` as it has: x, x.bwt and x.bwt.heads all stand for x.bwt.heads."""
    while suffix and not path.endswith(suffix):
        suffix = suffix.rpartition(b".")[0]
    return path.removesuffix(suffix)


def part_bits(parts: str | Iterable[str] | None, compact: bool | None) -> int:
    """The `parts` and `compact` of `save`, as the library takes them."""
    of_form = _arguments.choice(compact, {None: _OWN_FORM, False: _PARTS["all"], True: _COMPACT}, "compact")
    if parts is None:
        return of_form
    if compact:
        raise ValueError("parts are those of a whole index, so they exclude compact=True")
    bits = _PARTS["lf"]
    for part in [parts] if isinstance(parts, str) else parts:
        bits |= _arguments.choice(part, _PARTS, "a part")
    return bits


class Files(Contents):
    """The methods of an Index that write it, or check what was read."""

    def save(self, path: Path, parts: str | Iterable[str] | None = None, *, compact: bool | None = None,
             threads: int | None = None, progress: Progress | None = None) -> None:
        """Writes an index file. An earlier file stays as it is until the new one is whole.

        The file has the index's own form, unless `compact` is True or False. `parts` ask for a whole index with
        some of "lf", "levels", "phi" and "lcp"; by default it has all. Opening derives the others on demand.

        It waits for any other run that writes an index there. If this index grew from that file, and another run has
        replaced it since, ValueError is raised, as that run's records would be lost. `runlap.update` avoids that.
        """
        name, stored, call = _arguments.path(path), part_bits(parts, compact), self._call(threads, progress)
        read = [*self._origins.paths(), *map(os.fsencode, self.files)]
        with _core.Outputs(call, _core.INDEX, [file for file in read if file != b"-" and os.path.isfile(file)]) as out:
            out.add(name, compress=False)
            self._origins.check_is_current(name)
            _core.save(self._guard, stored, out, call)
            written = out.temporary and stamp_of(out.temporary)
        if written:
            self._origins.note_saved(name, written)

    def verify(self, *, threads: int | None = None, progress: Progress | None = None) -> None:
        """Checks every checksum, and that every part follows from a true BWT. ValueError says what is damaged."""
        _core.verify(self._guard, self._call(threads, progress))

    def export(self, path: Path, format: str, *, threads: int | None = None, progress: Progress | None = None) -> None:
        """Writes the BWT as "fmd", "bre" or "heads-len", or the arrays as "mumemto".

        The last two are several files, and `path` is their common prefix. The first two get the records' names in
        `path`.len.gz, where ropebwt3 looks for them.
        """
        name, kind = _arguments.path(path), _arguments.c_string(format, "format")
        suffixes, call = _core.export_suffixes(kind), self._call(threads, progress)
        if not suffixes:
            raise ValueError(f"there is no format {format!r} to export to")
        with _core.Outputs(call, _core.OTHER, self._origins.paths()) as outputs:
            regular = [outputs.add(_stem(name, suffixes[0]) + suffix, trusts_suffix=True) for suffix in suffixes]
            _core.export(self._guard, kind, outputs, 0, call)
            beside = format in ("fmd", "bre") and regular[0]
            named = beside and self._names_are_of_use()
            if named:
                outputs.add(name + _NAMES_SUFFIX, compress=False)
                _core.export(self._guard, b"len.gz", outputs, 1, call)
        if beside and not named:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(name + _NAMES_SUFFIX)  # an older one would name this BWT's records

    def _names_are_of_use(self) -> bool:
        if not self.both_strands and self._info.text_format != TEXT_FORMATS["fasta"]:
            return False
        if self.lengths.max(initial=0) >= 2**31:
            _errors.warn("no names are written, as ropebwt3 takes none for a record of 2^31 letters or more")
            return False
        return True
