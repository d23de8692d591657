"""The options that say how an index's input is read. Numbers are those of the enums in <runlap/index.h>."""
from __future__ import annotations

from typing import Iterable, Mapping, Sequence, Union

from . import _arguments, _core
from ._arguments import Path, Paths, Text, Texts

ALPHABETS = {None: 0, "dna": 1, "bytes": 2}
_METHODS = {None: 0, "auto": 0, "direct": 1, "pfp": 2}
_GAPS = {"n": 0, "drop": 1, "refuse": 2}
_FORMS = {None: 0, False: 1, True: 2}
_GENOMES = {None: 0, "file": 1, "record": 2, "pansn": 3}
_EXISTING = {"add": 0, "skip": 1, "replace": 2}
_FITTING = 3
_OFF = -1

Inputs = Union[Path, Iterable[Path], Mapping[str, Paths]]
"""One path or several, or a dict from genomes' names to those."""


def _cap(cap: float | None) -> float:
    if cap is None or isinstance(cap, bool):
        return _OFF if cap is False else 0
    if not cap > 0:
        raise ValueError(f"cap must be above 0, or False for no capping, not {cap}")
    return cap


def _alpha(alpha: int | None) -> int:
    if alpha is None or isinstance(alpha, bool):
        return _OFF if alpha is False else 0
    return _arguments.number(alpha, "alpha", 2)


def input_options(*, format: str | None = None, alphabet: str | None = None, both_strands: bool = False,
                  gaps: str = "n", lossless: bool = False, input_order: bool = False, method: str | None = None,
                  map: bool = False, cap: float | None = None, alpha: int | None = None,
                  compact: bool | None = None, fitting: bool = False, genomes: str | None = None,
                  existing: str = "add", genome_names: Sequence[bytes] | None = None) -> _core.Input:
    """The options that `build` and `open` describe, checked. With `fitting`, the memory decides an open form."""
    form = _FITTING if fitting and compact is None else _arguments.choice(compact, _FORMS, "compact")
    return _core.Input(format=None if format is None else _arguments.c_string(format, "format"),
                       alphabet=_arguments.choice(alphabet, ALPHABETS, "alphabet"),
                       method=_arguments.choice(method, _METHODS, "method"),
                       gaps=_arguments.choice(gaps, _GAPS, "gaps"), form=form, both_strands=both_strands, map=map,
                       lossless=lossless, input_order=input_order, cap=_cap(cap), alpha=_alpha(alpha),
                       genomes=_arguments.choice(genomes, _GENOMES, "genomes"),
                       existing=_arguments.choice(existing, _EXISTING, "existing"), genome_names=genome_names)


def named_paths(given: Inputs) -> tuple[list[bytes], list[bytes] | None]:
    """Paths, and the name of each one's genome if they come as a dict."""
    if not isinstance(given, Mapping):
        return _arguments.paths(given), None
    pairs = [(path, _arguments.c_string(name, "a genome's name"))
             for name, paths in given.items() for path in _arguments.paths(paths)]
    return [path for path, _ in pairs], [name for _, name in pairs]


def named_strings(strings: Texts, names: Iterable[Text] | None) -> tuple[_core.Strings, list[bytes] | None]:
    """Strings and their header lines, which are a dict's keys unless `names` are given."""
    items, _ = _arguments.texts(strings)
    if names is None and isinstance(strings, Mapping):
        names = list(strings)
    headers = None if names is None else [_arguments.c_string(name, "a name") for name in _arguments.texts(names)[0]]
    if headers is not None and len(headers) != len(items):
        raise ValueError(f"there are {len(items)} strings and {len(headers)} names")
    return _core.Strings(items, "string"), headers
