"""The multi-MUMs of an index's genomes."""
from __future__ import annotations

import re

from . import _arguments, _core
from ._arguments import Path, Progress, Table
from ._contents import Contents

_BY = {"file": 2, "record": 1, "genome": 3}  # the values of runlap_documents
_FORMATS = {"mums": 0, "bed": 1}  # the values of runlap_mum_format
_MUMS_SUFFIX = re.compile(rb"\.mums(\.(gz|bz2|xz|zst))?\Z")


def _request(min_length: int, min_genomes: int | None, by: str, skip_n: bool,
             format: str = "mums") -> _core.MumRequest:
    return _core.MumRequest(_arguments.number(min_length, "min_length", 1),
                            0 if min_genomes is None else _arguments.number(min_genomes, "min_genomes", 1 - 2**63),
                            _arguments.choice(by, _BY, "by"), _arguments.choice(format, _FORMATS, "format"),
                            skip_n)


class Mums(Contents):
    """The methods of an Index that find multi-MUMs."""

    def mums(self, min_length: int = 20, min_genomes: int | None = None, *, by: str = "file",
             skip_n: bool = False, threads: int | None = None, progress: Progress | None = None) -> Table:
        """The maximal matches that every genome has exactly once. An index of DNA must have both strands.

        `by` says what counts as a genome: a "file", a "record", or with "genome" one of `genomes`. With `min_genomes`,
        at least so many have the match once, and the others lack it; 0 means all, and -1 all but one. The table has a
        row for each place of each match: `mum`, which numbers the matches, `length`, `genome`, `record`, `start` on
        the record's forward strand, and `reverse`. With `skip_n`, N matches nothing.
        """
        return _core.mums(self._guard, _request(min_length, min_genomes, by, skip_n), self._call(threads, progress))

    def write_mums(self, path: Path, min_length: int = 20, min_genomes: int | None = None, *, by: str = "file",
                   format: str = "mums", skip_n: bool = False, threads: int | None = None,
                   progress: Progress | None = None) -> None:
        """Writes the matches of `mums`, in Mumemto's format "mums" or as "bed".

        Beside NAME.mums comes NAME.lengths, which Mumemto's tools need.
        """
        request, call = _request(min_length, min_genomes, by, skip_n, format), self._call(threads, progress)
        name = _arguments.path(path)
        with _core.Outputs(call, _core.OTHER, self._origins.paths()) as outputs:
            regular = outputs.add(name, trusts_suffix=True)
            if regular and format == "mums" and _MUMS_SUFFIX.search(name):
                outputs.add(_MUMS_SUFFIX.sub(b".lengths", name))
            _core.write_mums(self._guard, request, outputs, call)

    def plot_mums(self, path: Path, min_length: int = 20, min_genomes: int | None = None, *, by: str = "file",
                  skip_n: bool = False, threads: int | None = None, progress: Progress | None = None) -> None:
        """Draws the genomes as lines, and the collinear blocks of `mums` as ribbons between them, as SVG."""
        request, call = _request(min_length, min_genomes, by, skip_n), self._call(threads, progress)
        name = _arguments.svg_path(path)
        with _core.Outputs(call, _core.OTHER, self._origins.paths()) as outputs:
            outputs.add(name)
            _core.plot_mums(self._guard, request, outputs, call)
