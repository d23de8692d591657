"""The k-mers of an index."""
from __future__ import annotations

from . import _arguments, _core
from ._arguments import Path, Progress, Table
from ._contents import Contents

_BY_GENOME = {None: False, "genome": True}


def _request(k: int, min_count: int, max_count: int | None, by: str | None, histogram: bool) -> _core.KmerRequest:
    return _core.KmerRequest(_arguments.number(k, "k", 1, 2**31 - 9), _arguments.number(min_count, "min_count"),
                             0 if max_count is None else _arguments.number(max_count, "max_count", 1),
                             _arguments.choice(by, _BY_GENOME, "by"), histogram)


class Kmers(Contents):
    """The methods of an Index that count k-mers."""

    def kmers(self, k: int = 31, *, min_count: int = 1, max_count: int | None = None, by: str | None = None,
              histogram: bool = False, threads: int | None = None, progress: Progress | None = None) -> Table:
        """The canonical k-mers without N, in lexicographic order, as a table: `kmer`, as bytes, and `count`.

        A count is of places on either strand, or with `by="genome"` of genomes. With `histogram`, the table has
        each `count`, and how many `kmers` have it.
        """
        request, call = _request(k, min_count, max_count, by, histogram), self._call(threads, progress)
        return _core.kmers(self._searcher(call), request, call)

    def write_kmers(self, path: Path, k: int = 31, *, min_count: int = 1, max_count: int | None = None,
                    by: str | None = None, histogram: bool = False, threads: int | None = None,
                    progress: Progress | None = None) -> None:
        """Writes the table of `kmers` as text, without holding it."""
        request, call = _request(k, min_count, max_count, by, histogram), self._call(threads, progress)
        with _core.Outputs(call, _core.OTHER, self._origins.paths()) as outputs:
            outputs.add(_arguments.path(path))
            _core.write_kmers(self._searcher(call), request, outputs, call)
