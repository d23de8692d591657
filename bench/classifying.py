"""Classifying reads against Kraken 2 and `mem`, and counting k-mers against KMC and ropebwt3."""
import multiprocessing
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Callable, Iterator

from measuring import Bench, Command, Run, at_least, at_most, cpu_seconds, digest, peak, seconds, speedup, timed

COMPLEMENT = str.maketrans("ACGT", "TGCA")
READ_LENGTH, FRAGMENT_LENGTH, ERROR_RATE = 150, 400, 0.005
SAMPLES, SAMPLE_READS = 20, 2000
HISTOGRAM_SPEEDUPS = {"mhc": 1.5, "pneumo": 8}
DUMPED_LENGTHS = {"mhc": [31], "16s": [12, 200]}


def records(path: Path) -> Iterator[tuple[str, str]]:
    """The name and the letters of each record of a FASTA file."""
    for record in ("\n" + path.read_text()).split("\n>")[1:]:
        header, _, lines = record.partition("\n")
        yield header.split()[0], lines.replace("\n", "").upper()


def reverse_complement(letters: str) -> str:
    return letters.translate(COMPLEMENT)[::-1]


def fragment(rng: random.Random, genome: str, length: int) -> str:
    start = rng.randrange(len(genome) - length)
    piece = genome[start:start + length]
    return piece if rng.random() < 0.5 else reverse_complement(piece)


def with_errors(rng: random.Random, letters: str) -> str:
    read, at = list(letters), -1
    while (at := at + 1 + int(rng.expovariate(ERROR_RATE))) < len(read):
        read[at] = rng.choice("ACGT".replace(read[at], ""))
    return "".join(read)


def rows(*command: object) -> list[list[str]]:
    text = subprocess.check_output([str(word) for word in command], text=True, stderr=subprocess.DEVNULL)
    return [line.split("\t") for line in text.splitlines()]


class Classifying(Bench):
    def lacks(self, name: str, *sets: str) -> bool:
        lacking = [other for other in sets if not self.has(other)]
        if lacking:
            self.skip(name, "classify", lacking[0])
        return bool(lacking)

    def kraken_database(self, name: str, labels: dict[str, str]) -> Path:
        """Its taxonomy is flat: the labels under one root."""
        folder = self.path(name, "kraken")
        if (folder / "hash.k2d").exists():
            return folder
        shutil.rmtree(folder, ignore_errors=True)
        for part in ("taxonomy", "library"):
            (folder / part).mkdir(parents=True)
        taxa = {label: number for number, label in enumerate(["root", *sorted(set(labels.values()))], 1)}
        (folder / "library" / "genomes.fna").symlink_to(self.fasta(name).resolve())
        (folder / "taxonomy" / "nodes.dmp").write_text("".join(f"{n}\t|\t1\t|\tno rank\t|\n" for n in taxa.values()))
        (folder / "taxonomy" / "names.dmp").write_text(
            "".join(f"{number}\t|\t{label}\t|\t\t|\tscientific name\t|\n" for label, number in taxa.items()))
        with self.fasta(name).open() as lines:
            names = [line[1:].split()[0] for line in lines if line.startswith(">")]
        (folder / "seqid2taxid.map").write_text(
            "".join(f"{name}\t{taxa[labels.get(name) or labels[name.rpartition('#')[0]]]}\n" for name in names))
        timed("kraken2-build", "--build", "--db", folder)
        return folder

    def note_calls(self, name: str, who: str, calls: list[tuple[str, str]], bounds: dict[str, float]) -> None:
        """Each call is a read's label and its true one. A tie is neither right nor wrong."""
        counts = Counter("right" if label == true else "tied" if label in ("root", "*", "unclassified") else "wrong"
                         for label, true in calls)
        for kind, target in (("right", at_least), ("wrong", at_most)):
            self.note(name, f"{who}, {kind}", 100 * counts[kind] / len(calls), "%",
                      target(bounds[kind]) if kind in bounds else None)

    def against_kraken(self, name: str, reads: Path, table: Path, bounds: dict[str, float]) -> None:
        """A read's name ends with its label, or with the genome that has it."""
        labels = dict(line.split("\t") for line in table.read_text().splitlines())

        def calls(lines: list[list[str]]) -> list[tuple[str, str]]:
            ends = (line[1].partition(":")[2] for line in lines)
            return [(line[2].partition(" (taxid")[0], labels.get(end, end)) for line, end in zip(lines, ends)]

        ours: Command = (self.tool, "classify", "-t1", "--labels", table, self.index(name, both_strands=True), reads)
        self.note_calls(name, "classify", calls(rows(*ours)), bounds)
        commands = [ours]
        if shutil.which("kraken2"):
            commands.append(("kraken2", "--db", self.kraken_database(name, labels), reads))
            self.note_calls(name, "kraken2", calls(rows(*commands[1], "--use-names")), {})
        else:
            self.skip(name, "the comparison with Kraken", "kraken2 on the PATH")
        self.note_race(name, "classify", "kraken2", self.race(*commands), bounds["time"])

    def note_race(self, name: str, ours: str, theirs: str, runs: list[list[Run]], most: float) -> None:
        for what, its_runs in zip((ours, theirs), runs):
            self.note(name, what, seconds(its_runs), "s")
            self.note(name, "its CPU time", cpu_seconds(its_runs), "s")
        if len(runs) > 1:
            self.note(name, f"{ours}, against {theirs}", speedup(runs[0], runs[1]), "times as long", at_most(most))

    def genera(self, name: str) -> None:
        if not self.lacks(name, "16s-genera", "16s-reads"):
            self.against_kraken(name, self.fasta("16s-reads"), self.fasta("16s-genera"),
                                {"right": 83, "wrong": 13, "time": 1.5})

    def lineages(self, name: str) -> None:
        table = self.options.lineages or self.options.supplier.with_name("data") / "pneumo-lineages.tsv"
        if not table.exists():
            return self.skip(name, "classify", "--lineages")
        if self.lacks(name, "pneumo-reads"):
            return
        self.against_kraken(name, self.fasta("pneumo-reads"), table, {"wrong": 1.5, "time": 1})
        labels, isolates = dict(line.split("\t") for line in table.read_text().splitlines()), defaultdict(list)
        for read, letters in records(self.fasta("pneumo-reads")):
            isolates[read.partition(":")[2]].append(f">{read}\n{letters}\n")
        sample, right = self.path(name, "sample.fa"), 0
        for isolate, reads in isolates.items():
            sample.write_text("".join(reads))
            right += labels[isolate] == rows(self.tool, "classify", "--closest", 1, "--labels", table,
                                             self.index(name, both_strands=True), sample)[0][0]
        self.note(name, f"--closest 1 is the lineage, of {len(isolates)} isolates", right, "isolates", at_least(29))

    def closest(self, name: str) -> None:
        """The reads cannot tell a genome from their own if it has each of them as it was before its errors."""
        if self.lacks(name, "sars4k"):
            return
        index, sample, rng = self.index(name, both_strands=True), self.path(name, "sample.fa"), random.Random(1)
        complete = [record for record in records(self.fasta("sars4k")) if not record[1].strip("ACGT")]
        command: Command = (self.tool, "classify", "-t1", "--closest", 1, index, sample)
        runs: list[list[Run]] = [[], []]
        same = alike = 0
        for genome, letters in rng.sample(complete, SAMPLES):
            reads = [fragment(rng, letters, READ_LENGTH) for _ in range(SAMPLE_READS)]
            sample.write_text("".join(f">{i}\n{with_errors(rng, read)}\n" for i, read in enumerate(reads)))
            chosen = rows(*command)[0][0]
            found = rows(self.tool, "extract", "--format", "lines", index, chosen)[0][0]
            same += chosen == genome
            alike += all(read in found or reverse_complement(read) in found for read in reads)
            runs[0].append(timed(*command))
            runs[1].append(timed(self.tool, "mem", "-t1", index, sample))
        self.note(name, f"--closest 1 is the reads' genome, of {SAMPLES}", same, "genomes")
        self.note(name, "or one that they cannot tell from it", alike, "genomes", at_least(19))
        self.note_race(name, "classify --closest 1", "mem", runs, 5)

    def mixed_pairs(self) -> tuple[Path, int]:
        """Each pair of mhc-pairs, and one from bacteria after it; and how many each has."""
        lines = self.fasta("mhc-pairs").read_text().splitlines(keepends=True)
        path, count = self.path("mhc-pairs", "mixed.fq"), len(lines) // 8
        if not path.exists():
            rng, pairs = random.Random(2), []
            contigs = [letters for _, letters in records(self.fasta("bacteria")) if len(letters) > FRAGMENT_LENGTH]
            for i, contig in enumerate(rng.choices(contigs, [len(contig) for contig in contigs], k=count)):
                piece = fragment(rng, contig, FRAGMENT_LENGTH)
                pairs += lines[8 * i:8 * i + 8]
                pairs += [f"@bacteria{i}/{mate}\n{with_errors(rng, end[:READ_LENGTH])}\n+\n{'F' * READ_LENGTH}\n"
                          for mate, end in ((1, piece), (2, reverse_complement(piece)))]
            path.write_text("".join(pairs))
        return path, count

    def host(self, name: str) -> None:
        if self.lacks(name, "mhc-pairs"):
            return
        (reads, count), index = self.mixed_pairs(), self.index(name, both_strands=True)
        matched = self.path(name, "matched.fq")
        runs = self.race((self.tool, "classify", "-t1", "--interleaved", "--matched", matched, index, reads),
                         (self.tool, "mem", "-t1", index, reads))
        foreign = Counter(header.startswith("@bacteria") for header in matched.read_text().splitlines()[::8])
        matched.unlink()
        self.note(name, "--matched, of the pairs of mhc-pairs", 100 * foreign[False] / count, "%", at_least(99.5))
        self.note(name, "--matched, of the pairs from bacteria", 100 * foreign[True] / count, "%", at_most(0.1))
        self.note_race(name, "classify --matched", "mem", runs, 1.5)

    def note_run(self, name: str, what: str, runs: list[Run]) -> None:
        self.note(name, what, seconds(runs), "s")
        self.note(name, "its CPU time", cpu_seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB")

    def kmc(self, name: str, k: int, folder: Path) -> Run:
        return timed("kmc", f"-k{k}", "-m4", "-t1", "-ci1", "-cs4000000000", "-fm", self.fasta(name), folder / "counts",
                     folder)

    def kmers(self, name: str) -> None:
        histogram: Command = (self.tool, "kmers", "-t1", "--histogram", self.index(name))
        ours, = self.race(histogram)
        self.note_run(name, "kmers --histogram", ours)
        if not shutil.which("kmc"):
            return self.skip(name, "the comparison with KMC", "kmc on the PATH")
        for k in DUMPED_LENGTHS.get(name, [31]):
            with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
                counts, dump = Path(scratch, "counts"), Path(scratch, "dump")
                theirs = self.kmc(name, k, Path(scratch))
                timed("kmc_tools", "transform", counts, "dump", "-s", dump)
                same = digest("cat", dump) == digest(self.tool, "kmers", f"-k{k}", self.index(name))
            self.note_same(name, f"kmers -k{k} and KMC's dump", same)
            if k == 31:
                self.note_run(name, "kmc", [theirs])
                self.note(name, "kmers --histogram, against kmc", theirs.seconds / seconds(ours), "times as fast",
                          at_least(HISTOGRAM_SPEEDUPS[name]) if name in HISTOGRAM_SPEEDUPS else None)

    def kmer_list(self, name: str) -> None:
        """With both strands, which ropebwt3 needs."""
        ours, = self.race((self.tool, "kmers", "-t1", "--min-count", 2, self.index(name, both_strands=True)))
        self.note_run(name, "kmers --min-count 2", ours)
        if not self.options.ropebwt3:
            return self.skip(name, "the comparison with ropebwt3", "--ropebwt3")
        theirs = timed(self.options.ropebwt3, "kount", "-k31", "-m2", self.fmd(name, both_strands=True))
        self.note_run(name, "ropebwt3 kount -k31 -m2", [theirs])
        self.note(name, "kmers, against that", theirs.seconds / seconds(ours), "times as fast", at_least(10))


def apart(part: Callable[[Classifying, str], None]) -> Callable[[Classifying, str], None]:
    """Runs a part that holds much in a process of its own. This one's peak memory counts for all that it starts."""
    def run(bench: Classifying, name: str) -> None:
        process = multiprocessing.get_context("fork").Process(target=part, args=(bench, name))
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(process.exitcode)
    return run


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Classifying, str], None], list[str]]] = {
    "classify-genera": (apart(Classifying.genera), ["16s"]),
    "classify-lineages": (apart(Classifying.lineages), ["pneumo-rest"]),
    "classify-closest": (apart(Classifying.closest), ["sars"]),
    "classify-host": (apart(Classifying.host), ["mhc12"]),
    "kmers": (Classifying.kmers, ["mhc", "pneumo", "16s"]),
    "kmer-list": (Classifying.kmer_list, ["mhc12"])}
