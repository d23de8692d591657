"""Multi-MUMs, against the index's own build and against Mumemto. Each record of a set is a genome."""
import subprocess
from pathlib import Path
from typing import Callable

from measuring import Bench, Command, at_least, at_most, digest, peak, seconds, speedup, timed

# The genomes that a partial multi-MUM needs, for sets of too many to give each a file.
LEAST_GENOMES = {"sars4k": 4000}


class Mums(Bench):
    def genome_files(self, name: str) -> list[Path]:
        folder, partial = self.path(name, "genomes"), self.path(name, "partial-genomes")
        if not folder.exists():
            partial.mkdir(exist_ok=True)
            subprocess.run(["csplit", "-sz", "-f", f"{partial}/", "-b", "%05d.fa", self.fasta(name), "/^>/", "{*}"],
                           check=True)
            partial.rename(folder)
        return sorted(folder.iterdir())

    def mums(self, name: str) -> None:
        by_record = name in LEAST_GENOMES
        inputs = [self.fasta(name)] if by_record else self.genome_files(name)
        index, lines = self.path(name, "genomes.runlap"), self.path(name, "mums.txt")
        build: Command = (self.tool, "build", "-t1", "--both-strands", "-o", index, *inputs)
        mums: Command = (self.tool, "mums", *("--by", "record", "-k", LEAST_GENOMES.get(name)) * by_record, index)
        builds, one, two = self.race(build, (*mums, "-t1"), (*mums, "-t2"))
        timed(*mums, "-o", lines)
        with lines.open("rb") as file:
            self.note(name, "multi-MUMs", sum(1 for _ in file), "lines")
        self.note(name, "build --both-strands", seconds(builds), "s")
        self.note(name, "mums", seconds(one), "s")
        self.note(name, "its memory", peak(one) / 1e6, "MB")
        self.note(name, "mums, against build", 1 / speedup(builds, one), "of its time",
                  None if by_record else at_most(0.5))
        self.note(name, "mums, two threads against one", speedup(one, two), "times as fast")
        if not by_record:
            self.compare_with_mumemto(name, inputs, lines, seconds(builds) + seconds(one))
        lines.unlink()

    def compare_with_mumemto(self, name: str, inputs: list[Path], lines: Path, our_seconds: float) -> None:
        if not self.options.mumemto:
            return self.skip(name, "the comparison with Mumemto", "--mumemto")
        prefix = self.path(name, "mumemto")
        theirs = timed(self.options.mumemto, "-o", prefix, *inputs)
        self.note(name, "Mumemto", theirs.seconds, "s")
        self.note(name, "its memory", theirs.peak_bytes / 1e6, "MB")
        self.note(name, "build and mums, against Mumemto", theirs.seconds / our_seconds, "times as fast", at_least(8))
        self.note_same(name, "mums", digest("cat", f"{prefix}.mums") == digest("cat", lines))


# Each part, and the sets that it has figures for.
PARTS: dict[str, tuple[Callable[[Mums, str], None], list[str]]] = {"mums": (Mums.mums, ["mhc", "sars4k"])}
