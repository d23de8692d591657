"""A build in shards, against a single one. The jobs run one after another, on one thread each.

The critical path is the sum of each stage's longest job: what a cluster takes if no job waits.
"""
import filecmp
import shutil
from pathlib import Path
from statistics import median
from typing import Callable

from measuring import Bench, Run, at_most, peak, seconds, timed, warm

SHARDS = 8
TARGET_SET = "chr20:2000:4000000"

Stages = dict[str, list[Run]]  # each stage's jobs, in one round


def longest(jobs: list[Run]) -> float:
    return max(job.seconds for job in jobs)


def total(jobs: list[Run]) -> float:
    return sum(job.seconds for job in jobs)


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
    def stages(self, fasta: Path, folder: Path, index: Path) -> Stages:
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

    def note_stages(self, name: str, rounds: list[Stages], singles: list[Run]) -> None:
        for stage, jobs in rounds[0].items():
            self.note(name, f"{stage}, the longest of {len(jobs)}", median(longest(one[stage]) for one in rounds), "s")
            if len(jobs) > 1:
                self.note(name, "all of them", median(total(one[stage]) for one in rounds), "s")
            self.note(name, "its memory", max(peak(one[stage]) for one in rounds) / 1e6, "MB")
        critical = [sum(map(longest, one.values())) for one in rounds]
        totals = [sum(map(total, one.values())) for one in rounds]
        largest = max(peak(jobs) for one in rounds for jobs in one.values())
        for what, times, bound in (("the critical path", critical, 0.4), ("all jobs", totals, 2)):
            self.note(name, f"{SHARDS} shards, {what}", median(times), "s")
            self.note(name, "that, against the single build",
                      median(time / single.seconds for time, single in zip(times, singles)), "of its time",
                      at_most(bound) if name == TARGET_SET else None)
        self.note(name, "the largest job, against the single build", largest / peak(singles), "of its memory",
                  at_most(1) if name == TARGET_SET else None)

    def last_merge(self, name: str, folder: Path, single_seconds: float) -> None:
        """The one job that a tree of merges would end with, run once. Its sources store only what a merge reads."""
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
        self.note(name, "that, against the single build", run.seconds / single_seconds, "of its time")

    def distributed(self, name: str) -> None:
        fasta, folder = self.fasta(name), self.path(name, "shards")
        folder.mkdir(exist_ok=True)
        singles, rounds = [], []
        for _ in range(self.options.rounds):
            warm(fasta)
            singles.append(timed(self.tool, "build", "-t1", "-o", folder / "single.runlap", fasta))
            warm(fasta)
            rounds.append(self.stages(fasta, folder, folder / "shards.runlap"))
        self.note(name, "single build", seconds(singles), "s")
        self.note(name, "its memory", peak(singles) / 1e6, "MB")
        self.note_stages(name, rounds, singles)
        for stage, pattern in (("parse", "parse.*"), ("join", "joined"), ("runs", "runs.*")):
            self.note(name, f"the pieces of {stage}", sum(p.stat().st_size for p in folder.glob(pattern)) / 1e6, "MB")
        self.note_same(name, "build in shards", filecmp.cmp(folder / "single.runlap", folder / "shards.runlap", False))
        self.last_merge(name, folder, seconds(singles))
        shutil.rmtree(folder)


# Each part, and the sets that it has figures for.
PARTS: dict[str, tuple[Callable[[Distributed, str], None], list[str]]] = {
    "distributed": (Distributed.distributed, [TARGET_SET])}
