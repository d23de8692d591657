"""lift and alleles: their speed against edlib and minimap2, and their answers against edlib and a simulation."""
import importlib
import random
import shutil
import subprocess
import time
from itertools import groupby
from pathlib import Path
from typing import Any, Callable, Iterator, Optional

import haplotypes
from measuring import USUAL_SUPPLIER, Bench, at_least, at_most, cpu_seconds, peak, timed

PROBE = "TTCCATGCTATACATGTCTCTGGGA"  # over the deletion of spike's amino acids 69 and 70
SPIKE_ENDS = ("ATGTTTGTTTTTCTTGTTTTATTGCC", "GGAGTCAAATTACATTACACATAA")
SPIKE_LENGTH = 3822
PRIMERS = USUAL_SUPPLIER.with_name("data") / "artic-v4.1.primer.bed"
# On PGF, which is chromosome 6 of GRCh38, and by how much a haplotype's copy may be shorter or longer.
GENES = {"HLA-A": ("PGF:1432413-1435751", 0.02), "HLA-DRB1": ("PGF:4068656-4079729", 0.5)}
REGIONS, REGION_LENGTH, DIVERGENCE = 200, 1000, 0.15
# The peers take time in proportion to the genomes, so they are given every so many of those.
PEER_SHARE = 25
# edlib scans so many genomes for each region, other ones each time.
SCANNED_GENOMES = 4


def records_of(path: Path) -> Iterator[tuple[str, bytes]]:
    name, lines = None, list[bytes]()
    with path.open("rb") as file:
        for line in file:
            if not line.startswith(b">"):
                lines.append(line.rstrip())
                continue
            if name is not None:
                yield name, b"".join(lines).upper()
            name, lines = line[1:].split()[0].decode(), []
    if name is not None:
        yield name, b"".join(lines).upper()


def reverse_complement(letters: bytes) -> bytes:
    return letters.translate(haplotypes.COMPLEMENT)[::-1]


class Lifting(Bench):
    def lines(self, *arguments: object) -> list[list[str]]:
        text = subprocess.check_output([str(word) for word in (self.tool, *arguments)], text=True)
        return [line.split("\t") for line in text.splitlines()]

    def letters(self, name: str, rows: list[list[str]]) -> list[bytes]:
        """Those of each row of BED6, on its strand."""
        bed = self.path(name, "lifted.bed")
        bed.write_text("".join("\t".join([*row, ".", "0", "+"][:6]) + "\n" for row in rows))
        return subprocess.check_output([self.tool, "extract", "--strand", "--format", "lines", "--bed", bed,
                                        self.index(name)]).split(b"\n")[:-1]

    def edlib(self, name: str) -> Optional[Any]:
        try:
            return importlib.import_module("edlib")
        except ImportError:
            self.skip(name, "the comparison with edlib", "its Python module")
            return None

    def peers_genomes(self, name: str) -> Path:
        path = self.path(name, "sample.fa")
        if not path.exists():
            names = self.path(name, "sample.txt")
            names.write_text("".join(f"{row[0]}\n" for row in self.lines("list", self.index(name))[::PEER_SHARE]))
            timed(self.tool, "extract", "-r", names, "-o", path, self.index(name))
        return path

    def probe(self, name: str) -> None:
        command = ("alleles", "-t1", self.index(name), "-p", PROBE)
        [runs], found = self.race((self.tool, *command)), self.lines(*command)
        genomes = len(self.lines("list", "--by", "genome", self.index(name)))
        self.note(name, "alleles of a probe", cpu_seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB")
        self.note(name, f"its counts, less the {genomes} genomes", abs(sum(int(row[1]) for row in found) - genomes), "",
                  at_most(0))
        self.note(name, "those with -tacatg", sum(int(row[1]) for row in found if "-tacatg" in row[4]) / 1000,
                  "thousand", at_least(42.043))
        if edlib := self.edlib(name):
            times = []
            for _, letters in records_of(self.peers_genomes(name)):
                start = time.process_time()
                edlib.align(PROBE.encode(), letters, mode="HW")
                times.append(time.process_time() - start)
            theirs = genomes * sum(times) / len(times)
            self.note(name, f"edlib on one strand, scaled from every {PEER_SHARE}th genome", theirs, "s")
            self.note(name, "alleles of the probe, against that", cpu_seconds(runs) / theirs, "of its time",
                      at_most(0.05))

    def spike(self, name: str) -> None:
        gene = self.path(name, "spike.fa")
        spikes = (letters[letters.find(SPIKE_ENDS[0].encode()):][:SPIKE_LENGTH]
                  for _, letters in records_of(self.peers_genomes(name)))
        gene.write_bytes(b">spike\n%s\n" % next(letters for letters in spikes
                                                if letters.endswith(SPIKE_ENDS[1].encode()) and b"N" not in letters))
        [runs] = self.race((self.tool, "alleles", "-t1", self.index(name), "--patterns", gene))
        self.note(name, "alleles of the spike gene", cpu_seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB")
        if not shutil.which("minimap2"):
            return self.skip(name, "the comparison with minimap2", "minimap2 on the PATH")
        theirs = PEER_SHARE * timed("minimap2", "-t1", "-c", "-x", "asm20", gene, self.peers_genomes(name)).cpu_seconds
        self.note(name, f"minimap2 -c -x asm20, scaled from every {PEER_SHARE}th genome", theirs, "s")
        self.note(name, "alleles of the gene, against that", theirs / cpu_seconds(runs), "times as fast", at_least(20))

    def primers(self, name: str) -> None:
        if not PRIMERS.exists():
            return self.skip(name, "the primers", str(PRIMERS))
        alleles, builds = self.race((self.tool, "alleles", "-t1", self.index(name), "--patterns", PRIMERS),
                                    (self.tool, "build", "-t1", "-o", "/dev/null", self.fasta(name)))
        self.note(name, "alleles of the 209 primers of ARTIC V4.1", cpu_seconds(alleles), "s")
        self.note(name, "its memory", peak(alleles) / 1e6, "MB")
        self.note(name, "that, against build", cpu_seconds(alleles) / cpu_seconds(builds), "times as long",
                  at_most(3))

    def alleles(self, name: str) -> None:
        self.probe(name)
        self.spike(name)
        self.primers(name)

    def random_regions(self, name: str) -> list[list[str]]:
        """Each letter is equally likely to be in one."""
        records = [row for row in self.lines("list", self.index(name)) if int(row[1]) >= REGION_LENGTH]
        rng = random.Random(1)
        picked = rng.choices(records, [int(row[1]) - REGION_LENGTH + 1 for row in records], k=REGIONS)
        starts = [rng.randrange(int(row[1]) - REGION_LENGTH + 1) for row in picked]
        return [[row[0], str(start), str(start + REGION_LENGTH)] for row, start in zip(picked, starts)]

    def scanned(self, name: str, edlib: Any, queries: list[bytes]) -> list[list[str]]:
        """The region's number, the genome and the edits of each copy within 15% that edlib finds. They are kept."""
        path = self.path(name, "edlib.tsv")
        if not path.exists():
            genome_of = {row[0]: row[2] for row in self.lines("list", self.index(name))}
            rng, genomes, found = random.Random(2), sorted(set(genome_of.values())), []
            chosen = [rng.sample(genomes, min(SCANNED_GENOMES, len(genomes))) for _ in queries]
            for genome, records in groupby(records_of(self.fasta(name)), lambda record: genome_of[record[0]]):
                text = (b"-" * REGION_LENGTH).join(letters for _, letters in records)
                for number, query in enumerate(queries):
                    most = int(DIVERGENCE * len(query))
                    best = most + 1
                    for strand in (query, reverse_complement(query)) if genome in chosen[number] else ():
                        edits = edlib.align(strand, text, mode="HW", k=best - 1)["editDistance"] if best else -1
                        best = best if edits < 0 else edits
                    found += [f"{number}\t{genome}\t{best}\n"] * (best <= most)
            path.write_text("".join(found))
        return [line.split("\t") for line in path.read_text().splitlines()]

    def regions(self, name: str) -> None:
        regions, bed = self.random_regions(name), self.path(name, "regions.bed")
        bed.write_text("".join("\t".join(row) + "\n" for row in regions))
        command = ("lift", "-t1", "--bed", bed, self.index(name))
        [runs], found = self.race((self.tool, *command)), self.lines(*command)
        self.note(name, f"lift of {REGIONS} regions of 1 kb", cpu_seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB")
        if name == "mhc":
            self.genes(name)
        if not (edlib := self.edlib(name)):
            return
        queries = self.letters(name, regions)
        number_of = {f"{row[0]}:{int(row[1]) + 1}-{row[2]}": number for number, row in enumerate(regions)}
        copies = {(number_of[row[3]], row[6]): (int(row[4]), letters)
                  for row, letters in zip(found, self.letters(name, found))}
        distances = {pair: edlib.align(*pair, additionalEqualities=[(ord("N"), base) for base in b"ACGT"]
                                       if b"N" in pair[1] else None)["editDistance"] if pair[1] else len(pair[0])
                     for pair in {(queries[number], letters) for (number, _), (_, letters) in copies.items()}}
        wrong = sum(edits != min(distances[queries[number], letters], 1000)
                    for (number, _), (edits, letters) in copies.items() if b"N" not in queries[number])
        self.note(name, f"of its {len(copies)} copies, those whose edits are not edlib's", wrong, "", at_most(0))
        theirs = self.scanned(name, edlib, queries)
        good = sum(copies.get((int(number), genome), (1000,))[0] <= 1.1 * int(edits) + 5
                   for number, genome, edits in theirs)
        self.note(name, f"of {len(theirs)} copies that edlib finds, those with one as good", 100 * good / len(theirs),
                  "%", at_least(98))

    def genes(self, name: str) -> None:
        for gene, (region, slack) in GENES.items():
            found = self.lines("lift", self.index(name), region)
            lengths = {row[0]: int(row[2]) - int(row[1]) for row in found if row[7] in ("exact", "changed")}
            sensible = sum(abs(length / lengths["PGF"] - 1) <= slack for length in lengths.values())
            self.note(name, f"{gene}, lifted with {min(lengths.values())} to {max(lengths.values())} letters", sensible,
                      "haplotypes", at_least(13))

    def simulation(self, name: str) -> None:
        records = haplotypes.simulate(seed=1, length=500_000, count=20, events=10)
        fasta, bed = self.path(name, "fa"), self.path(name, "bed")
        fasta.write_bytes(haplotypes.fasta_of(records))
        regions = haplotypes.random_regions(1, 500_000, 1000, 4500)
        bed.write_text("".join(f"a#0#0\t{start}\t{end}\n" for start, end in regions))
        timed(self.tool, "build", "-o", self.path(name, "runlap"), fasta)
        found = {(row[3], row[6]): row for row in self.lines("lift", "--bed", bed, self.index(name))}
        judge = haplotypes.Judge(records)
        cases = [(start, end, genome, found.get((f"a#0#0:{start + 1}-{end}", genome)))
                 for start, end in regions for genome in judge.kept if genome != "a#0"]
        wrong = [case[3] for case in cases if not judge.is_true(*case)]
        self.note(name, f"of {len(cases)} copies, those at the true place", 100 - 100 * len(wrong) / len(cases), "%",
                  at_least(99.5))
        self.note(name, "those that are not, and are exact or changed",
                  sum(row is not None and row[7] in ("exact", "changed") for row in wrong), "")


# Each part, and the sets that it has figures for.
PARTS: dict[str, tuple[Callable[[Lifting, str], None], list[str]]] = {
    "alleles": (Lifting.alleles, ["sars"]), "lift": (Lifting.regions, ["mhc", "pneumo"]),
    "lift-truth": (Lifting.simulation, ["simulated"])}
