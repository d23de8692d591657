"""One region from every genome."""
from __future__ import annotations

import os
from typing import NamedTuple

from . import _arguments, _core
from ._arguments import Numbers, Path, Progress, Table, Text, Texts
from ._contents import Contents
from ._reads import Patterns, source_of


class Allele(NamedTuple):
    """The genomes whose copies of a query have the same letters and state. An "absent" one has no edits or letters."""

    query: int
    genomes: Numbers
    state: str
    edits: int | None
    differences: str | None
    """As minimap2's cs tag, with the query as the reference."""
    letters: str | None


def _request(regions: Texts, sequences: Patterns, bed: Path | None, reverse_complement: bool, stranded: bool,
             to: Text | None, copies: bool = False, min_identity: float | None = None) -> _core.LiftRequest:
    if min_identity is not None and not 0.5 <= min_identity <= 1:
        raise ValueError(f"min_identity must be from 0.5 to 1, not {min_identity}")
    listed = [_arguments.c_string(region, "a region") for region in _arguments.texts(regions)[0]]
    table = None if bed is None else _arguments.path(bed)
    genome = None if to is None else _arguments.c_string(to, "to")
    return _core.LiftRequest(_core.Query(source_of(sequences)[0]), listed, table, reverse_complement, stranded, genome,
                             copies, min_identity or 0)


class Lifting(Contents):
    """The methods of an Index that find each genome's copy of a query.

    The queries are numbered from 0: `regions` as `write_regions` takes them, those of the `bed` file, and then
    `sequences` as `count` takes patterns, with IUPAC codes. With `to`, only the genome of that name is looked in.
    """

    def lift(self, regions: Texts = (), *, sequences: Patterns = (), bed: Path | None = None,
             reverse_complement: bool = False, stranded: bool = False, to: Text | None = None, copies: bool = False,
             min_identity: float | None = None, threads: int | None = None, progress: Progress | None = None) -> Table:
        """Each genome's best copy of each query, if it has one.

        The table has `query`, `genome`, `record`, `start` and `end` on the record's forward strand, `reverse`, `edits`
        and `state`: "exact", "changed", "uncertain" or "partial". With `copies` it has every copy of at least
        `min_identity`, by default 0.9.
        """
        request = _request(regions, sequences, bed, reverse_complement, stranded, to, copies, min_identity)
        call = self._call(threads, progress)
        return _core.lift(self._searcher(call), request, call)

    def alleles(self, regions: Texts = (), *, sequences: Patterns = (), bed: Path | None = None,
                reverse_complement: bool = False, stranded: bool = False, to: Text | None = None,
                threads: int | None = None, progress: Progress | None = None) -> list[Allele]:
        """The distinct copies of each query, the commonest first. Every genome is in one of them."""
        request = _request(regions, sequences, bed, reverse_complement, stranded, to)
        call = self._call(threads, progress)
        return [Allele(*fields) for fields in _core.alleles(self._searcher(call), request, call)]

    def plot_alleles(self, path: Path, regions: Texts = (), *, sequences: Patterns = (), bed: Path | None = None,
                     reverse_complement: bool = False, stranded: bool = False, threads: int | None = None,
                     progress: Progress | None = None) -> None:
        """Draws the commonest of `alleles` as rows of their differences along each query, as SVG."""
        request = _request(regions, sequences, bed, reverse_complement, stranded, None)
        call = self._call(threads, progress)
        read = [] if bed is None else [_arguments.path(bed)]
        read += [_arguments.path(sequences)] if isinstance(sequences, os.PathLike) else []
        with _core.Outputs(call, _core.OTHER, self._origins.paths() + read) as outputs:
            outputs.add(_arguments.svg_path(path))
            _core.plot_alleles(self._searcher(call), request, outputs, call)
