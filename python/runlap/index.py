"""The index, and the ways to get one."""
from __future__ import annotations

import contextlib
import functools
import os
from typing import Any, Callable, Iterable, NamedTuple, SupportsIndex

import numpy as np

from . import _arguments, _core
from ._align import Alignment
from ._arguments import Path, Progress, Text, Texts
from ._arrays import Arrays
from ._classify import Classify
from ._files import Files, part_bits
from ._inputs import Inputs, input_options, named_paths, named_strings
from ._kmers import Kmers
from ._lift import Lifting
from ._mums import Mums
from ._origins import Origins, Stamp, stamp_of
from ._search import Search
from ._text import Extraction


class _Opened(NamedTuple):
    """How `open` got an index from a regular file."""

    path: str
    stamp: Stamp | None
    options: dict[str, Any]


class Index(Arrays, Extraction, Search, Alignment, Lifting, Classify, Kmers, Mums, Files):
    """The run-length BWT of a collection, with its records. Get one from `build`, `from_strings`, `open` or `merge`.

    Positions count from 0, and a range leaves out its end. A table is a flat structured array, which
    pandas.DataFrame takes as it is.

    Threads may share an index. A call releases the GIL and stops on Ctrl-C. It uses `threads` threads, and now and
    then calls `progress(stage, done, total)`, which cancels it by raising. Leaving `with` closes the index.
    """

    _opened: _Opened | None = None

    def __copy__(self) -> Index:
        """Another handle of the same index, which closes with it."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """An index that was opened from a file pickles as its path and options, so a worker opens it too."""
        self._check_open()
        if self._opened is None:
            raise TypeError("only an index that was opened from a file can be pickled; save this one, and open that")
        path, stamp, options = self._opened
        if stamp_of(os.fsencode(path)) != stamp:
            raise ValueError(f"{path}: the file has changed since it was opened, so a pickle would be another index")
        return functools.partial(open, path, threads=self.threads, memory=self.memory, **options), ()

    def append(self, paths: Inputs, *, format: str | None = None, gaps: str = "n", compact: bool | None = None,
               existing: str = "add", genomes: str | None = None, threads: int | None = None,
               progress: Progress | None = None) -> Index:
        """A new index of this one's inputs followed by these files, with its strands and alphabet.

        It has this one's form too, unless `compact` is True or False. `existing` says what to do with a new genome
        whose name this index has: "add" it too, "skip" it, or "replace" the old one.
        """
        listed, names = named_paths(paths)
        origins = Origins.joined([self._origins, Origins(listed)])
        how = input_options(format=format, gaps=gaps, compact=compact, existing=existing, genomes=genomes,
                            genome_names=names)
        grown = _core.append(self._guard, listed, how, self._call(threads, progress))
        return Index(grown, self.threads, self.memory, origins)

    def append_strings(self, strings: Texts, names: Iterable[Text] | None = None, *, gaps: str = "n",
                       compact: bool | None = None, existing: str = "add", genomes: str | None = None,
                       threads: int | None = None, progress: Progress | None = None) -> Index:
        """The same as `append`, for strings as `from_strings` takes them."""
        how = input_options(gaps=gaps, compact=compact, existing=existing, genomes=genomes)
        grown = _core.append_strings(self._guard, *named_strings(strings, names), how, self._call(threads, progress))
        return Index(grown, self.threads, self.memory, Origins.joined([self._origins]))

    def remove(self, names: Text | SupportsIndex | Iterable[Text | SupportsIndex], *, keep: bool = False,
               by: str | None = None, threads: int | None = None, progress: Progress | None = None) -> Index:
        """A new index without these genomes or records, or with `keep` of them alone, as `build` would make it.

        Records may be given by number too. `by` says whether names are those of a "genome" or a "record", where one
        could mean both. An unknown name is a ValueError.
        """
        given: Any = names.tolist() if isinstance(names, np.ndarray) else names
        items = [given] if isinstance(given, (str, bytes)) or not isinstance(given, Iterable) else [*given]
        named = [_arguments.c_string(item, "a name") for item in items if isinstance(item, (str, bytes))]
        numbers = [item for item in items if not isinstance(item, (str, bytes))]
        if numbers and by == "genome":
            raise TypeError("genomes are given by name, as in index.genomes[numbers]")
        rest = _core.remove(self._guard, named, _arguments.positions(numbers, self._info.records, "record"),
                            _arguments.choice(by, {None: 0, "record": 1, "genome": 3}, "by"), keep,
                            self._call(threads, progress))
        return Index(rest, self.threads, self.memory, Origins.joined([self._origins]))


def build(paths: Inputs, *, format: str | None = None, alphabet: str | None = None, both_strands: bool = False,
          gaps: str = "n", lossless: bool = False, input_order: bool = False, method: str | None = None,
          cap: float | None = None, alpha: int | None = None, compact: bool | None = None, genomes: str | None = None,
          threads: int | None = None, memory: int | None = None, progress: Progress | None = None) -> Index:
    """Indexes one or several sequence files, plain or compressed, or converts one BWT file.

    A folder, a zip or a tar archive stands for the sequence files in it.

    Args:
        format: "fasta" (or FASTQ), "raw" (a file is one string), or another tool's BWT: "fmd", "fmr", "bre",
            "ropebwt3", "rl_bwt", "heads-len" or "bwt". By default, the content or the suffix decides.
        alphabet: "dna", the default for sequence files, folds letters to ACGTN. "bytes" keeps them all.
        both_strands: also index each record's reverse complement.
        gaps: what - . _ * ? ~ in DNA become: "n", "drop" or "refuse".
        lossless: keep case, IUPAC codes and U, for `extract` and `invert`.
        input_order: another tool's BWT has its strings in input order, even if they look sorted.
        method: "direct" or "pfp". Both give the same index.
        cap: split intervals at this many times their mean length; 8 by default, and False for never.
        alpha: the balancing parameter, from 2 up; 16 by default, and False for no balancing.
        compact: True for the compact form, and False for the whole one. By default it is whole if that fits the
            memory, and otherwise compact, with a warning; an index file keeps its form.
        genomes: what a genome is, for good: "pansn" (sample#haplotype), "file" or "record". The default is the first
            if all names have that form, else the second if there are several files. A file's genome is called by its
            stem, or by its key if `paths` is a dict.
        threads: for this call, and the default for the index's.
        memory: the bytes that a call may take beside the index and its result.
        progress: called now and then with the stage, the work done and its total. It cancels by raising.
    """
    listed, names = named_paths(paths)
    how = input_options(format=format, alphabet=alphabet, both_strands=both_strands, gaps=gaps, lossless=lossless,
                        input_order=input_order, method=method, cap=cap, alpha=alpha, compact=compact, fitting=True,
                        genomes=genomes, genome_names=names)
    origins = Origins(listed)
    return Index(_core.build(listed, how, _core.Call(threads, memory, progress)), threads, memory, origins)


def from_strings(strings: Texts, names: Iterable[Text] | None = None, *, alphabet: str | None = None,
                 both_strands: bool = False, gaps: str = "n", lossless: bool = False, method: str | None = None,
                 cap: float | None = None, alpha: int | None = None, compact: bool | None = None,
                 genomes: str | None = None, threads: int | None = None, memory: int | None = None,
                 progress: Progress | None = None) -> Index:
    """Indexes strings in memory, one record each. `names` are their header lines; a dict's keys are too.

    The options are those of `build`. But the alphabet is "bytes" by default, unless `both_strands` or `lossless`
    asks for "dna".
    """
    if alphabet is None and (both_strands or lossless):
        alphabet = "dna"
    how = input_options(alphabet=alphabet, both_strands=both_strands, gaps=gaps, lossless=lossless, method=method,
                        cap=cap, alpha=alpha, compact=compact, fitting=True, genomes=genomes)
    call = _core.Call(threads, memory, progress)
    return Index(_core.from_strings(*named_strings(strings, names), how, call), threads, memory)


def open(path: Path, *, map: bool = False, format: str | None = None, alphabet: str | None = None,
         both_strands: bool = False, input_order: bool = False, cap: float | None = None, alpha: int | None = None,
         compact: bool | None = None, genomes: str | None = None, threads: int | None = None, memory: int | None = None,
         progress: Progress | None = None) -> Index:
    """Opens an index file, or imports another tool's BWT file.

    With `map`, an index file is mapped and not read, so processes share its memory; it must not be changed in place
    meanwhile. The other options are those of `build`. For a BWT, `both_strands` says that it was built so, and the
    index is whole unless `compact` is True. An index file keeps its form: `build` and `save` convert it.
    `genomes` holds only for this object.
    """
    given: dict[str, Any] = dict(map=map, format=format, alphabet=alphabet, both_strands=both_strands,
                                 input_order=input_order, cap=cap, alpha=alpha, compact=compact, genomes=genomes)
    how, name = input_options(**given), _arguments.path(path)
    origins, stamp = Origins([name]), stamp_of(name)
    index = Index(_core.open_index(name, how, _core.Call(threads, memory, progress)), threads, memory, origins)
    if name != b"-" and os.path.isfile(name):
        index._opened = _Opened(os.path.abspath(os.fsdecode(name)), stamp, given)
    return index


def merge(sources: Iterable[Index | Path], *, cap: float | None = None, alpha: int | None = None,
          compact: bool | None = None, genomes: str | None = None, threads: int | None = None,
          memory: int | None = None, progress: Progress | None = None) -> Index:
    """The index that one `build` of all the sources' inputs gives, in that order. Those inputs are not needed.

    A source is an Index, which stays as it is, or a file that `open` takes. If all are files, each is loaded only
    when its turn comes. The sources must agree in strands and alphabet. The result is compact if any source is,
    unless `compact` is True or False.
    """
    listed: list[Index | Path] = [sources] if isinstance(sources, (str, os.PathLike, Index)) else [*sources]
    how = input_options(cap=cap, alpha=alpha, compact=compact, genomes=genomes)
    call = _core.Call(threads, memory, progress)
    paths = [source for source in listed if not isinstance(source, Index)]
    if len(paths) == len(listed):
        names = _arguments.paths(paths)
        origins = Origins.joined([Origins(names)])
        return Index(_core.merge_files(names, how, call), threads, memory, origins)
    with contextlib.ExitStack() as opened:
        indexes = [source if isinstance(source, Index) else
                   opened.enter_context(open(source, compact=compact, threads=threads, memory=memory,
                                             progress=progress))
                   for source in listed]
        merged = _core.merge(tuple(index._guard for index in indexes), how, call)
    return Index(merged, threads, memory, Origins.joined(index._origins for index in indexes))


def update(path: Path, change: Callable[[Index], Index], parts: str | Iterable[str] | None = None, *,
           compact: bool | None = None, threads: int | None = None, memory: int | None = None,
           progress: Progress | None = None) -> None:
    """Changes an index file in place: opens it, and saves there what `change` makes of it.

    It holds the file's lock throughout, so threads, processes and the tool take turns, and lose none of each other's
    records. So `change` must not save to `path` itself. `parts` and `compact` are as for `Index.save`.

        runlap.update("all.runlap", lambda index: index.append("new.fa"))
    """
    name, stored, call = _arguments.path(path), part_bits(parts, compact), _core.Call(threads, memory, progress)
    with _core.Outputs(call, _core.INDEX, [name]) as outputs:
        if not outputs.add(name, compress=False):
            raise ValueError(f"{os.fsdecode(name)}: only a regular file can be updated")
        with open(path, threads=threads, memory=memory, progress=progress) as index:
            changed = change(index)
            if not isinstance(changed, Index):
                raise TypeError(f"change must return an Index, not {type(changed).__name__}")
            _core.save(changed._guard, stored, outputs, call)
