"""Where reads come from."""
from __future__ import annotations

import contextlib
import os
import sys
from typing import Iterator, Mapping, Union

import numpy as np

from . import _arguments, _core
from ._arguments import Path, Progress, Table
from ._contents import Contents
from ._reads import Patterns, source_of

Labels = Union[Path, Mapping[str, str], None]
"""The path of a table, or a dict, of a genome, file or record and its label."""


def _least_cover(min_cover: float | None) -> float:
    if min_cover is not None and not 0 <= min_cover <= 1:
        raise ValueError(f"min_cover must be from 0 to 1, not {min_cover}")
    return 0 if min_cover is None else max(min_cover, sys.float_info.min)  # where 0 would mean the default


def _mate_paths(path: Path | None, paired: bool) -> list[bytes | None]:
    """For pairs, the last # of the file's own name becomes _1 and _2."""
    name = None if path is None else _arguments.path(path)
    if name is None or not paired or b"#" not in os.path.basename(name):
        return [name, None]
    before, _, after = name.rpartition(b"#")
    return [before + mate + after for mate in (b"_1", b"_2")]


class Classify(Contents):
    """The methods of an Index that label reads."""

    @contextlib.contextmanager
    def _classifying(self, reads: Patterns, labels: Labels, min_length: int | None, min_cover: float | None,
                     report: Path | None, matched: Path | None, unmatched: Path | None,
                     call: _core.Call) -> Iterator[tuple[_core.Query, _core.Guard, _core.ClassifyRequest]]:
        """Leaving it commits the files."""
        least = 0 if min_length is None else _arguments.number(min_length, "min_length", 1), _least_cover(min_cover)
        source = source_of(reads)[0]
        read, paired = source.describe() if isinstance(source, _core.Files) else ([], False)
        table = _arguments.path(labels) if isinstance(labels, (str, os.PathLike)) else None
        rows = {} if labels is None or isinstance(labels, (str, os.PathLike)) else dict(labels)
        tree = _core.new_labels(self._guard, table, [_arguments.c_string(name, "a name") for name in rows],
                                [_arguments.c_string(label, "a label") for label in rows.values()], call)
        paths = [_mate_paths(report, False)[0], *_mate_paths(matched, paired), *_mate_paths(unmatched, paired)]
        opened = [path for path in paths if path is not None]
        spared = [*self._origins.paths(), *read, *([table] if table else [])]
        with contextlib.closing(tree), _core.Outputs(call, _core.OTHER, spared) as outputs:
            for path in opened:
                outputs.add(path, sequences=path is not paths[0])
            places = [None if path is None else opened.index(path) for path in paths]
            yield _core.Query(source), tree, _core.ClassifyRequest(*least, outputs, places)

    def classify(self, reads: Patterns, labels: Labels = None, *, min_length: int | None = None,
                 min_cover: float | None = None, report: Path | None = None, matched: Path | None = None,
                 unmatched: Path | None = None, threads: int | None = None,
                 progress: Progress | None = None) -> Table:
        """A table with a row for each read or pair: `matched`, `name`, `label`, `length` and `cover`.

        A label is a genome, or what `labels` gives it, and may be a lineage such as "Bacteria;Firmicutes". A tie gets
        the lineage that the tied labels share, or "root". A read is unmatched, with the label "*", unless matches of
        `min_length` or more cover `min_cover` of it. The defaults follow from the lengths of the text and the read.

        `report` names a file for Kraken's report, and `matched` and `unmatched` for those reads as they came. For
        pairs, a # in such a name becomes _1 and _2.
        """
        call = self._call(threads, progress)
        with self._classifying(reads, labels, min_length, min_cover, report, matched, unmatched, call) as asked:
            rows, names = _core.classify(self._searcher(call), *asked, call)
            found = np.empty(len(rows), [("matched", bool), ("name", object), ("label", object), ("length", np.int64),
                                         ("cover", float)])
            found["label"] = _core.label_names(asked[1], rows["label"])
        found["matched"], found["name"], found["length"] = rows["label"] >= 0, names, rows["length"]
        found["cover"] = rows["covered"] / np.maximum(rows["length"], 1)
        return found

    def closest(self, reads: Patterns, count: int = 1, labels: Labels = None, *, min_length: int | None = None,
                min_cover: float | None = None, report: Path | None = None, matched: Path | None = None,
                unmatched: Path | None = None, threads: int | None = None, progress: Progress | None = None) -> Table:
        """Up to `count` labels that best explain all the reads, the best first, as a table: `label`, `score`, `alone`.

        `score` is the part of the sample that the label explains beyond those before it, and `alone` the part
        that it would by itself. The other arguments are those of `classify`.
        """
        call, most = self._call(threads, progress), _arguments.number(count, "count", 1)
        with self._classifying(reads, labels, min_length, min_cover, report, matched, unmatched, call) as asked:
            rows = _core.closest(self._searcher(call), *asked, most, call)
            found = rows.astype([("label", object), ("score", float), ("alone", float)])
            found["label"] = _core.label_names(asked[1], rows["label"])
        return found
