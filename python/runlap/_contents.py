"""What every method of an index builds on: its lifetime, its sizes and its records."""
from __future__ import annotations

import os
from typing import Any, NamedTuple, SupportsIndex, Tuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core
from ._arguments import Progress, Table, Text
from ._inputs import ALPHABETS
from ._origins import Origins

_Self = TypeVar("_Self", bound="Contents")


class Names(Tuple[str, ...]):
    """A tuple of names that an array or a list of numbers indexes too, which gives an array of str objects."""

    _array: NDArray[np.object_] | None = None

    @overload
    def __getitem__(self, which: NDArray[Any] | list[int]) -> NDArray[np.object_]: ...  # type: ignore[misc]

    @overload
    def __getitem__(self, which: SupportsIndex) -> str: ...

    @overload
    def __getitem__(self, which: slice) -> tuple[str, ...]: ...

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, (int, slice)) or not np.ndim(which):
            return super().__getitem__(which)
        if self._array is None:
            self._array = np.array(self, object)
        return self._array[which]


class _Info(NamedTuple):
    n: int
    r: int
    strings: int
    records: int
    files: int
    both_strands: bool
    lossless: bool
    compact: bool
    alphabet: int
    text_format: int


class Contents:
    """The lifetime, sizes and records of an Index."""

    threads: int | None
    """The threads of a call that names none. None means all the CPUs that the process may use."""
    memory: int | None
    """The bytes that a call may take beside the index and its result. None leaves that to the library."""

    def __init__(self, guard: _core.Guard, threads: int | None = None, memory: int | None = None,
                 origins: Origins | None = None) -> None:
        if not isinstance(guard, _core.Guard):
            raise TypeError("an Index comes from runlap.build, runlap.from_strings, runlap.open or runlap.merge")
        self.threads, self.memory = threads, memory
        self._guard = guard
        self._origins = Origins() if origins is None else origins
        self._search: _core.Guard | None = None
        self._described = _Info(*_core.describe(guard))
        self._names: Names | None = None
        self._genomes: tuple[Names, NDArray[np.int64]] | None = None
        self._lengths: NDArray[np.int64] | None = None

    def close(self) -> None:
        """Frees the index, once the calls that are running have ended. Any later use raises ValueError."""
        self._guard.close()
        if self._search is not None:
            self._search.close()

    @property
    def closed(self) -> bool:
        """Whether `close` was called."""
        return self._guard.closed

    def __enter__(self: _Self) -> _Self:
        self._check_open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        info = self._described
        return f"<{'closed ' * self.closed}runlap.Index: n={info.n}, r={info.r}, records={info.records}>"

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("the index is closed")

    @property
    def _info(self) -> _Info:
        self._check_open()
        return self._described

    def _call(self, threads: int | None = None, progress: Progress | None = None) -> _core.Call:
        self._check_open()
        return _core.Call(self.threads if threads is None else threads, self.memory, progress)

    def _searcher(self, call: _core.Call) -> _core.Guard:
        """The tables for backward search, which the first search makes.

        Threads that race here each make their own, and one is kept. With a lock, a callback could not search.
        """
        search = self._search
        if search is None:
            search = self._search = _core.new_search(self._guard, call)
            if self.closed:
                search.close()
        return search

    @property
    def n(self) -> int:
        """The length of the text, with one sentinel for each string; so also the number of rows."""
        return self._info.n

    @property
    def r(self) -> int:
        """The number of runs in the BWT."""
        return self._info.r

    @property
    def strings(self) -> int:
        """The number of strings: one for each record, or two with both strands."""
        return self._info.strings

    @property
    def both_strands(self) -> bool:
        """Whether record i is string 2i, and its reverse complement string 2i + 1."""
        return self._info.both_strands

    @property
    def lossless(self) -> bool:
        """Whether the index keeps case, IUPAC codes and U."""
        return self._info.lossless

    @property
    def compact(self) -> bool:
        """Whether the index has the compact form, and not the whole one."""
        return self._info.compact

    @property
    def alphabet(self) -> str:
        """Either "dna" or "bytes"."""
        return "dna" if self._info.alphabet == ALPHABETS["dna"] else "bytes"

    @property
    def names(self) -> Names:
        """Each record's name: its header's first word, or its number; or STEM#name if several files use it."""
        self._check_open()
        if self._names is None:
            self._names = Names(_core.record_names(self._guard, self._call()))
        return self._names

    @property
    def lengths(self) -> NDArray[np.int64]:
        """Each record's length, as a read-only array."""
        self._check_open()
        if self._lengths is None:
            lengths = _core.record_lengths(self._guard)
            lengths.flags.writeable = False
            self._lengths = lengths
        return self._lengths

    @property
    def files(self) -> Names:
        """The paths of the input files, as they were given."""
        return Names(os.fsdecode(path) for path in _core.file_paths(self._guard, self._call()))

    def _grouped(self) -> tuple[Names, NDArray[np.int64]]:
        self._check_open()
        if self._genomes is None:
            names, of_record = _core.genomes(self._guard, self._call())
            of_record.flags.writeable = False
            self._genomes = Names(names), of_record
        return self._genomes

    @property
    def genomes(self) -> Names:
        """Each genome's name. A genome is a PanSN haplotype, a file or a record: see `build`."""
        return self._grouped()[0]

    @property
    def record_genomes(self) -> NDArray[np.int64]:
        """Each record's genome, which counts through `genomes`, as a read-only array."""
        return self._grouped()[1]

    @property
    def records(self) -> Table:
        """A new table with a row for each record: `name`, `length`, and `file`, which counts through `files`."""
        table = np.empty(self._info.records, [("name", object), ("length", np.int64), ("file", np.int64)])
        table["name"], table["length"] = np.array(self.names, object), self.lengths
        table["file"] = _core.record_files(self._guard, self._call())
        return table

    def find(self, name: Text) -> int:
        """The number of the record with this name or header. KeyError if there is none, or several."""
        encoded = _arguments.encoded(name, "a name")
        if b"\0" in encoded:
            raise KeyError(name)
        return _core.find_record(self._guard, encoded, self._call())

    def header(self, record: Text | SupportsIndex) -> str:
        """The header line of a record, given by name or number, without its ">"."""
        return _core.record_header(self._guard, self._record(record), self._call())

    def _record(self, record: Text | SupportsIndex) -> int:
        if isinstance(record, (str, bytes)):
            return self.find(record)
        return _arguments.position(record, self._info.records, "record")
