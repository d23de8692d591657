"""Aligning reads, against minimap2 and bwa. Times are CPU times, but for those of two threads."""
import shutil
from itertools import islice, takewhile
from pathlib import Path
from statistics import median
from typing import Callable

from measuring import Bench, Command, Run, at_least, at_most, digest, peak, speedup, timed
from placements import Liftover, bases_and_error_rate, lines, origin, percent

# bwa is slow on many haplotypes, so it gets only the first pairs there.
BWA_PAIRS = 25_000
BANDS = ((0, 9), (10, 19), (20, 29), (30, 59), (60, 60))
MEMORY_MB = 64
# The text of each set of long reads, and how many times as fast as minimap2 it should be.
LONG_ROWS = {"hla-nanopore": ("mhc", 5), "nanopore": ("bacteria", 1)}


def cpu(runs: list[Run]) -> float:
    return median(run.cpu_seconds for run in runs)


class Aligning(Bench):
    def lacks(self, name: str, *needed: str) -> bool:
        """Of the programs and sets that a part needs."""
        missing = [one for one in needed if not (shutil.which(one) if one in ("minimap2", "bwa") else self.has(one))]
        if missing:
            self.skip(name, "aligning", " and ".join(missing))
        return bool(missing)

    def align(self, text: str, *more: object, threads: int = 1) -> Command:
        return (self.tool, "align", f"-t{threads}", self.index(text, both_strands=True), *more)

    def kept(self, name: str, command: Command) -> Path:
        """The output of a command that takes -o after its second word. A peer's is made once."""
        path, partial = self.path(name, "output"), self.path(name, "partial")
        if command[0] == self.tool or not path.exists():
            timed(*command[:2], "-o", partial, *command[2:])
            partial.rename(path)
        return path

    def first_record(self, text: str, name: str = "") -> Path:
        """The first one whose name starts so."""
        path = self.path(text, f"{name or 'first'}.fa")
        with self.fasta(text).open() as file:
            header = next(line for line in file if line.startswith(f">{name}"))
            path.write_text(header + "".join(takewhile(lambda line: not line.startswith(">"), file)))
        return path

    def minimap2_index(self, fasta: Path) -> Path:
        path = self.folder / f"{fasta.stem}.mmi"
        if not path.exists():
            timed("minimap2", "-x", "sr", "-d", path, fasta)
        return path

    def bwa(self, fasta: Path, pairs: Path) -> Path:
        prefix = self.folder / f"{fasta.stem}.bwa"
        if not Path(f"{prefix}.sa").exists():
            timed("bwa", "index", "-p", prefix, fasta)
        return self.kept(f"bwa.{fasta.stem}", ("bwa", "mem", "-p", prefix, pairs))

    def pairs(self, name: str) -> None:
        if self.lacks(name, "mhc12", "minimap2", "bwa"):
            return
        reads, compact = self.fasta(name), self.path("mhc12", "both.compact.runlap")
        if not compact.exists():
            timed(self.tool, "build", "--both-strands", "--compact", "-o", compact, self.fasta("mhc12"))
        whole = self.align("mhc12", "--interleaved", reads)
        from_compact = (*whole[:3], compact, *whole[4:])
        on_two = self.align("mhc12", "--interleaved", reads, threads=2)
        capped = (*on_two, f"--memory={MEMORY_MB}M")
        theirs = ("minimap2", "-t1", "-ax", "sr", self.minimap2_index(self.fasta("mhc12")), reads)
        one, small, two, peer = self.race(whole, from_compact, on_two, theirs)
        self.note(name, "minimap2 -ax sr on mhc12", cpu(peer), "s")
        for what, runs, least in ("align", one, 8), ("align, compact", small, 4):
            self.note(name, what, cpu(runs), "s")
            self.note(name, "that, against minimap2", cpu(peer) / cpu(runs), "times as fast", at_least(least))
            self.note(name, "its memory", peak(runs) / 1e6, "MB")
        self.note(name, "two threads against one", speedup(one, two), "times as fast", at_least(1.7))
        beside = timed(*capped).peak_bytes - self.index("mhc12", both_strands=True).stat().st_size
        self.note(name, f"memory beside the index, with {capped[-1]}", beside / 1e6, "MB", at_most(MEMORY_MB))
        sam, first = self.kept("align.mhc12", whole), self.path(name, "first.fq")
        self.note_same(name, "compact, on two threads", digest(*from_compact, "-t2") == digest("cat", sam))
        with reads.open() as file:
            first.write_text("".join(islice(file, 8 * BWA_PAIRS)))
        near = (a.score >= b.score - 5 for a, b in zip(lines(sam), lines(self.bwa(self.fasta("mhc12"), first))))
        self.note(name, "score within 5 of bwa mem's, or above", percent(near), "%", at_least(99.5))
        self.note(name, "MAPQ of 20 or more", percent(line.mapq >= 20 for line in lines(sam)), "%", at_least(90))

    def mapq(self, name: str) -> None:
        if self.lacks(name, "mhc", "mhc-query"):
            return
        with self.fasta("mhc-query").open() as file:
            own = file.readline()[1:].split()[0]
        sam = self.kept("align.own", self.align("mhc", "--interleaved", self.fasta(name), "--reference", own))
        placed = [(line.mapq, not origin(line).has(line)) for line in lines(sam) if line.mapped]
        self.note(name, "misplaced in their own haplotype, with a MAPQ of 30 or more",
                  10 * percent(wrong for mapq, wrong in placed if mapq >= 30), "in 1,000", at_most(1))
        for low, high in BANDS:
            band = [(mapq, wrong) for mapq, wrong in placed if low <= mapq <= high]
            claimed = sum(10 ** (-mapq / 10) for mapq, _ in band)
            self.note(name, f"MAPQ {low} to {high}: misplaced of {len(band)}, where {claimed:.1f} are claimed",
                      sum(wrong for _, wrong in band), "reads")

    def reference(self, name: str) -> None:
        if self.lacks(name, "mhc12", "mhc-query", "minimap2", "bwa"):
            return
        reads, pgf = self.fasta(name), self.first_record("mhc12", "PGF")
        ours = self.align("mhc12", "--interleaved", reads, "--reference", "PGF")
        runs, peer = self.race(ours, ("minimap2", "-t1", "-ax", "sr", self.minimap2_index(pgf), reads))
        self.note(name, "align --reference PGF", cpu(runs), "s")
        self.note(name, "that, against minimap2 on PGF alone", cpu(peer) / cpu(runs), "times as fast", at_least(1))
        lift = Liftover(self.kept("minimap2.PGF", ("minimap2", "-cxasm20", pgf, self.fasta("mhc-query"))))
        bwa, own = (sum(bool((place := lift.place(origin(line))) and place.has(line)) for line in lines(sam))
                    for sam in (self.bwa(pgf, reads), self.kept("align.PGF", ours)))
        self.note(name, "placed rightly by bwa on PGF alone", bwa / 1000, "thousand reads")
        self.note(name, "placed rightly by align, beyond those", own - bwa, "reads", at_least(1))

    def genomes(self, name: str) -> None:
        if self.lacks(name, "sars", "sars4k", "minimap2"):
            return
        reads, one = self.fasta(name), self.path(name, "one.fq")
        with reads.open() as file:
            one.write_text("".join(islice(file, 4)))
        runs = self.race(*(self.align(text, given) for text in ("sars", "sars4k") for given in (reads, one)))
        many, few = cpu(runs[0]) - cpu(runs[1]), cpu(runs[2]) - cpu(runs[3])
        self.note(name, "align to sars, less a run of one read", many, "s")
        self.note(name, "that, against sars4k", many / few, "times as long", at_most(2))
        theirs = self.kept("minimap2.sars", ("minimap2", "-axsr", self.first_record("sars4k"), reads))
        own, peer = (sum(line.mapped for line in lines(sam))
                     for sam in (self.kept("align.sars", self.align("sars", reads)), theirs))
        self.note(name, f"mapped, beyond minimap2's {peer} on one genome", own - peer, "reads", at_least(0))

    def long_reads(self, name: str) -> None:
        text, least = LONG_ROWS.get(name, ("mhc", 1))
        if self.lacks(name, text, "minimap2"):
            return
        sam, theirs = self.path(name, "align.sam"), self.path(name, "minimap2.sam")
        runs, peer = self.race(self.align(text, self.fasta(name), "-o", sam),
                               ("minimap2", "-t1", "-axmap-ont", "-o", theirs, self.fasta(text), self.fasta(name)))
        self.note(name, f"align to {text}", cpu(runs), "s")
        self.note(name, "that, against minimap2 -ax map-ont", cpu(peer) / cpu(runs), "times as fast", at_least(least))
        (bases, rate), (peer_bases, peer_rate) = bases_and_error_rate(sam), bases_and_error_rate(theirs)
        self.note(name, "aligned bases, of minimap2's", 100 * bases / peer_bases, "%", at_least(98))
        self.note(name, "edits for each aligned base", 100 * rate, "%", at_most(round(100 * peer_rate, 3)))


PARTS: dict[str, tuple[Callable[[Aligning, str], None], list[str]]] = {
    "align-pairs": (Aligning.pairs, ["mhc-pairs"]),
    "align-mapq": (Aligning.mapq, ["mhc-pairs"]),
    "align-reference": (Aligning.reference, ["mhc-pairs"]),
    "align-genomes": (Aligning.genomes, ["sars-reads"]),
    "align-long": (Aligning.long_reads, list(LONG_ROWS))}
