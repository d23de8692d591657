"""Matching reads, against ropebwt3 and bowtie. Outputs are compared before they are timed."""
import subprocess
from itertools import islice
from pathlib import Path
from typing import Callable, NamedTuple

from measuring import Bench, Command, at_least, at_most, digest, peak, seconds, speedup, timed


class Row(NamedTuple):
    text: str
    least_length: int
    speedup: float  # wanted with an index of both strands


# By the set of queries.
ROWS = {"mhc-reads": Row("mhc12", 31, 8), "sars-reads": Row("sars4k", 31, 8), "nanopore": Row("bacteria", 19, 8),
        "mhc-query": Row("mhc12", 1000, 20)}
ONE_STRAND_SPEEDUP = 3
TWO_THREADS = at_least(1.7)
PRIMERS, PRIMER_LENGTH, MISMATCHES = 10_000, 20, 3
EDITED_PRIMERS = 1000


class Matching(Bench):
    def note_threads(self, name: str, what: str, command: Command) -> None:
        one, two = self.race((self.tool, *command, "-t1"), (self.tool, *command, "-t2"))
        self.note(name, f"{what}, two threads against one", speedup(one, two), "times as fast", TWO_THREADS)

    def mems(self, name: str) -> None:
        row = ROWS.get(name, Row(name, 19, 8))
        if not self.has(row.text):
            return self.skip(name, "mem", row.text)
        both, one, queries = self.index(row.text, both_strands=True), self.index(row.text), self.fasta(name)
        mem = ("mem", f"-l{row.least_length}")
        ours: dict[str, Command] = {"mem, both strands": (*mem, both, queries), "mem, one strand": (*mem, one, queries)}
        if name == "mhc-reads":
            ours |= {"ms, both strands": ("ms", both, queries), "ms, one strand": ("ms", one, queries)}
        commands: list[Command] = [(self.tool, *command, "-t1") for command in ours.values()]
        if self.options.ropebwt3:
            commands.append((self.options.ropebwt3, *mem, "-t1", self.fmd(row.text, both_strands=True), queries))
        else:
            self.skip(name, "the comparison with ropebwt3", "--ropebwt3")
        self.note_same(name, "mem", len({digest(*command) for command in commands if "mem" in command}) == 1)
        runs = self.race(*commands)
        wanted = [row.speedup, ONE_STRAND_SPEEDUP, 4, 4]
        for what, its_runs, least in zip(ours, runs, wanted):
            self.note(name, what, seconds(its_runs), "s")
            self.note(name, "its memory", peak(its_runs) / 1e6, "MB")
            if self.options.ropebwt3:
                self.note(name, "that, against ropebwt3 mem", speedup(runs[-1], its_runs), "times as fast",
                          at_least(least))
        if self.options.ropebwt3:
            self.note(name, "ropebwt3 mem", seconds(runs[-1]), "s")
        self.note_threads(name, "mem", ours["mem, both strands"])

    def primers(self) -> Path:
        """The starts of the first reads, whose file has each sequence on one line."""
        path = self.path("mhc-reads", "primers.fa")
        with self.fasta("mhc-reads").open() as reads:
            path.write_text("".join(line if line.startswith(">") else line[:PRIMER_LENGTH].rstrip() + "\n"
                                    for line in islice(reads, 2 * PRIMERS)))
        return path

    def bowtie_index(self, name: str) -> Path:
        prefix = self.path(name, "bowtie")
        if not Path(f"{prefix}.rev.2.ebwt").exists():
            timed(f"{self.options.bowtie}-build", "-q", self.fasta(name), prefix)
        return prefix

    def hits_without_n(self, name: str, locate: Command) -> Path:
        """A sorted list of pattern, strand, record and start. Bowtie reports no hit that covers an N."""
        bed, listed = self.path(name, "hits.bed"), self.path(name, "hits")
        timed(self.tool, *locate, "-o", bed)
        subprocess.run(["bash", "-ec", """set -o pipefail; "$0" extract --format lines --bed "$1" "$2" | paste "$1" - |
                        awk -v OFS='\t' '$7 !~ /N/ {print $4, $6, $1, $2}' | LC_ALL=C sort -S 1G > "$3" """,
                        self.tool, bed, self.index(name), listed], check=True)
        bed.unlink()
        return listed

    def edits(self, name: str) -> None:
        if not self.has("mhc-reads"):
            return self.skip(name, "locate --edits", "mhc-reads")
        primers = self.primers()
        primers.write_text("".join(primers.read_text().splitlines(keepends=True)[:2 * EDITED_PRIMERS]))
        edits, mismatches = self.race(*((self.tool, "locate", "-t1", *allowed, self.index(name), primers)
                                        for allowed in (("--edits", 2), ("--mismatches", 3))))
        self.note(name, "locate --edits 2", seconds(edits), "s")
        self.note(name, "against --mismatches 3", seconds(edits) / seconds(mismatches), "times as long", at_most(4))

    def mismatches(self, name: str) -> None:
        if not self.has("mhc-reads"):
            return self.skip(name, "locate --mismatches", "mhc-reads")
        primers = self.primers()
        locate = ("locate", "--mismatches", MISMATCHES, self.index(name), primers)
        ours, = self.race((self.tool, *locate, "-t1"))
        self.note(name, f"locate --mismatches {MISMATCHES}", seconds(ours), "s")
        self.note(name, "its memory", peak(ours) / 1e6, "MB")
        self.note_threads(name, "locate --mismatches", locate)
        if not self.options.bowtie:
            return self.skip(name, "the comparison with bowtie", "--bowtie")
        reported = self.path(name, "bowtie.hits")
        theirs = timed(self.options.bowtie, f"-v{MISMATCHES}", "-a", "-f", "--suppress", "5,6,7,8", "-x",
                       self.bowtie_index(name), primers, reported)
        self.note(name, f"bowtie -v{MISMATCHES} -a", theirs.seconds, "s")
        self.note(name, "locate, against bowtie", theirs.seconds / seconds(ours), "times as fast", at_least(10))
        listed = self.hits_without_n(name, locate)
        same = digest("env", "LC_ALL=C", "sort", "-S", "1G", reported) == digest("cat", listed)
        self.note_same(name, "the hits without N", same)
        reported.unlink()
        listed.unlink()


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Matching, str], None], list[str]]] = {
    "mem": (Matching.mems, list(ROWS)),
    "edits": (Matching.edits, ["mhc"]),
    "mismatches": (Matching.mismatches, ["mhc"])}
