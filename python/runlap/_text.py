"""The text of an index."""
from __future__ import annotations

from typing import SupportsIndex

from . import _arguments, _core
from ._arguments import Path, Progress, Text, Texts
from ._contents import Contents

TEXT_FORMATS = {None: 0, "fasta": 1, "lines": 2, "raw": 3}  # the values of runlap_text_format


def _layout(format: str | None, width: int, reverse_complement: bool = False, stranded: bool = False) -> _core.Layout:
    return _core.Layout(_arguments.choice(format, TEXT_FORMATS, "format"), _arguments.number(width, "width"),
                        reverse_complement, stranded)


class Extraction(Contents):
    """The methods of an Index that give its text back."""

    def extract(self, record: Text | SupportsIndex, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *,
                reverse_complement: bool = False, threads: int | None = None, progress: Progress | None = None) -> str:
        """The letters from `start` up to `stop` of a record, which is given by name or number.

        Positions count bytes of the forward strand, from 0. The bytes are decoded as UTF-8 with "surrogateescape".
        """
        letters = self.extract_bytes(record, start, stop, reverse_complement=reverse_complement, threads=threads,
                                     progress=progress)
        return letters.decode("utf-8", "surrogateescape")

    def extract_bytes(self, record: Text | SupportsIndex, start: SupportsIndex = 0, stop: SupportsIndex | None = None,
                      *, reverse_complement: bool = False, threads: int | None = None,
                      progress: Progress | None = None) -> bytes:
        """The same as `extract`, as bytes."""
        string = self._record(record) * (2 if self.both_strands else 1)
        start, stop = _arguments.span(start, stop, _core.string_length(self._guard, string), "positions")
        return _core.extract(self._guard, string, start, stop, reverse_complement, self._call(threads, progress))

    def invert(self, path: Path, *, format: str | None = None, width: int = 0, threads: int | None = None,
               progress: Progress | None = None) -> None:
        """Writes the whole text, as "fasta", "lines" or "raw"; by default, in the form that went in.

        A FASTA line has `width` letters, or with 0 a whole record. A suffix such as .gz compresses the file.
        """
        layout, call = _layout(format, width), self._call(threads, progress)
        with _core.Outputs(call, _core.SEQUENCES, self._origins.paths()) as outputs:
            outputs.add(_arguments.path(path))
            _core.invert(self._guard, layout, outputs, call)

    def write_regions(self, path: Path, regions: Texts = (), *, bed: Path | None = None, format: str = "fasta",
                      width: int = 0, reverse_complement: bool = False, stranded: bool = False,
                      threads: int | None = None, progress: Progress | None = None) -> None:
        """Writes regions given as for `samtools faidx` ("name:from-to", from 1, inclusive), then a BED file's.

        With `stranded`, the BED file's regions on strand - are reverse complemented.
        """
        listed = [_arguments.c_string(region, "a region") for region in _arguments.texts(regions)[0]]
        layout, call = _layout(format, width, reverse_complement, stranded), self._call(threads, progress)
        table = None if bed is None else _arguments.path(bed)
        with _core.Outputs(call, _core.SEQUENCES, self._origins.paths() + ([table] if table else [])) as outputs:
            outputs.add(_arguments.path(path))
            _core.write_regions(self._guard, listed, table, layout, outputs, call)
