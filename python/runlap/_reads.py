"""Patterns and reads, in memory and in files."""
from __future__ import annotations

import os
from typing import Iterable, Iterator, Mapping, NamedTuple, Union

from . import _arguments, _core
from ._arguments import Path, Paths, Progress, Text
from ._inputs import ALPHABETS


class Read(NamedTuple):
    """One read or pattern of a file."""

    name: str
    comment: str
    letters: str
    """As they are written."""
    qualities: str
    """Phred + 33, or empty."""
    mate: int
    """1 or 2 in pairs, and otherwise 0."""


class Reads:
    """Files of reads or patterns, to give to a search. They are read one after another.

    Pairs are in `files` and `mates`, or `interleaved`; each read is then followed by its mate. `cram_reference` is the
    FASTA file that CRAM was written against. Iterating reads all of them into memory, and gives each as a `Read`.
    """

    def __init__(self, files: Paths, mates: Path | None = None, *, interleaved: bool = False,
                 cram_reference: Path | None = None) -> None:
        self._files = _core.Files(_arguments.paths(files), None if mates is None else _arguments.path(mates),
                                  interleaved, None if cram_reference is None else _arguments.path(cram_reference))
        self._paired = interleaved or mates is not None

    def __iter__(self) -> Iterator[Read]:
        fields = iter(_core.read_reads(_core.Query(self._files), ALPHABETS[None], True, _core.Call()))
        for number, (name, comment, letters, qualities) in enumerate(zip(fields, fields, fields, fields)):
            yield Read(name, comment, letters, qualities, 1 + number % 2 if self._paired else 0)


Several = Union[Iterable[Text], Mapping[str, Text], "os.PathLike[str]", Iterable["os.PathLike[str]"], Reads]
Patterns = Union[Text, Several]
"""One pattern, a collection of them, a pathlib.Path of a file, several of those, or Reads."""


def source_of(patterns: Patterns) -> tuple[_core.Strings | _core.Files, bool]:
    """The patterns as a Query takes them, and whether they are one string."""
    if isinstance(patterns, os.PathLike):
        patterns = Reads(patterns)
    if isinstance(patterns, Reads):
        return patterns._files, False
    items, single = _arguments.texts(patterns)  # type: ignore[arg-type]
    if items and all(isinstance(item, os.PathLike) for item in items):
        return Reads(items)._files, False
    return _core.Strings(items, "pattern"), single


def read_patterns(path: Path, *, alphabet: str | None = None,
                  progress: Progress | None = None) -> tuple[list[str], list[str]]:
    """The names and the letters of a file's patterns or reads, in the order in which a search numbers them.

    The letters are as written. With `alphabet` as "dna" or "bytes", they are those that such an index searches for.
    """
    query = _core.Query(Reads([path])._files)
    strings = _core.read_reads(query, _arguments.choice(alphabet, ALPHABETS, "alphabet"), False,
                               _core.Call(progress=progress))
    return strings[0::2], strings[1::2]
