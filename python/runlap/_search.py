"""Patterns and reads against an index."""
from __future__ import annotations

from typing import overload

from . import _arguments, _core
from ._arguments import Numbers, Progress, Table, Text
from ._contents import Contents
from ._inputs import ALPHABETS
from ._reads import Patterns, Several, source_of

_DOCUMENTS = {None: 0, "record": 1, "file": 2, "genome": 3}  # the values of runlap_documents
_MOST_HITS = 1 << 48  # RUNLAP_MAX_N


def _mismatches(mismatches: int) -> int:
    return _arguments.number(mismatches, "mismatches", 0, 2**32 - 1)  # the library states its own limit


def _max_hits(max_hits: int | None, unlimited: int) -> int:
    return unlimited if max_hits is None else min(_arguments.number(max_hits, "max_hits", 1), _MOST_HITS)


class Search(Contents):
    """The methods of an Index that search it."""

    @overload
    def count(self, patterns: Text, *, mismatches: int = ..., degenerate: bool = ...,  # type: ignore[misc]
              edits: int = ..., exact_end: int = ..., skip_n: bool = ...,
              forward_only: bool = ..., by: None = ..., threads: int | None = ...,
              progress: Progress | None = ...) -> int: ...

    @overload
    def count(self, patterns: Several, *, mismatches: int = ..., degenerate: bool = ..., forward_only: bool = ...,
              edits: int = ..., exact_end: int = ..., skip_n: bool = ...,
              by: None = ..., threads: int | None = ..., progress: Progress | None = ...) -> Numbers: ...

    @overload
    def count(self, patterns: Patterns, *, mismatches: int = ..., degenerate: bool = ..., forward_only: bool = ...,
              edits: int = ..., exact_end: int = ..., skip_n: bool = ...,
              by: str, threads: int | None = ..., progress: Progress | None = ...) -> Table: ...

    def count(self, patterns: Patterns, *, mismatches: int = 0, degenerate: bool = False, forward_only: bool = False,
              edits: int = 0, exact_end: int = 0, skip_n: bool = False,
              by: str | None = None, threads: int | None = None, progress: Progress | None = None) -> int | Table:
        """How often each pattern occurs, as an array of uint64; or as an int, for a single str or bytes.

        DNA is searched on both strands, unless `forward_only`. A hit may have up to `mismatches` substitutions, or
        `edits` with insertions and deletions too; but none in the last `exact_end` letters. With `degenerate`, IUPAC
        codes in a pattern stand for their bases. With `skip_n`, N matches nothing.

        With `by` as "record", "file" or "genome", the result is a table of the counts that are not 0: `pattern`,
        a column of that name, and `count`.
        """
        call = self._call(threads, progress)
        source, single = source_of(patterns)
        query = _core.Query(source, _mismatches(mismatches), degenerate, forward_only,
                            documents=_arguments.choice(by, _DOCUMENTS, "by"))
        query.allow(skip_n, _arguments.number(edits, "edits"), _arguments.number(exact_end, "exact_end"))
        if by is not None:
            return _core.count_by(self._searcher(call), query, str(by), call)
        counts = _core.count(self._searcher(call), query, call)
        return int(counts[0]) if single else counts

    def locate(self, patterns: Patterns, *, mismatches: int = 0, degenerate: bool = False, forward_only: bool = False,
               edits: int = 0, exact_end: int = 0, skip_n: bool = False,
               max_hits: int | None = None, threads: int | None = None, progress: Progress | None = None) -> Table:
        """The hits that `count` counts, as a table: `pattern`, `record`, `start`, `end`, `reverse`, `mismatches`.

        Positions are on the record's forward strand. `reverse` says that the pattern's reverse complement is what
        lies there. Rows come by pattern, but in no order of position. A warning says if `max_hits` cut any off.
        """
        call = self._call(threads, progress)
        query = _core.Query(source_of(patterns)[0], _mismatches(mismatches), degenerate, forward_only,
                            _max_hits(max_hits, 0))
        query.allow(skip_n, _arguments.number(edits, "edits"), _arguments.number(exact_end, "exact_end"))
        return _core.locate(self._searcher(call), query, call)

    def _mems(self, reads: Patterns, min_length: int, min_count: int, hits: int, skip_n: bool,
              call: _core.Call) -> Table:
        least = _arguments.number(min_length, "min_length", 1), _arguments.number(min_count, "min_count", 1)
        return _core.mems(self._searcher(call), _core.Query(source_of(reads)[0]).allow(skip_n), *least, hits, call)

    def mems(self, reads: Patterns, min_length: int = 19, min_count: int = 1, *, skip_n: bool = False,
             threads: int | None = None, progress: Progress | None = None) -> Table:
        """The reads' super-maximal exact matches, as a table: `read`, `start` and `end` in the read, and `count`.

        Each has at least `min_length` letters, and occurs at least `min_count` times on the two strands together.
        """
        return self._mems(reads, min_length, min_count, 0, skip_n, self._call(threads, progress))

    def mem_hits(self, reads: Patterns, max_hits: int | None = None, *, min_length: int = 19, min_count: int = 1,
                 skip_n: bool = False, threads: int | None = None, progress: Progress | None = None) -> Table:
        """The table of `mems` with a row for each hit of a match, or for up to `max_hits` of them.

        It adds the columns `record`, `record_start` on the record's forward strand, and `reverse`.
        """
        return self._mems(reads, min_length, min_count, _max_hits(max_hits, _MOST_HITS), skip_n,
                          self._call(threads, progress))

    @overload
    def matching_statistics(self, reads: Text, *, skip_n: bool = ...,  # type: ignore[misc]
                            threads: int | None = ..., progress: Progress | None = ...) -> Numbers: ...

    @overload
    def matching_statistics(self, reads: Several, *, skip_n: bool = ..., threads: int | None = ...,
                            progress: Progress | None = ...) -> list[Numbers]: ...

    def matching_statistics(self, reads: Patterns, *, skip_n: bool = False, threads: int | None = None,
                            progress: Progress | None = None) -> Numbers | list[Numbers]:
        """For each letter of a read, the length of the longest match that starts there.

        A single str or bytes gives an array of uint64, and anything else a list with an array for each read.
        """
        call = self._call(threads, progress)
        source, single = source_of(reads)
        dna = self._info.alphabet == ALPHABETS["dna"]
        if isinstance(source, _core.Files) or dna and not source.are_letters():  # each array needs its read's length
            letters = _core.read_reads(_core.Query(source), self._info.alphabet, False, call)[1::2]
            source = source_of(letters)[0]
        lengths = _core.matching_statistics(self._searcher(call), _core.Query(source).allow(skip_n), call)
        return lengths[0] if single else lengths
