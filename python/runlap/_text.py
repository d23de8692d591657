"""The text of an index."""
from __future__ import annotations

from typing import Any, List, SupportsIndex, Union, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _core
from ._arguments import Path, Progress, Text, Texts
from ._contents import Contents

Many = Union[NDArray[Any], List[int], List[str]]
"""Records, by their numbers or names."""
Places = Union[SupportsIndex, ArrayLike]

TEXT_FORMATS = {None: 0, "fasta": 1, "lines": 2, "raw": 3}  # the values of runlap_text_format


def _layout(format: str | None, width: int, reverse_complement: bool = False, stranded: bool = False) -> _core.Layout:
    return _core.Layout(_arguments.choice(format, TEXT_FORMATS, "format"), _arguments.number(width, "width"),
                        reverse_complement, stranded)


class Extraction(Contents):
    """The methods of an Index that give its text back."""

    @overload
    def extract(self, record: Many, start: Places = ..., stop: Places | None = ..., *,  # type: ignore[misc]
                reverse_complement: ArrayLike = ..., threads: int | None = ...,
                progress: Progress | None = ...) -> list[str]: ...

    @overload
    def extract(self, record: Text | SupportsIndex, start: SupportsIndex = ..., stop: SupportsIndex | None = ...,
                *, reverse_complement: bool = ..., threads: int | None = ...,
                progress: Progress | None = ...) -> str: ...

    def extract(self, record: Any, start: Any = 0, stop: Any = None, *, reverse_complement: Any = False,
                threads: int | None = None, progress: Progress | None = None) -> str | list[str]:
        """The letters from `start` up to `stop` of a record, which is given by name or number.

        Positions count bytes of the forward strand, from 0. The bytes are decoded as UTF-8 with "surrogateescape".

        Given arrays, such as the columns of `locate`, it reads all the regions in one call and returns a list.
        """
        letters: bytes | list[bytes] = self.extract_bytes(record, start, stop, reverse_complement=reverse_complement,
                                                          threads=threads, progress=progress)
        if isinstance(letters, list):
            return [each.decode("utf-8", "surrogateescape") for each in letters]
        return letters.decode("utf-8", "surrogateescape")

    @overload
    def extract_bytes(self, record: Many, start: Places = ..., stop: Places | None = ..., *,  # type: ignore[misc]
                      reverse_complement: ArrayLike = ..., threads: int | None = ...,
                      progress: Progress | None = ...) -> list[bytes]: ...

    @overload
    def extract_bytes(self, record: Text | SupportsIndex, start: SupportsIndex = ..., stop: SupportsIndex | None = ...,
                      *, reverse_complement: bool = ..., threads: int | None = ...,
                      progress: Progress | None = ...) -> bytes: ...

    def extract_bytes(self, record: Any, start: Any = 0, stop: Any = None, *, reverse_complement: Any = False,
                      threads: int | None = None, progress: Progress | None = None) -> bytes | list[bytes]:
        """The same as `extract`, as bytes."""
        if any(not isinstance(given, (int, str, type(None))) and np.ndim(given)
               for given in (record, start, stop, reverse_complement)):
            return self._extract_many(record, start, stop, reverse_complement, self._call(threads, progress))
        string = self._record(record) * (2 if self.both_strands else 1)
        start, stop = _arguments.span(start, stop, _core.string_length(self._guard, string), "positions")
        return _core.extract(self._guard, string, start, stop, reverse_complement, self._call(threads, progress))

    def _extract_many(self, record: Any, start: Any, stop: Any, reverse: Any, call: _core.Call) -> list[bytes]:
        given = np.asarray(record)
        if given.dtype.kind in "OSU":
            record = np.reshape([self._record(item) for item in np.asarray(record, object).flat], given.shape)
        records = _arguments.positions(record, self._info.records, "record")
        lengths = self.lengths[records].astype(np.uint64)
        starts = _arguments.positions(start, 2**63, "position")
        stops = lengths if stop is None else _arguments.positions(stop, 2**63, "position")
        records, lengths, starts, stops, reverse = (
            column.ravel() for column in np.broadcast_arrays(records, lengths, starts, stops, reverse))
        for bad in np.flatnonzero((starts > stops) | (stops > lengths))[:1]:
            _arguments.span(starts[bad], stops[bad], int(lengths[bad]), f"in region {bad}, positions")
        table = np.stack([records * np.uint64(2 if self.both_strands else 1), starts, stops], axis=1)
        ends = [0, *np.cumsum(stops - starts).tolist()]
        letters = _core.extract_regions(self._guard, table, reverse.astype(np.uint8), ends[-1], call)
        return [letters[first:last] for first, last in zip(ends, ends[1:])]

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
