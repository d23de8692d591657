"""The options that say how an index's input is read. Numbers are those of the enums in <runlap/index.h>."""
from __future__ import annotations

from typing import Iterable, Mapping

from . import _arguments, _core
from ._arguments import Text, Texts

ALPHABETS = {None: 0, "dna": 1, "bytes": 2}
_METHODS = {None: 0, "auto": 0, "direct": 1, "pfp": 2}
_GAPS = {"n": 0, "drop": 1, "refuse": 2}
_FORMS = {None: 0, False: 1, True: 2}
_FITTING = 3
_OFF = -1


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
                  compact: bool | None = None, fitting: bool = False) -> _core.Input:
    """The options that `build` and `open` describe, checked. With `fitting`, the memory decides an open form."""
    form = _FITTING if fitting and compact is None else _arguments.choice(compact, _FORMS, "compact")
    return _core.Input(format=None if format is None else _arguments.c_string(format, "format"),
                       alphabet=_arguments.choice(alphabet, ALPHABETS, "alphabet"),
                       method=_arguments.choice(method, _METHODS, "method"),
                       gaps=_arguments.choice(gaps, _GAPS, "gaps"), form=form, both_strands=both_strands, map=map,
                       lossless=lossless, input_order=input_order, cap=_cap(cap), alpha=_alpha(alpha))


def named_strings(strings: Texts, names: Iterable[Text] | None) -> tuple[_core.Strings, list[bytes] | None]:
    """Strings and their header lines, which are a dict's keys unless `names` are given."""
    items, _ = _arguments.texts(strings)
    if names is None and isinstance(strings, Mapping):
        names = list(strings)
    headers = None if names is None else [_arguments.c_string(name, "a name") for name in _arguments.texts(names)[0]]
    if headers is not None and len(headers) != len(items):
        raise ValueError(f"there are {len(items)} strings and {len(headers)} names")
    return _core.Strings(items, "string"), headers
