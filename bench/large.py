"""Compact indexes of a human's size, on all cores. It takes about an hour of CPU time and 10 GB of disk.

The sets are the supplier's genome:CHROMOSOMES[:HAPLOTYPES], whose records have one line each.
"""
import json
import random
import subprocess
from pathlib import Path
from typing import Callable, NamedTuple

from measuring import Bench, Run, at_least, at_most, digest, peak, seconds, timed, warm
from targets import stages

ONE_STRAND, BOTH_STRANDS, HAPLOTYPES = "genome:48", "genome:60", "genome:12:16"
YARDSTICK = "genome:3"  # which the release can build
PATTERN = "GATTACAGATTACAGATTACA"
RECORDS_SAMPLED, READS_A_RECORD, READ_LENGTH = 4, 10, 150


class Record(NamedTuple):
    start: int  # of its letters in the file
    length: int


class Read(NamedTuple):
    letters: bytes
    record: str  # that it is from


def reverse_complement(letters: bytes) -> bytes:
    return letters.translate(bytes.maketrans(b"ACGT", b"TGCA"))[::-1]


def starts_of(pattern: bytes, text: bytes) -> list[int]:
    starts = [text.find(pattern)]
    while starts[-1] >= 0:
        starts.append(text.find(pattern, starts[-1] + 1))
    return starts[:-1]


class Text:
    """A FASTA file, read a stretch at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records: dict[str, Record] = {}
        with path.open("rb") as file:
            while header := file.readline():
                self.records[header[1:].split()[0].decode()] = Record(file.tell(), len(file.readline()) - 1)

    def letters(self, name: str, start: int, end: int, strand: str = "+") -> bytes:
        """With N for what lies outside the record."""
        record = self.records[name]
        first, last = max(start, 0), min(end, record.length)
        with self.path.open("rb") as file:
            file.seek(record.start + first)
            letters = b"N" * (first - start) + file.read(last - first) + b"N" * (end - last)
        return letters if strand == "+" else reverse_complement(letters)

    def draw_reads(self) -> list[Read]:
        """From both strands of some records, among them the first and the last."""
        rng, names = random.Random(1), list(self.records)
        reads: list[Read] = []
        for i in range(RECORDS_SAMPLED):
            name = names[i * (len(names) - 1) // (RECORDS_SAMPLED - 1)]
            while len(reads) < (i + 1) * READS_A_RECORD:
                start = rng.randrange(self.records[name].length - READ_LENGTH)
                letters = self.letters(name, start, start + READ_LENGTH, rng.choice("+-"))
                reads += [Read(letters, name)] * (b"N" not in letters)
        return reads


class Large(Bench):
    def genome(self, name: str) -> Path:
        path, partial = self.given.get(name, self.path(name, "fa")), self.path(name, "partial")
        if not path.exists():
            with partial.open("wb") as file:
                subprocess.run([self.options.supplier, name], stdout=file, check=True)
            partial.rename(path)
        return path

    def sizes(self, index: Path) -> tuple[int, int]:
        stats = json.loads(subprocess.check_output([self.tool, "stats", "--json", "--map", index]))
        return stats["n"], stats["r"]

    def note_stages(self, name: str, what: str, run: Run) -> None:
        for stage, figures in stages(run).items():
            self.note(name, f"{what}, {stage}", figures.wall, "s")
            self.note(name, "its CPU time", figures.cpu, "s")
            self.note(name, "its memory", figures.megabytes, "MB")

    def build(self, name: str, most_gigabytes: float, *options: str) -> tuple[Path, Run]:
        index = self.path(name, "compact.runlap")
        run = timed(self.tool, "build", "--compact", "--timings", *options, "-o", index, self.genome(name))
        self.note_stages(name, "build", run)
        self.note(name, " ".join(("build --compact", *options)), run.peak_bytes / 1e9, "GB", at_most(most_gigabytes))
        self.note(name, "its index", index.stat().st_size / 1e6, "MB")
        return index, run

    def check_inversion(self, name: str, index: Path) -> None:
        with subprocess.Popen([self.tool, "invert", index], stdout=subprocess.PIPE) as inverter:
            differs = subprocess.run(["cmp", "-", self.genome(name)], stdin=inverter.stdout).returncode
        self.note_same(name, "invert, and the input", not differs and not inverter.returncode)

    def lines(self, name: str, index: Path, reads: list[bytes], *command: str) -> list[list[list[str]]]:
        """For each read, the lines that a command writes about it, as their fields."""
        path = self.path(name, "reads.fa")
        path.write_bytes(b"".join(b">%d\n%s\n" % pair for pair in enumerate(reads)))
        lines: list[list[list[str]]] = [[] for _ in reads]
        for line in subprocess.check_output([self.tool, *command, "--map", index, path], text=True).splitlines():
            fields = line.split("\t")
            lines[int(fields[3 if command[0] == "locate" else 0])].append(fields)
        return lines

    def check_locate(self, name: str, index: Path, text: Text, reads: list[Read]) -> None:
        """Every hit is true, and those in a read's own record are all that a scan of it finds."""
        right = True
        for read, lines in zip(reads, self.lines(name, index, [read.letters for read in reads], "locate")):
            hits = [(record, int(start), int(end), strand) for record, start, end, _, _, strand in lines]
            whole = text.letters(read.record, 0, text.records[read.record].length)
            strands = {"+": read.letters, "-": reverse_complement(read.letters)}
            scanned = [(start, strand) for strand, letters in strands.items() for start in starts_of(letters, whole)]
            right &= all(text.letters(*hit) == read.letters for hit in hits)
            right &= sorted(scanned) == sorted((hit[1], hit[3]) for hit in hits if hit[0] == read.record)
        self.note_same(name, "locate, and a scan of the text", right)

    def check_mems(self, name: str, index: Path, text: Text, reads: list[Read]) -> None:
        """With its middle letter changed, a read has a MEM over each half. No hit of a MEM can be extended."""
        middle, right = READ_LENGTH // 2, True
        changed = [read.letters[:middle] + reverse_complement(read.letters[middle:middle + 1])
                   + read.letters[middle + 1:] for read in reads]
        for letters, lines in zip(changed, self.lines(name, index, changed, "mem", "-l31", "-p10")):
            spans = [(int(line[1]), int(line[2])) for line in lines]
            right &= all(any(start <= first and last <= end for start, end in spans)
                         for first, last in ((0, middle), (middle + 1, READ_LENGTH)))
            for (start, end), line in zip(spans, lines):
                right &= len(line[5:]) == min(int(line[3]), 10)
                for record, strand, place in (hit.rsplit(":", 2) for hit in line[5:]):
                    around = text.letters(record, int(place) - 1, int(place) + end - start + 1, strand)
                    right &= around[1:-1] == letters[start:end]
                    right &= around[:1] != letters[:start][-1:] and around[-1:] != letters[end:end + 1]
        self.note_same(name, "mem, and the text", right)

    def one_strand(self, name: str) -> None:
        index, run = self.build(name, 6)
        n, r = self.sizes(index)
        self.note(name, "that", index.stat().st_size / r, "bytes a run", at_most(1))
        self.note(name, "the build's CPU time", run.cpu_seconds / n * 1e9, "ns a symbol")
        if self.options.release:
            small = self.genome(YARDSTICK)
            theirs = timed(self.options.release, "build", "--with", "lf", "-o", "/dev/null", small)
            self.note(name, f"that, against the release's --with lf on {YARDSTICK}",
                      run.cpu_seconds / n / (theirs.cpu_seconds / small.stat().st_size), "times as long", at_most(3))
        else:
            self.skip(name, "the release's time", "--release")
        warm(index)
        runs = [timed(self.tool, "locate", "--map", "-p", PATTERN, index) for _ in range(self.options.rounds)]
        self.note(name, "locate --map of one pattern", seconds(runs), "s", at_most(0.1))
        self.note(name, "its memory", peak(runs) / 1e6, "MB", at_most(100))
        self.check_inversion(name, index)

    def both_strands(self, name: str) -> None:
        index, _ = self.build(name, 14, "--both-strands")
        self.note(name, "its runs", self.sizes(index)[1] / 2**32, "times 2^32", at_least(1))
        self.check_inversion(name, index)
        text = Text(self.genome(name))
        reads = text.draw_reads()
        self.check_locate(name, index, text, reads)
        self.check_mems(name, index, text, reads)

    def haplotypes(self, name: str) -> None:
        index, fmd, converted = (self.path(name, suffix) for suffix in ("compact.runlap", "fmd", "converted.runlap"))
        with subprocess.Popen([self.options.supplier, name], stdout=subprocess.PIPE) as maker:
            run = timed(self.tool, "build", "--compact", "--timings", "-o", index, "-", stdin=maker.stdout)
        if maker.returncode:
            raise subprocess.CalledProcessError(maker.returncode, maker.args)
        n, r = self.sizes(index)
        self.note_stages(name, "build", run)
        self.note(name, "n", n / 1e9, "G")
        self.note(name, "r", r / 1e6, "M")
        self.note(name, "build --compact from a pipe", run.peak_bytes / r, "bytes a run", at_most(10))
        self.note(name, "its index", index.stat().st_size / r, "bytes a run")
        run = timed(self.tool, "export", "--to", "fmd", "-o", fmd, index)
        self.note(name, "export --to fmd", run.peak_bytes / 1e6, "MB")
        self.note(name, "its file", fmd.stat().st_size / 1e6, "MB")
        # All records end in a long gap, so they would be taken as sorted, and lose their names.
        run = timed(self.tool, "build", "--compact", "--input-order", "--timings", "-o", converted, fmd)
        self.note_stages(name, "conversion", run)
        self.note(name, "converting the .fmd", run.peak_bytes / 1e6, "MB",
                  at_most(round(2 * converted.stat().st_size / 1e6) + 100))
        self.note_same(name, "locate, built and converted",
                       len({digest(self.tool, "locate", "--map", "-p", PATTERN[:13], path)
                            for path in (index, converted)}) == 1)

    def large(self, name: str) -> None:
        if not name.startswith("genome:") or not self.options.supplier.exists():
            self.skip(name, "the part large", "a genome of the --supplier")
        elif name.count(":") == 2:
            self.haplotypes(name)
        elif name == BOTH_STRANDS:
            self.both_strands(name)
        else:
            self.one_strand(name)


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Large, str], None], list[str]]] = {
    "large": (Large.large, [ONE_STRAND, HAPLOTYPES, BOTH_STRANDS])}
