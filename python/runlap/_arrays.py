"""The BWT, SA, DA and LCP of an index."""
from __future__ import annotations

from typing import Generator, Iterable, NamedTuple, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _core
from ._arguments import Numbers, Progress
from ._contents import Contents

# The values of RUNLAP_ARRAY_* and of runlap_documents.
_ARRAYS = {"bwt": 1, "sa": 2, "da": 4, "lcp": 8}
_DOCUMENTS = {"string": 0, "record": 1, "file": 2, "genome": 3}


class Chunk(NamedTuple):
    """Rows `start` to `stop` - 1 of some arrays. One that was not asked for is None."""

    start: int
    stop: int
    sa: Numbers | None
    da: Numbers | None
    lcp: Numbers | None
    bwt: NDArray[np.uint8] | None


def _chunks(stream: _core.Stream, start: int, stop: int, size: int) -> Generator[Chunk, None, None]:
    try:
        for first in range(start, stop, size):
            last = min(first + size, stop)
            bwt, sa, da, lcp = stream.take(last - first)
            yield Chunk(first, last, sa, da, lcp, bwt)
    finally:
        stream.close()


class Arrays(Contents):
    """The methods of an Index that give its arrays."""

    def _rows(self, start: SupportsIndex, stop: SupportsIndex | None, by: str = "string") -> _core.Rows:
        return _core.Rows(*_arguments.span(start, stop, self.n, "rows"), _arguments.choice(by, _DOCUMENTS, "by"))

    def sa(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *, threads: int | None = None,
           progress: Progress | None = None) -> Numbers:
        """The suffix array: the text position of each row from `start` up to `stop`; by default, of all rows."""
        return _core.read_array(self._guard, _ARRAYS["sa"], self._rows(start, stop), self._call(threads, progress))

    def lcp(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *, threads: int | None = None,
            progress: Progress | None = None) -> Numbers:
        """The LCP array: how many letters each row's suffix shares with that of the row before."""
        return _core.read_array(self._guard, _ARRAYS["lcp"], self._rows(start, stop), self._call(threads, progress))

    def da(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *, by: str = "string",
           threads: int | None = None, progress: Progress | None = None) -> Numbers:
        """The document array: the "string", "record", "file" or "genome" in which each row's suffix starts."""
        return _core.read_array(self._guard, _ARRAYS["da"], self._rows(start, stop, by), self._call(threads, progress))

    def bwt(self, start: SupportsIndex = 0, stop: SupportsIndex | None = None, *, threads: int | None = None,
            progress: Progress | None = None) -> NDArray[np.uint8]:
        """The BWT, a byte a row. A sentinel is "$" for DNA, and 0 for bytes."""
        return _core.read_array(self._guard, _ARRAYS["bwt"], self._rows(start, stop), self._call(threads, progress))

    def chunks(self, arrays: str | Iterable[str] = "sa", start: SupportsIndex = 0, stop: SupportsIndex | None = None,
               *, size: int = 1 << 20, by: str = "string", threads: int | None = None,
               progress: Progress | None = None) -> Generator[Chunk, None, None]:
        """Iterates over one or several of "sa", "da", "lcp" and "bwt", for arrays too large to hold.

        Each chunk but the last has `size` rows, in new arrays that may be kept. Other threads work ahead until the
        iterator ends, is closed or is dropped. Once the index is closed, the next step raises ValueError.
        """
        names = [arrays] if isinstance(arrays, str) else arrays
        wanted = sum({_arguments.choice(name, _ARRAYS, "an array") for name in names})
        if not wanted:
            raise ValueError("at least one array must be named")
        start, stop = _arguments.span(start, stop, self.n, "rows")
        size = _arguments.number(size, "size", 1)
        stream = _core.Stream(self._guard, wanted, self._rows(start, stop, by), self._call(threads, progress))
        return _chunks(stream, start, stop, size)

    def _look_up(self, inverse: bool, keys: ArrayLike, call: _core.Call) -> int | Numbers:
        checked = _arguments.positions(keys, self.n, "position" if inverse else "row")
        values = _core.look_up(self._guard, inverse, checked, call)
        return values if values.ndim else int(values)

    @overload
    def sa_at(self, rows: int, *, threads: int | None = ...,  # type: ignore[misc]
              progress: Progress | None = ...) -> int: ...

    @overload
    def sa_at(self, rows: ArrayLike, *, threads: int | None = ..., progress: Progress | None = ...) -> Numbers: ...

    def sa_at(self, rows: ArrayLike, *, threads: int | None = None, progress: Progress | None = None) -> int | Numbers:
        """SA at one row, or at each of an array of rows, in any order."""
        return self._look_up(False, rows, self._call(threads, progress))

    @overload
    def isa_at(self, positions: int, *, threads: int | None = ...,  # type: ignore[misc]
               progress: Progress | None = ...) -> int: ...

    @overload
    def isa_at(self, positions: ArrayLike, *, threads: int | None = ...,
               progress: Progress | None = ...) -> Numbers: ...

    def isa_at(self, positions: ArrayLike, *, threads: int | None = None,
               progress: Progress | None = None) -> int | Numbers:
        """The inverse of SA: the row of one text position, or of each of an array of them."""
        return self._look_up(True, positions, self._call(threads, progress))
