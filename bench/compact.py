"""The compact index, beside the whole one. Outputs are compared before they are timed.

The whole index is that of --release, for which the targets hold. Without it, it is this tool's own.
"""
import random
import subprocess
from collections import Counter
from pathlib import Path
from statistics import median
from typing import Callable, NamedTuple

from measuring import Bench, Command, Run, at_most, cpu_seconds, digest, peak


class Row(NamedTuple):
    """The most that the compact index may take."""
    megabytes: float
    locate: float  # these two as times the whole index's
    build: float


ROWS = {"chr20": Row(38, 3, 0.7), "bacteria": Row(44, 3, 0.7), "mhc": Row(8.5, 3, 1), "pneumo": Row(42, 3, 1),
        "sars": Row(36, 10, 1)}
SEARCHING, READING = 1.5, 2
PATTERNS, PATTERN_LENGTH = 200_000, 100
REGIONS, REGION_LENGTH = 10_000, 1000
# Only as many patterns are located as have so many hits: each occurs in nearly all genomes of a viral collection.
MOST_HITS = 20_000_000


class Compact(Bench):
    def regions(self, name: str, index: Path, count: int, length: int) -> Path:
        """A BED file of regions at random, in records whose names are unique. A tiny set gets fewer."""
        listed = subprocess.check_output([self.tool, "stats", "--strings", index], text=True)
        records = [(record, int(size)) for record, size in (line.split("\t") for line in listed.splitlines())]
        uses = Counter(record for record, _ in records)
        records = [(record, size) for record, size in records if uses[record] == 1]
        length = min(length, max(size for _, size in records))
        starts = [max(0, size - length + 1) for _, size in records]
        rng, path = random.Random(1), self.path(name, "compact.bed")
        with path.open("w") as file:
            for record, size in rng.choices(records, starts, k=min(count, sum(starts))):
                start = rng.randrange(size - length + 1)
                file.write(f"{record}\t{start}\t{start + length}\n")
        return path

    def queries(self, name: str, index: Path) -> tuple[Path, Path, Path]:
        """Patterns without N; the first of those, to be located; and reads, every other with a letter drawn anew."""
        patterns, located, reads = (self.path(name, f"compact.{kind}") for kind in ("patterns", "located", "reads"))
        extract: Command = (self.tool, "extract", "--format", "lines", index, "--bed",
                            self.regions(name, index, PATTERNS, PATTERN_LENGTH))
        rng = random.Random(1)
        with subprocess.Popen([*map(str, extract)], stdout=subprocess.PIPE, text=True) as process, \
                patterns.open("w") as pattern_file, reads.open("w") as read_file:
            for number, line in enumerate(line for line in process.stdout or () if "N" not in line):
                at = rng.randrange(len(line) - 1)
                pattern_file.write(line)
                letter = rng.choice("ACGT") if number % 2 else line[at]
                read_file.write(f">{number}\n{line[:at]}{letter}{line[at + 1:]}")
        counts = subprocess.check_output([self.tool, "count", index, patterns], text=True).split()[1::2]
        with patterns.open() as pattern_file, located.open("w") as located_file:
            hits = 0
            for line, count in zip(pattern_file, counts):
                located_file.write(line * (hits < MOST_HITS))
                hits += int(count)
        return patterns, located, reads

    def baseline(self) -> str:
        return "the release" if self.options.release else "whole"

    def note_ratio(self, name: str, what: str, theirs: list[Run], ours: list[Run], most: float) -> None:
        for who, runs in ((self.baseline(), theirs), ("compact", ours)):
            self.note(name, f"{what}, {who}", cpu_seconds(runs), "s of CPU")
            self.note(name, "its memory", peak(runs) / 1e6, "MB")
        ratio = median(our.cpu_seconds / max(their.cpu_seconds, 1e-3) for their, our in zip(theirs, ours))
        self.note(name, f"{what}, compact against {self.baseline()}", ratio, "times as long",
                  at_most(most) if name in ROWS else None)

    def table(self, name: str) -> None:
        release = self.options.release or self.tool
        row = ROWS.get(name, Row(0, 0, 0))
        whole, compact = self.path(name, "whole.runlap"), self.path(name, "compact.runlap")
        theirs, ours = self.race((release, "build", "-t1", "-o", whole, self.fasta(name)),
                                 (self.tool, "build", "-t1", "--compact", "-o", compact, self.fasta(name)))
        self.note(name, f"the file, {self.baseline()}", whole.stat().st_size / 1e6, "MB")
        self.note(name, "the file, compact", compact.stat().st_size / 1e6, "MB",
                  at_most(row.megabytes) if name in ROWS else None)
        self.note_ratio(name, "build", theirs, ours, row.build)
        patterns, located, reads = self.queries(name, compact)
        regions = self.regions(name, compact, REGIONS, REGION_LENGTH)
        jobs: list[tuple[str, Command, float]] = [
            ("count", (patterns,), SEARCHING), ("mem", ("-l31", reads), SEARCHING), ("ms", (reads,), SEARCHING),
            ("locate", (located,), row.locate), ("invert", (), READING), ("extract", ("--bed", regions), READING)]
        for what, operands, most in jobs:
            commands = [(tool, what, "-t1", "-q", index, *operands)
                        for tool, index in ((release, whole), (self.tool, compact))]
            self.note_same(name, what, digest(*commands[0]) == digest(*commands[1]))
            theirs, ours = self.race(*commands)
            self.note_ratio(name, what, theirs, ours, most)


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Compact, str], None], list[str]]] = {"compact": (Compact.table, list(ROWS))}
