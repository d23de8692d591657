"""Checks that turn a caller's values into what C takes. Nothing is wrapped, rounded or cut short."""
from __future__ import annotations

import operator
import os
from typing import Any, Callable, Iterable, Mapping, SupportsIndex, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

Path = Union[str, "os.PathLike[str]"]
Paths = Union[Path, Iterable[Path]]
Text = Union[str, bytes]
Texts = Union[Text, Iterable[Text], Mapping[str, Text]]
"""One string, or a collection of them, such as a list, a NumPy array or the values of a dict."""
Progress = Callable[[str, int, int], object]
"""Takes the stage, the work done and its total, which is 0 where unknown. It raises to cancel."""
Numbers = NDArray[np.uint64]
Table = NDArray[Any]
"""A flat structured array."""

_Value = TypeVar("_Value")


def integer(value: SupportsIndex, name: str) -> int:
    """`value` as an int. A float is refused, even a whole one."""
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None


def number(value: SupportsIndex, name: str, least: int = 0, most: int = 2**63 - 1) -> int:
    """An option's value, from `least` to `most`."""
    checked = integer(value, name)
    if checked < least:
        raise ValueError(f"{name} must be at least {least}, not {checked}")
    if checked > most:
        raise ValueError(f"{name} must be at most {most}, not {checked}")
    return checked


def position(value: SupportsIndex, end: int, name: str) -> int:
    """One position below `end`."""
    checked = integer(value, name)
    if not 0 <= checked < end:
        raise IndexError(f"{name} {checked} is not within 0:{end}")
    return checked


def span(start: SupportsIndex, stop: SupportsIndex | None, end: int, name: str) -> tuple[int, int]:
    """A half-open range within 0:end. A `stop` of None means `end`."""
    first, last = integer(start, "start"), end if stop is None else integer(stop, "stop")
    if not 0 <= first <= last <= end:
        raise IndexError(f"{name} {first}:{last} are not within 0:{end}")
    return first, last


def positions(values: ArrayLike, end: int, name: str) -> Numbers:
    """Positions below `end`, as a contiguous array of the same shape. It may share the memory of `values`."""
    array = np.asarray(values)
    if array.dtype.kind in "Of" and (array.dtype.kind == "O" or not isinstance(values, np.ndarray)):
        # NumPy makes floats or objects of a list whose integers no one type holds.
        items = np.asarray(values, dtype=object)
        array = np.array([position(item, end, name) for item in items.flat], np.uint64).reshape(items.shape)
    if not array.size:
        return np.empty(array.shape, np.uint64)
    if array.dtype.kind not in "iu":
        raise TypeError(f"a {name} must be an integer, not {array.dtype}")
    # A negative number is a huge unsigned one, so one pass finds both kinds of error.
    wide = np.require(array, np.int64 if array.dtype.kind == "i" else np.uint64, ["C", "A"])
    unsigned: Numbers = wide.view(np.uint64)
    if int(unsigned.max()) >= (min(end, 2**63) if array.dtype.kind == "i" else end):
        position(array.flat[int(unsigned.argmax())], end, name)
    return unsigned


def _is_bytes(value: object) -> bool:
    """A class such as Biopython's Seq counts too. Iterating over it would make a string of each letter."""
    return isinstance(value, (bytes, bytearray, memoryview)) or (
        hasattr(value, "__bytes__") and not isinstance(value, os.PathLike))


def encoded(text: Any, name: str) -> bytes:
    """Text as UTF-8, where a lone surrogate stands for a byte that is not valid there. Bytes stay as they are."""
    if isinstance(text, str):
        return text.encode("utf-8", "surrogateescape")
    if _is_bytes(text):
        return bytes(text)
    raise TypeError(f"{name} must be str or bytes, not {type(text).__name__}")


def texts(given: Texts) -> tuple[tuple[Any, ...], bool]:
    """The strings of `given`, unchecked, and whether it is one string and not a collection."""
    items: Any = given.tolist() if isinstance(given, (np.ndarray, np.generic)) else given
    if isinstance(items, str) or _is_bytes(items):
        return (items,), True
    return tuple(items.values() if isinstance(items, Mapping) else items), False


def c_string(value: object, name: str) -> bytes:
    """Text for C, which would cut it at a null byte."""
    text = encoded(value, name)
    if b"\0" in text:
        raise ValueError(f"{name} holds a null byte: {text!r}")
    return text


def path(value: Path) -> bytes:
    """A path in the file system's encoding."""
    return c_string(os.fsencode(value), "the path")


def svg_path(value: Path) -> bytes:
    """A path for a plot, unless its name promises another format."""
    name = path(value)
    if name.lower().endswith((b".png", b".pdf", b".jpg", b".jpeg", b".eps", b".tif", b".tiff")):
        raise ValueError(f"{os.fsdecode(name)}: the plot is SVG; name the file .svg")
    return name


def paths(given: Paths) -> list[bytes]:
    """One path or several, as a list."""
    if isinstance(given, (str, bytes, os.PathLike)):
        return [path(given)]
    return [path(item) for item in given]


def choice(value: Any, choices: Mapping[Any, _Value], name: str) -> _Value:
    """What `choices` has for `value`."""
    if value not in choices:
        known = ", ".join(repr(key) for key in choices if key is not None)
        raise ValueError(f"{name} must be one of {known}, not {value!r}")
    return choices[value]
