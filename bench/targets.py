"""Builds and streams: against release 7d14228, ropebwt3 and the serial walk, on one thread."""
import argparse
import subprocess
import sys
from pathlib import Path
from typing import Callable, NamedTuple, Optional

from measuring import (MAKE_DATASET, Bench, Command, Run, Target, at_least, at_most, peak, same_output, seconds,
                       speedup, timed)

STREAMS: dict[str, Command] = {"invert": ("invert",), "sa": ("sa", "--format", "u32")}
SETS = ["sars", "mhc", "fibonacci", "bacteria", "chr20", "reads", "chr20x16", "chr20x256"]
MEMORIES = ["32M", "64M", "128M", "256M", "1G", "4G"]
# Two timings of one command on a quiet virtual machine may differ by this factor.
NOISE = 1.15
# 59.5 G symbols and 46 M runs, as the paper's largest set has.
FULL_SIZE = "chr20:1000:59505520"
SHARD, SHARDS = 7, 20


class Stage(NamedTuple):
    wall: float
    cpu: float
    serial: float
    megabytes: float


def stages(run: Run) -> dict[str, Stage]:
    """The table of --timings, whose last row is the total."""
    lines = run.messages.splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("stage "))
    rows = (line.rsplit(None, 4) for line in lines[start + 1:] if "%" not in line)
    return {name: Stage(*map(float, numbers)) for name, *numbers in rows}


class Targets(Bench):
    def __init__(self, options: argparse.Namespace) -> None:
        super().__init__(options)
        self.release: Optional[Path] = options.release

    def release_index(self, name: str) -> Path:
        path = self.path(name, "release.runlap")
        if not path.exists():
            timed(self.release, "build", "-o", path, self.fasta(name))
        return path

    def note_speedup(self, name: str, what: str, theirs: list[Run], ours: list[Run]) -> None:
        self.note(name, f"{what}, by the release", seconds(theirs), "s")
        self.note(name, f"{what}, against the release", speedup(theirs, ours), "times as fast")

    def note_build(self, name: str, runs: list[Run], megabytes: Optional[Target]) -> None:
        total = stages(runs[-1])["total"]
        self.note(name, "build", seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB", megabytes)
        self.note(name, "its serial share of the CPU time", 100 * total.serial / max(total.cpu, 1e-3), "%", at_most(5))
        self.note(name, "its index", self.index(name).stat().st_size / self.stats(name)["r"], "bytes a run",
                  at_most(32) if name == "sars" else None)

    def against_release(self, name: str) -> None:
        builds: list[Command] = [(self.tool, "build", "-t1", "--timings", "-o", self.path(name, "runlap"),
                                  self.fasta(name))]
        if self.release:
            builds.append((self.release, "build", "-t1", "-o", self.path(name, "release.runlap"),
                           self.fasta(name)))
        else:
            self.skip(name, "the release's times", "--release")
        ours, *theirs = self.race(*builds)
        self.note_build(name, ours, at_most(600) if name == "sars" else None)
        if theirs:
            self.note_speedup(name, "build", theirs[0], ours)
            self.note(name, "the release's memory", peak(theirs[0]) / 1e6, "MB")
            self.note(name, "the release's index", self.release_index(name).stat().st_size / self.stats(name)["r"],
                      "bytes a run")
        for what, command in STREAMS.items():
            streams: list[Command] = [(self.tool, *command, "-t1", self.index(name))]
            if self.release:
                streams.append((self.release, *command, "-t1", self.release_index(name)))
            ours, *theirs = self.race(*streams)
            self.note(name, what, seconds(ours), "s")
            self.note(name, "its memory", peak(ours) / 1e6, "MB")
            if theirs:
                self.note_speedup(name, what, theirs[0], ours)

    def compare_bytes(self, name: str, command: Command) -> None:
        same = same_output((self.tool, *command, self.index(name)), (self.release, *command, self.release_index(name)))
        self.note_same(name, f"{' '.join(map(str, command))}, by the release too", same)

    def same_bytes(self, name: str) -> None:
        if not self.release:
            return self.skip(name, "the comparison of bytes", "--release")
        for command in (*STREAMS.values(), ("lcp", "--format", "u32")):
            self.compare_bytes(name, command)

    def lf_only(self, name: str) -> None:
        builds: list[Command] = [(self.tool, "build", "-t1", "--with", "lf", "-o", self.path(name, "lf.runlap"),
                                  self.fasta(name))]
        if self.options.ropebwt3:
            builds.append((self.options.ropebwt3, "build", "-R", "-d", "-t1", "-o", self.path(name, "rb3"),
                           self.fasta(name)))
        ours, *theirs = self.race(*builds)
        self.note(name, "build --with lf", seconds(ours), "s")
        self.note(name, "its memory", peak(ours) / 1e6, "MB")
        if not theirs:
            return self.skip(name, "ropebwt3's build", "--ropebwt3")
        self.note(name, "ropebwt3 build -R -d", seconds(theirs[0]), "s")
        self.note(name, "its memory", peak(theirs[0]) / 1e6, "MB")
        self.note(name, "build --with lf, against ropebwt3", speedup(theirs[0], ours), "times as fast", at_least(1))
        self.note(name, "its memory, against ropebwt3's", peak(ours) / peak(theirs[0]), "times as much", at_most(1.5))

    def memory_sweep(self, name: str) -> None:
        for what, command in STREAMS.items():
            times = [seconds(runs) for runs in self.race(
                *((self.tool, *command, "-t1", "--memory", size, self.index(name)) for size in MEMORIES))]
            for size, time in zip(MEMORIES, times):
                self.note(name, f"{what} --memory {size}", time, "s")
            worst = max(time / min(times[:i]) for i, time in enumerate(times) if i)
            self.note(name, f"{what}, the worst of more memory against less", worst, "times as long", at_most(NOISE))
            self.note(name, f"{what}, {MEMORIES[0]} against the best", times[0] / min(times), "times as long",
                      at_most(3) if name == "chr20x256" else None)

    def from_runs(self, name: str) -> None:
        for parts in ("lf", "levels,phi", "all"):
            run = timed(self.tool, "build", "-t1", "--with", parts, "-o", "/dev/null", self.fmd(name))
            self.note(name, f"build --with {parts} from .fmd", run.seconds, "s")
            self.note(name, "its memory", run.peak_bytes / self.stats(name)["r"], "bytes a run")

    def piped_build(self, name: str, tool: Path, suffix: str, *options: str) -> Run:
        """The set is made on another core meanwhile, and is never stored."""
        with subprocess.Popen([sys.executable, MAKE_DATASET, name], stdout=subprocess.PIPE) as maker:
            run = timed(tool, "build", "-t1", *options, "-o", self.path(name, suffix), "-", stdin=maker.stdout)
        if maker.returncode:
            self.path(name, suffix).unlink()
            sys.exit(f"{name} could not be made")
        return run

    def full_size_build(self, name: str) -> None:
        ours = self.piped_build(name, self.tool, "runlap", "--timings")
        for what, stage in stages(ours).items():
            self.note(name, f"build, {what}", stage.wall, "s")
            self.note(name, "its CPU time", stage.cpu, "s")
            self.note(name, "its memory", stage.megabytes, "MB")
        self.note_build(name, [ours], None)
        if not self.release:
            return self.skip(name, "the release's build", "--release")
        theirs = self.piped_build(name, self.release, "release.runlap")
        self.note_speedup(name, "build", [theirs], [ours])
        self.note(name, "that in CPU time, which leaves out waiting for the pipe",
                  theirs.cpu_seconds / ours.cpu_seconds, "times as fast")
        self.note(name, "its memory, against the release's", ours.peak_bytes / theirs.peak_bytes, "times as much")

    def full_size_streams(self, name: str) -> None:
        for tool, suffix in ((self.tool, "runlap"), (self.release, "release.runlap")):
            if tool and not self.path(name, suffix).exists():
                self.piped_build(name, tool, suffix)
        symbols = self.stats(name)["n"] / SHARDS
        for stream, table, least in ((("invert",), "lf", 100), (("sa", "--format", "u40"), "phi", 25)):
            command = (*stream, "--shard", f"{SHARD}/{SHARDS}")
            runs, = self.race((self.tool, *command, "-t1", self.index(name)))
            step = self.serial(name, table)
            self.note(name, " ".join(command), seconds(runs), "s")
            self.note(name, "its memory", peak(runs) / 1e6, "MB")
            self.note(name, f"serial walk, {table}, timed on 20 M steps", step, "ns a step")
            self.note(name, f"{stream[0]}, against the serial walk", step * symbols / 1e9 / seconds(runs),
                      "times as fast",
                      at_least(least))
            if self.release:
                self.compare_bytes(name, command)
            else:
                self.skip(name, "the comparison of bytes", "--release")


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Targets, str], None], list[str]]] = {
    "release": (Targets.against_release, SETS),
    "bytes": (Targets.same_bytes, SETS),
    "lf": (Targets.lf_only, ["bacteria", "chr20", "reads"]),
    "memory": (Targets.memory_sweep, ["sars", "chr20x256"]),
    "from-runs": (Targets.from_runs, ["sars", "bacteria", "chr20x256"]),
    "full-size-build": (Targets.full_size_build, [FULL_SIZE]),
    "full-size-streams": (Targets.full_size_streams, [FULL_SIZE])}
