"""SA, DA and LCP, builds and long MEMs, beside release 7d14228. Outputs are compared before they are timed."""
import os
import random
import subprocess
import sys
import time
from bisect import bisect_right
from itertools import accumulate
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

from large import ONE_STRAND, Large
from measuring import Bench, Command, Run, at_least, at_most, peak, same_output, seconds, speedup, timed


class Row(NamedTuple):
    """How many times as fast as the release."""
    arrays: Optional[float] = None
    build: Optional[float] = None


ROWS = {"mhc": Row(2, 1), "bacteria": Row(1.5, 1), "pneumo": Row(1.3, 1.3), "chr20x16": Row(2, 1), "sars": Row(1, 1),
        "chr20x256": Row(1, 1)}
WITHOUT_COMPACT = ("pneumo", "chr20x16", "sars", "chr20x256")
QUERY, QUERY_TEXT = "mhc-query", "mhc12"
# Of the large suffix array, so many windows of adjacent rows are checked.
WINDOWS, WINDOW_ROWS = 250, 4
VALUE_BYTES, GIBIBYTES = 5, 8


class Arrays(Bench):
    def against_release(self, name: str, what: str, ours: Command, theirs: Command,
                        least: Optional[float]) -> list[Run]:
        """Both commands lack their tool. Without a release, only ours is timed."""
        release = self.options.release
        runs, *others = self.race((self.tool, *ours, "-t1"), *[(release, *theirs, "-t1")] * bool(release))
        for who, its_runs in zip((what, f"{what}, by the release"), (runs, *others)):
            self.note(name, who, seconds(its_runs), "s")
            self.note(name, "its CPU time", min(run.cpu_seconds for run in its_runs), "s at least")
            self.note(name, "its memory", peak(its_runs) / 1e6, "MB")
        if others:
            self.note(name, f"{what}, against the release", speedup(others[0], runs), "times as fast",
                      at_least(least) if least else None)
        return runs

    def compared(self, name: str, what: str, ours: Command, theirs: Command, least: Optional[float]) -> list[Run]:
        if self.options.release:
            self.note_same(name, what, same_output((self.tool, *ours, "-t1"), (self.options.release, *theirs, "-t1")))
        return self.against_release(name, what, ours, theirs, least)

    def compact(self, name: str, whole: list[Run]) -> None:
        index, sa = self.path(name, "compact.runlap"), (self.tool, "sa", "--format", "u32", "-t1")
        timed(self.tool, "build", "--compact", "-o", index, self.fasta(name))
        self.note_same(name, "sa, compact and whole", same_output((*sa, index), (*sa, self.index(name))))
        runs, = self.race((*sa, index))
        self.note(name, "sa, compact", seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB")
        self.note(name, "sa, compact against whole", seconds(runs) / seconds(whole), "times as long",
                  at_most(2) if name in ROWS else None)

    def long_mems(self, name: str) -> None:
        if not self.has(QUERY_TEXT):
            return self.skip(name, "mem", QUERY_TEXT)
        for strands, both in (("both strands", True), ("one strand", False)):
            ours, theirs = (self.path(QUERY_TEXT, "both." * both + end) for end in ("runlap", "release.runlap"))
            for tool, index in ((self.tool, ours), (self.options.release, theirs)):
                if tool:
                    timed(tool, "build", *["--both-strands"] * both, "-o", index, self.fasta(QUERY_TEXT))
            self.compared(name, f"mem -l1000, {strands}", ("mem", "-l1000", ours, self.fasta(name)),
                          ("mem", "-l1000", theirs, self.fasta(name)), 2)

    def table(self, name: str) -> None:
        if not self.options.release:
            self.skip(name, "the release's times and bytes", "--release")
        if name == QUERY:
            return self.long_mems(name)
        row, ours, theirs = ROWS.get(name, Row()), self.path(name, "runlap"), self.path(name, "release.runlap")
        self.against_release(name, "build", ("build", "-o", ours, self.fasta(name)),
                             ("build", "-o", theirs, self.fasta(name)), row.build)
        for array in ("sa", "da", "lcp"):
            command = (array, "--format", "u32")
            runs = self.compared(name, array, (*command, ours), (*command, theirs), row.arrays)
            if array == "sa" and name not in WITHOUT_COMPACT:
                self.compact(name, runs)


class IndexedText:
    """The text of an index of one strand, read with `extract`. Its records' names must be unique."""

    def __init__(self, tool: Path, index: Path, bed: Path) -> None:
        self.extract: list[Any] = [tool, "extract", "--map", "--format", "lines", "--bed", bed, index]
        self.bed = bed
        listed = subprocess.check_output([tool, "stats", "--map", "--strings", index], text=True)
        records = [line.split("\t") for line in listed.splitlines()]
        self.names = [name for name, _ in records]
        self.starts = [0, *accumulate(int(length) + 1 for _, length in records)]
        self.n = self.starts[-1]

    def letters(self, positions: list[int], most: int) -> list[bytes]:
        """From each position on, up to its string's sentinel at the furthest."""
        regions = []
        for position in positions:
            string = bisect_right(self.starts, position) - 1
            start, end = self.starts[string], self.starts[string + 1] - 1
            regions.append((self.names[string], position - start, min(position + most, end) - start))
        self.bed.write_text("".join(f"{name}\t{start}\t{end}\n" for name, start, end in regions if start < end))
        lines = iter(subprocess.check_output(self.extract).splitlines() if self.bed.stat().st_size else ())
        return [next(lines) if start < end else b"" for _, start, end in regions]

    def in_order(self, pairs: list[tuple[int, int]]) -> bool:
        """Whether each pair's first suffix is the smaller. Pairs that tie are read further, twice as far each time."""
        length = 256
        while pairs:
            # N sorts last.
            read = [letters.replace(b"N", b"Z")
                    for letters in self.letters([position for pair in pairs for position in pair], length)]
            tied = []
            for (first, second), low, high in zip(pairs, read[::2], read[1::2]):
                if low == high and len(low) == length:
                    tied.append((first + length, second + length))
                elif (low, first) >= (high, second):  # sentinels sort by their positions
                    return False
            pairs, length = tied, 2 * length
        return True


class LargeArrays(Large):
    def sample(self, name: str, index: Path, n: int) -> dict[int, list[int]]:
        """Streams all of the suffix array, and returns windows of it by their first rows."""
        command: list[Any] = [self.tool, "sa", "-t1", "--format", "u40", "--memory", f"{GIBIBYTES}G", index]
        rng, windows, rows = random.Random(1), {}, 0
        stride = max(n // WINDOWS, WINDOW_ROWS)
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout
            while piece := process.stdout.read(stride * VALUE_BYTES):
                count = len(piece) // VALUE_BYTES
                at = rng.randrange(max(count - WINDOW_ROWS, 0) + 1)
                windows[rows + at] = [int.from_bytes(piece[i * VALUE_BYTES:(i + 1) * VALUE_BYTES], "little")
                                      for i in range(at, min(at + WINDOW_ROWS, count))]
                rows += count
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode or rows != n:
            sys.exit(f"{' '.join(map(str, command))} failed, after {rows} of {n} values")
        self.note(name, f"sa --format u40 --memory {GIBIBYTES}G, into a pipe", time.perf_counter() - start, "s")
        self.note(name, "its CPU time", usage.ru_utime + usage.ru_stime, "s")
        self.note(name, "its memory", usage.ru_maxrss / 2**20, "GiB")
        self.note(name, "that, less the index", (usage.ru_maxrss * 1024 - index.stat().st_size) / 2**30, "GiB",
                  at_most(GIBIBYTES))
        return windows

    def suffix_array(self, name: str) -> None:
        """It takes the index that the part large leaves, if that is there."""
        index = self.path(name, "compact.runlap")
        if not index.exists():
            if not (self.options.supplier.exists() or name in self.given or self.path(name, "fa").exists()):
                return self.skip(name, "the part large-sa", "a genome of the --supplier")
            timed(self.tool, "build", "--compact", "-o", index, self.genome(name))
        text = IndexedText(self.tool, index, self.path(name, "sample.bed"))
        windows = self.sample(name, index, text.n)
        values = [value for window in windows.values() for value in window]
        if max(values) >= text.n:
            sys.exit(f"{name}: the suffix array has the value {max(values)}, and n is {text.n}")
        self.note(name, "values checked", len(values), "")
        self.note_same(name, "the order of adjacent rows, and the text's",
                       text.in_order([pair for window in windows.values() for pair in zip(window, window[1:])]))
        bwt = b"".join(subprocess.check_output([self.tool, "bwt", "--map", "--range", f"{row}:{row + len(window)}",
                                                index]) for row, window in windows.items())
        before = text.letters([(value - 1) % text.n for value in values], 1)
        self.note_same(name, "the letters before the values, and the BWT",
                       bwt == b"".join(letter or b"$" for letter in before))


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Arrays, str], None], list[str]]] = {"arrays": (Arrays.table, [*ROWS, QUERY])}
LARGE_PARTS: dict[str, tuple[Callable[[LargeArrays, str], None], list[str]]] = {
    "large-sa": (LargeArrays.suffix_array, [ONE_STRAND])}
