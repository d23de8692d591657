"""Reads aligned to the genomes of an index."""
from __future__ import annotations

import re

import numpy as np

from . import _arguments, _core
from ._arguments import Path, Progress, Table
from ._contents import Contents
from ._reads import Patterns, source_of

_PRESETS = {None: 0, "short": 1, "hifi": 2, "nanopore": 3}  # the values of runlap_preset
_FORMATS = {"sam": 0, "bam": 1, "paf": 2}  # the values of runlap_align_format
_PAF_SUFFIX = re.compile(rb"\.paf(\.\w+)?\Z", re.IGNORECASE)


def _word(text: str | None, what: str) -> bytes | None:
    if text is not None and not isinstance(text, str):
        raise TypeError(f"{what} must be a str, not {type(text).__name__}")
    if text is not None and "\0" in text:
        raise ValueError(f"{what} has a null character")
    return None if text is None else text.encode(errors="surrogateescape")


def _request(reference: str | None, hits: int, preset: str | None, format: str = "sam",
             read_group: str | None = None) -> _core.AlignRequest:
    return _core.AlignRequest(_word(reference, "reference"), _arguments.number(hits, "hits"),
                              _arguments.choice(preset, _PRESETS, "preset"),
                              _arguments.choice(format, _FORMATS, "format"), _word(read_group, "read_group"))


class Alignment(Contents):
    """The methods of an Index that align reads."""

    def align(self, reads: Patterns, *, reference: str | None = None, hits: int = 0, preset: str | None = None,
              threads: int | None = None, progress: Progress | None = None) -> Table:
        """Each read's best local alignment in any genome, as a table. The index must have both strands.

        A read's primary row comes first, and its `record` is -1 if it is unmapped. A long read may have supplementary
        rows, and any read up to `hits` equally good secondary ones. Give pairs as `Reads`. With `reference`, each read
        is placed with all genomes and aligned at that place in this one. `preset` is "short", "hifi" or "nanopore".

        The columns are `read`, SAM's `flags`, `read_start` and `read_end` in the read as it was given, `record`,
        `start`, `end`, `reverse`, `score`, `edits`, `mapq`, the `genomes` that are as good, and `cigar`, without clips.
        """
        request, call = _request(reference, hits, preset), self._call(threads, progress)
        rows, cigars = _core.align(self._searcher(call), _core.Query(source_of(reads)[0]), request, call)
        table = np.empty(len(rows), [*rows.dtype.descr, ("cigar", object)])
        for column in rows.dtype.names or ():
            table[column] = rows[column]
        table["cigar"] = cigars
        return table

    def write_alignments(self, path: Path, reads: Patterns, *, reference: str | None = None, hits: int = 0,
                         preset: str | None = None, format: str | None = None, read_group: str | None = None,
                         threads: int | None = None, progress: Progress | None = None) -> None:
        """Writes the alignments of `align` as "sam", "bam" or "paf"; by default as the path's suffix says, or as SAM.

        `read_group` is a header line, such as "@RG\\tID:a\\tSM:b".
        """
        name, call, source = _arguments.path(path), self._call(threads, progress), source_of(reads)[0]
        implied = "bam" if name.lower().endswith(b".bam") else "paf" if _PAF_SUFFIX.search(name) else "sam"
        request = _request(reference, hits, preset, implied if format is None else format, read_group)
        if name.lower().endswith(b".cram") or implied == "bam" and format not in (None, "bam"):
            raise ValueError(f"{name.decode(errors='replace')} would not be what its name says; choose another")
        read = source.describe()[0] if isinstance(source, _core.Files) else []
        with _core.Outputs(call, _core.OTHER, [*self._origins.paths(), *read]) as outputs:
            outputs.add(name)
            _core.write_alignments(self._searcher(call), _core.Query(source), request, outputs, call)
