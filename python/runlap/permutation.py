"""A move structure for any permutation that is made of long runs."""
from __future__ import annotations

import numbers
from typing import Any, Iterable, NamedTuple, Sequence, SupportsIndex, Union, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _arguments, _core
from ._arguments import Numbers, Path, Progress

# Up to this many steps are taken one by one. At a few ns each, they cost less than a query of the levels.
_MOST_SINGLE_STEPS = 512

_Integer = Union[int, "np.integer[Any]"]
_Integers = Union[NDArray[Any], Sequence[Any]]


class TableStats(NamedTuple):
    """The size of a permutation's table, and the fast-forwards that its steps take."""

    rows: int
    longest_row: int
    row_bits: int
    bytes: int
    worst_fast_forwards: int
    mean_fast_forwards: float


class Permutation:
    """A permutation of 0 .. n - 1 that moves r intervals, each as a whole, held in O(r) space.

    Interval i has `lengths[i]` positions, and the first of them goes to `images[i]`. Anything but a permutation
    raises ValueError.

    `columns` are up to 32 arrays, each with an integer from 0 to 2^64 - 1 for every interval. They are packed into the
    table's rows, in the fewest bits that hold them, and `value` reads them.

    `cap` splits the intervals that are over about that many times the mean length, which makes rows narrow and bounds
    the average step. `alpha` balances them, so that every step takes fewer than 2 * alpha fast-forwards. False
    turns either off. `threads` is also the default of later calls; None means all CPUs.

    `permutation[i]` is an int for an integer, and a uint64 array for a slice or for an array of any shape. A position
    outside 0:n raises IndexError, a negative one too. Threads may share a permutation.
    """

    threads: int | None
    _table: _core.MoveTable

    def __init__(self, lengths: ArrayLike, images: ArrayLike, *, cap: float = 8, alpha: int = False,
                 columns: Iterable[ArrayLike] = (), threads: int | None = None,
                 progress: Progress | None = None) -> None:
        call = _core.Call(threads, None, progress)
        intervals = _core.Intervals.from_images(_defining(lengths, "lengths"), _defining(images, "images"), call)
        self._table, self.threads = _packed(intervals, cap, alpha, columns, call), threads

    @classmethod
    def from_array(cls, values: ArrayLike, *, cap: float = 8, alpha: int = False, columns: Iterable[ArrayLike] = (),
                   threads: int | None = None, progress: Progress | None = None) -> Permutation:
        """The permutation that takes i to `values[i]`. Its intervals are the maximal runs of consecutive values."""
        call = _core.Call(threads, None, progress)
        intervals = _core.Intervals.from_values(_defining(values, "values"), call)
        return cls._of(_packed(intervals, cap, alpha, columns, call), threads)

    @classmethod
    def load(cls, path: Path, *, map: bool = False, threads: int | None = None,
             progress: Progress | None = None) -> Permutation:
        """Reads a table that `save` or the C library wrote. With `map`, the file is used in place and must stay."""
        return cls._of(_core.MoveTable.load(_arguments.path(path), map, _core.Call(threads, None, progress)), threads)

    @classmethod
    def _of(cls, table: _core.MoveTable, threads: int | None) -> Permutation:
        made = cls.__new__(cls)
        made._table, made.threads = table, threads
        return made

    def save(self, path: Path) -> None:
        """Writes the table, with checksums. After a failure, an earlier file is as it was."""
        call = _core.Call()
        with _core.Outputs(call, _core.INDEX) as outputs:
            outputs.add(_arguments.path(path), compress=False)
            self._table.save(outputs, call)

    def inverse(self, *, cap: float = 8, alpha: int = False, threads: int | None = None,
                progress: Progress | None = None) -> Permutation:
        """The inverse permutation, whose intervals are the images of this one's rows. It has no columns."""
        call = self._call(threads, progress)
        return self._of(_packed(self._table.inverse(call), cap, alpha, (), call), self.threads)

    @property
    def n(self) -> int:
        """The number of positions, as `len` gives it too."""
        return self._table.domain

    @property
    def rows(self) -> int:
        """The number of intervals after capping and balancing."""
        return self._table.rows

    @property
    def columns(self) -> int:
        """The number of columns."""
        return self._table.columns

    @overload
    def value(self, positions: _Integer, column: SupportsIndex = 0) -> int: ...

    @overload
    def value(self, positions: _Integers, column: SupportsIndex = 0) -> Numbers: ...

    def value(self, positions: _Integer | _Integers, column: SupportsIndex = 0) -> int | Numbers:
        """What a column has for the interval of each position."""
        places = _arguments.positions(positions, self.n, "position")
        results = np.empty(places.shape, np.uint64)
        self._table.values(places, _arguments.position(column, self.columns, "column"), results, self._call(None, None))
        return int(results) if isinstance(positions, (int, np.integer)) else results

    def find_before(self, position: SupportsIndex, value: SupportsIndex, column: SupportsIndex = 0) -> int | None:
        """The nearest position at or before this one that has `value` in the column, or None. It scans the rows."""
        return self._find(position, value, column, after=False)

    def find_after(self, position: SupportsIndex, value: SupportsIndex, column: SupportsIndex = 0) -> int | None:
        """The same at or after the position."""
        return self._find(position, value, column, after=True)

    def _find(self, position: SupportsIndex, value: SupportsIndex, column: SupportsIndex, after: bool) -> int | None:
        return self._table.find(_arguments.position(position, self.n, "position"),
                                _arguments.position(column, self.columns, "column"),
                                _arguments.number(value, "value", most=2**64 - 1), after)

    def stats(self) -> TableStats:
        """Measures the table, in one pass over its rows."""
        return TableStats(*self._table.measure())

    def __len__(self) -> int:
        return self.n

    @overload
    def __getitem__(self, positions: _Integer) -> int: ...

    @overload
    def __getitem__(self, positions: _Integers | slice) -> Numbers: ...

    def __getitem__(self, positions: _Integer | _Integers | slice) -> int | Numbers:
        if isinstance(positions, (int, np.integer)):
            return self._table.step(_arguments.position(positions, self.n, "position"))
        if not isinstance(positions, slice):
            return self.power(positions, 1)
        start, stop = _arguments.span(0 if positions.start is None else positions.start, positions.stop, self.n,
                                      "positions")
        stride = 1 if positions.step is None else _arguments.number(positions.step, "a slice's step", 1)
        values = np.arange(start, stop, stride, dtype=np.uint64)
        self._table.apply(values, 1, values, self._call(None, None))
        return values

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a permutation holds no array of its values")
        return np.asarray(self[:], dtype)

    @overload
    def power(self, positions: _Integer, k: SupportsIndex, *, threads: int | None = None,
              progress: Progress | None = None) -> int: ...

    @overload
    def power(self, positions: _Integers, k: SupportsIndex, *, threads: int | None = None,
              progress: Progress | None = None) -> Numbers: ...

    def power(self, positions: _Integer | _Integers, k: SupportsIndex, *, threads: int | None = None,
              progress: Progress | None = None) -> int | Numbers:
        """Where the positions are after `k` steps. `k` is any integer, however large; a negative one steps back.

        Unless `k` is from 0 to 512, the first call builds first-return levels and keeps them. A position then takes
        about log n steps.
        """
        count, call = _arguments.integer(k, "k"), self._call(threads, progress)
        starts = _arguments.positions(positions, self.n, "position")
        if 0 <= count <= _MOST_SINGLE_STEPS:
            results = np.empty(starts.shape, np.uint64)
            self._table.apply(starts, count, results, call)
        else:
            results = self._steps(starts, count, call)
            self._table.ask_levels(starts, False, results, call)
        return int(results) if isinstance(positions, (int, np.integer)) else results

    def _steps(self, starts: Numbers, k: int, call: _core.Call) -> Numbers:
        """For each position, a number of steps that fits 64 bits and ends where `k` steps do."""
        if 0 <= k < 2**64:
            return np.full(starts.shape, k, np.uint64)
        lengths = np.empty(starts.size, np.uint64)
        self._table.ask_levels(starts, True, lengths, call)
        distinct, which = np.unique(lengths, return_inverse=True)
        steps: Numbers = np.array([k % int(length) for length in distinct], np.uint64)[which]
        return steps.reshape(starts.shape)

    @overload
    def cycle_length(self, positions: _Integer, *, threads: int | None = None,
                     progress: Progress | None = None) -> int: ...

    @overload
    def cycle_length(self, positions: _Integers, *, threads: int | None = None,
                     progress: Progress | None = None) -> Numbers: ...

    def cycle_length(self, positions: _Integer | _Integers, *, threads: int | None = None,
                     progress: Progress | None = None) -> int | Numbers:
        """The number of steps after which each position first comes back. It uses the levels, as `power` does."""
        starts = _arguments.positions(positions, self.n, "position")
        results = np.empty(starts.shape, np.uint64)
        self._table.ask_levels(starts, True, results, self._call(threads, progress))
        return int(results) if isinstance(positions, (int, np.integer)) else results

    def _call(self, threads: int | None, progress: Progress | None) -> _core.Call:
        return _core.Call(self.threads if threads is None else threads, None, progress)

    @property
    def closed(self) -> bool:
        """Whether `close` has been called."""
        return self._table.closed

    def close(self) -> None:
        """Frees the table once the running calls have ended. Later ones raise ValueError."""
        self._table.close()

    def __enter__(self) -> Permutation:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{'closed ' * self.closed}runlap.Permutation of {self.n} positions in {self.rows} rows>"


def _defining(values: ArrayLike, name: str) -> Numbers:
    """Numbers that define a permutation. The library checks all but their type and their sign."""
    try:
        column = _arguments.positions(values, 2**63, "value")
    except IndexError:
        raise ValueError(f"{name} must be from 0 to 2^48") from None
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None
    if column.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not {column.ndim}")
    return column


def _column(values: ArrayLike, name: str, count: int) -> Numbers:
    """A copy of a column's values, as the library reads them twice and they must not change in between."""
    try:
        column = _arguments.positions(values, 2**64, "value")
    except IndexError:
        raise ValueError(f"{name} must have values from 0 to 2^64 - 1") from None
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None
    if column.shape != (count,):
        raise ValueError(f"{name} must have a value for each interval: the shape {(count,)}, not {column.shape}")
    return column.copy()


def _packed(intervals: _core.Intervals, cap: float, alpha: int, columns: Iterable[ArrayLike],
            call: _core.Call) -> _core.MoveTable:
    values = [_column(column, f"column {i}", intervals.count) for i, column in enumerate(columns)]
    if cap is not False:
        if cap is True or not isinstance(cap, numbers.Real):
            raise TypeError(f"cap must be a number, not {type(cap).__name__}")
        intervals.cap(cap, call)
    if alpha is not False:
        intervals.balance(_arguments.number(alpha, "alpha", 2), call)
    return intervals.pack(values, call)
