"""A build in shards, against a single one. The jobs run one after another, on one thread each.

The longest chain is the sum of each stage's longest job: what a cluster takes if no job waits.
"""
import filecmp
import shutil
from pathlib import Path
from typing import Callable

from measuring import Bench, Run, at_most, peak, timed, warm

SHARDS = 8
TARGET_SET = "chr20:2000:4000000"


def write_halves(fasta: Path, halves: list[Path]) -> None:
    """Divides a FASTA file at the first record after its middle."""
    with fasta.open("rb") as whole, halves[0].open("wb") as first, halves[1].open("wb") as second:
        middle = fasta.stat().st_size // 2
        while whole.tell() < middle:
            first.write(whole.read(min(1 << 24, middle - whole.tell())))
        line = whole.readline()
        while line and not line.startswith(b">"):
            first.write(line)
            line = whole.readline()
        second.write(line)
        shutil.copyfileobj(whole, second)


class Distributed(Bench):
    def stages(self, fasta: Path, folder: Path, index: Path) -> dict[str, list[Run]]:
        def job(stage: str, output: Path, *arguments: object) -> Run:
            return timed(self.tool, "stage", stage, "-t1", "-o", output, *arguments)

        plan, joined = folder / "plan", folder / "joined"
        parses, ranges = ([folder / f"{stage}.{i}" for i in range(SHARDS)] for stage in ("parse", "runs"))
        return {
            "plan": [job("plan", plan, "--shards", SHARDS, fasta)],
            "parse": [job("parse", piece, "--shard", f"{i}/{SHARDS}", plan) for i, piece in enumerate(parses)],
            "join": [job("join", joined, plan, *parses)],
            "runs": [job("runs", piece, "--shard", f"{i}/{SHARDS}", plan, joined) for i, piece in enumerate(ranges)],
            "index": [job("index", index, plan, joined, *ranges)]}

    def note_stages(self, name: str, stages: dict[str, list[Run]], single: Run) -> None:
        for stage, jobs in stages.items():
            self.note(name, f"{stage}, the longest of {len(jobs)}", max(job.seconds for job in jobs), "s")
            if len(jobs) > 1:
                self.note(name, "all of them", sum(job.seconds for job in jobs), "s")
            self.note(name, "its memory", peak(jobs) / 1e6, "MB")
        every = [job for jobs in stages.values() for job in jobs]
        chain = sum(max(job.seconds for job in jobs) for jobs in stages.values())
        for what, ratio, unit, bound in (
                ("the longest chain", chain / single.seconds, "of its time", 0.4),
                ("all jobs", sum(job.seconds for job in every) / single.seconds, "of its time", 2),
                ("the largest job", peak(every) / single.peak_bytes, "of its memory", 1)):
            self.note(name, f"{SHARDS} shards, {what}, against the single build", ratio, unit,
                      at_most(bound) if name == TARGET_SET else None)

    def last_merge(self, name: str, folder: Path, single: Run) -> None:
        """The one job that a tree of merges would end with. Its sources store only what a merge reads."""
        halves = [folder / "first.fa", folder / "second.fa"]
        write_halves(self.fasta(name), halves)
        if not halves[1].stat().st_size:
            return self.skip(name, "the merge of two halves", "a record that starts in the second half")
        for half in halves:
            timed(self.tool, "build", "--with", "lf,levels", "-o", half.with_suffix(".runlap"), half)
            half.unlink()
        run = timed(self.tool, "merge", "-t1", "-o", folder / "merged.runlap",
                    *(half.with_suffix(".runlap") for half in halves))
        self.note(name, "merge of the two halves", run.seconds, "s")
        self.note(name, "its memory", run.peak_bytes / 1e6, "MB")
        self.note(name, "that, against the single build", run.seconds / single.seconds, "of its time")

    def distributed(self, name: str) -> None:
        fasta, folder = self.fasta(name), self.path(name, "shards")
        folder.mkdir(exist_ok=True)
        warm(fasta)
        single = timed(self.tool, "build", "-t1", "-o", folder / "single.runlap", fasta)
        self.note(name, "single build", single.seconds, "s")
        self.note(name, "its memory", single.peak_bytes / 1e6, "MB")
        warm(fasta)
        self.note_stages(name, self.stages(fasta, folder, folder / "shards.runlap"), single)
        for stage, pattern in (("parse", "parse.*"), ("join", "joined"), ("runs", "runs.*")):
            self.note(name, f"the pieces of {stage}", sum(p.stat().st_size for p in folder.glob(pattern)) / 1e6, "MB")
        self.note_same(name, "build in shards", filecmp.cmp(folder / "single.runlap", folder / "shards.runlap", False))
        self.last_merge(name, folder, single)
        shutil.rmtree(folder)


# Each part, and the sets that it has figures for.
PARTS: dict[str, tuple[Callable[[Distributed, str], None], list[str]]] = {
    "distributed": (Distributed.distributed, [TARGET_SET])}
