"""Time runlap against the paper's serial walk, and against any other binaries that are given.

Everything is a whole process on one thread with its output discarded, unless its line says otherwise.
"""
import random
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import Any, Callable

import aligning
import arrays
import binding
import classifying
import compact
import distributed
import growing
import large
import lifting
import matching
import mums
import targets
from measuring import SERIAL_STEPS, Bench, arguments, pairs, reported, timed
from plotting import Panel, plot

USUAL_SETS = ["chr20x16", "chr20x256", "bacteria"]
STREAMS = {"invert": "lf", "sa": "phi", "da": "phi", "lcp": "phi"}
# How the parts begin that are run only when asked for: they need gigabytes of input, or an hour.
SLOW_PARTS = ("full-size", "distributed", "large")
GROWTH = [16, 64, 256, 1000]


class Speed(Bench):
    def stream(self, name: str, command: str, threads: int = 1) -> tuple[float, int]:
        numbers = () if command == "invert" else ("--format", "u32")
        return timed(self.tool, command, "-t", threads, *numbers, self.index(name))[:2]

    def streams(self, name: str) -> None:
        """Medians of rounds, each of which times everything once. The serial walk is scaled to n steps."""
        n, size = self.stats(name)["n"], self.index(name).stat().st_size
        times: dict[str, list[float]] = {}
        peak = 0
        for _ in range(self.options.rounds):
            for command, which in STREAMS.items():
                if command in ("invert", "sa"):
                    times.setdefault(which, []).append(self.serial(name, which) * n / 1e9)
                for threads in (1, 2) if command in ("invert", "sa") else (1,):
                    seconds, used = self.stream(name, command, threads)
                    times.setdefault(f"{command} {threads}", []).append(seconds)
                    peak = max(peak, used)

        def ratio(slow: str, fast: str) -> float:
            return median(a / b for a, b in zip(times[slow], times[fast]))

        for which in ("lf", "phi"):
            self.note(name, f"serial walk, {which}, timed on 20 M steps", median(times[which]) * 1e9 / n, "ns a step")
        for command, which in STREAMS.items():
            self.note(name, command, median(times[f"{command} 1"]), "s")
            self.note(name, f"{command}, against the serial walk", ratio(which, f"{command} 1"), "times as fast")
        for command in ("invert", "sa"):
            gain = ratio(f"{command} 1", f"{command} 2")
            self.note(name, f"{command}, two threads against one", gain, "times as fast")
        self.note(name, "lcp, against sa", ratio("lcp 1", "sa 1"), "times as long")
        self.note(name, "sa as text", timed(self.tool, "sa", "-t1", self.index(name)).seconds, "s")
        self.note(name, "index", size / 1e6, "MB")
        self.note(name, "most memory of any of these, less the index", (peak - size) / 1e6, "MB")

    def kernels(self, name: str) -> None:
        for kernel in ("portable", "avx2", "avx512"):
            env = {"RUNLAP_KERNEL": kernel}
            if subprocess.run([self.tool, "bwt", "--range", "0:0", self.index(name)], env=env,
                              capture_output=True).returncode == 0:
                for which in ("lf", "phi"):
                    step = reported(self.helper, "lanes", self.index(name), which, env=env)["ns_step"]
                    self.note(name, f"batch step, {which}, {kernel}, in process", step, "ns a step")

    def sampled_regions(self, name: str, count: int, length: int) -> Path:
        listed = subprocess.check_output([self.tool, "stats", "--strings", self.index(name)], text=True)
        records = [line.split("\t") for line in listed.splitlines()]
        names = [record[0] for record in records]
        records = [record for record in records if names.count(record[0]) == 1 and int(record[1]) > length]
        rng, path = random.Random(1), self.path(name, "bed")
        picked = [(record, rng.randrange(int(size) - length)) for record, size in rng.choices(records, k=count)]
        path.write_text("".join(f"{record}\t{start}\t{start + length}\n" for record, start in picked))
        return path

    def extract(self, name: str) -> None:
        bed = self.sampled_regions(name, 10_000, 1000)
        runs = [(timed(self.tool, "extract", "-t1", "--bed", bed, self.index(name)).seconds,
                 self.serial(name, "lf", 2_000_000) * 2e-3) for _ in range(5)]
        self.note(name, "extract 10,000 regions of 1 kb", median(run[0] for run in runs), "s")
        self.note(name, "2 M steps of the serial walk", median(run[1] for run in runs), "s")

    def derive(self, name: str) -> None:
        stats, run = self.stats(name), timed(self.helper, "derive", self.fmd(name), "phi")
        walk = reported(self.helper, "walk", self.index(name), SERIAL_STEPS)["ns_step"] * stats["n"] / 1e9
        self.note(name, ".fmd to LF, levels and phi", run.seconds, "s")
        self.note(name, "that, against the n-step walk timed on 20 M steps", walk / run.seconds, "times as fast")
        self.note(name, "its memory", run.peak_bytes / stats["r"], "bytes a run")
        for table in ("lf", "phi_inverse", "levels"):
            self.note(name, f"size of {table}", stats[f"{table}.bytes"] / 1e6, "MB")

    def lcp(self, name: str) -> None:
        ours = timed(self.helper, "derive", self.fmd(name), "lcp").seconds
        self.note(name, ".fmd to phi and PLCP", ours, "s")
        if self.options.teralcp:
            run = timed(self.options.teralcp, "-f", "fmd", "-i", self.fmd(name), "-t", self.path(name, "tera"),
                        "-oindex", self.path(name, "tera"), "-p", 1, limit=55 * ours)
            self.note(name, "that, against TeraLCP" + ", stopped unfinished" * (not run.finished),
                      run.seconds / ours, "times as fast")

    def build(self, name: str) -> None:
        one, two = (timed(self.tool, "build", "-t", threads, "-o", self.path(name, "runlap"), self.fasta(name))
                    for threads in (1, 2))
        self.note(name, "build", one.seconds, "s")
        self.note(name, "its memory", max(one.peak_bytes, two.peak_bytes) / 1e6, "MB")
        self.note(name, "build, two threads against one", one.seconds / two.seconds, "times as fast")
        runs = reported(self.helper, "runs", self.fasta(name))["seconds"] if name == "bacteria" else 0
        if runs:
            self.note(name, "build, as far as the runs, in process", runs, "s")
        if self.options.ropebwt3:
            theirs = timed(self.options.ropebwt3, "build", "-R", "-d", "-t1", "-o", self.path(name, "rb3"),
                           self.fasta(name))
            self.note(name, "ropebwt3 build -R -d", theirs.seconds, "s")
            self.note(name, "its memory", theirs.peak_bytes / 1e6, "MB")

    def move_r(self, name: str, command: str, *operands: object) -> tuple[float, float]:
        """Seconds as a whole process, and by its own clock, which leaves out loading the index."""
        log, index = self.path(name, "move-r.log"), self.path(name, "move-r")
        if not index.exists():
            lines = subprocess.check_output([self.tool, "invert", "--format", "lines", self.index(name)])
            self.path(name, "joined").write_bytes(lines[:-1].replace(b"\n", b"#"))
            timed(self.options.move_r / "move-r-build", "-c", "sa", "-p", 1, "-a", 8, "-o", index.with_suffix(""),
                  self.path(name, "joined"))
        log.unlink(missing_ok=True)
        run = timed(self.options.move_r / f"move-r-{command}", "-m", log, name, index, *operands)
        return run.seconds, pairs(log.read_text())[f"time_{command}"] / 1e9

    def search_round(self, name: str, command: str, patterns: Path) -> dict[str, float]:
        whole = timed(self.tool, command, "-t1", "--forward-only", self.index(name), patterns).seconds
        inside = reported(self.helper, "search", self.index(name), command, patterns)["seconds"]
        times = {f"{command} 200,000 100-mers": whole, "that, in process, without loading or text": inside}
        if self.options.move_r:
            whole, inside = self.move_r(name, command, patterns)
            times |= {"Move-r, which writes no text": whole, "that, in process, without loading": inside}
        return times

    def search(self, name: str) -> None:
        sampled = subprocess.check_output([self.tool, "extract", "--format", "raw", "--bed",
                                           self.sampled_regions(name, 200_000, 100), self.index(name)])
        patterns = self.path(name, "patterns")
        patterns.write_bytes(b"# number=200000 length=100 file=text forbidden=\n" + sampled)
        for command in ("count", "locate"):
            rounds = [self.search_round(name, command, patterns) for _ in range(self.options.rounds)]
            for what in rounds[0]:
                self.note(name, what, median(times[what] for times in rounds), "s")
        if self.options.move_r:
            self.note(name, "Move-r's index", self.path(name, "move-r").stat().st_size / 1e6, "MB")

    def tables(self, name: str) -> None:
        for which, layout in (("lf", "rel"), ("phi", "abs")):
            for cap, alpha in ((8, 0), (8, 16)):
                source = self.intervals(name, which)
                results = {"runlap": reported(self.helper, "table", source, layout, cap, alpha, SERIAL_STEPS)}
                if self.options.orbit:
                    results["Orbit"] = reported(self.options.orbit, "perm", source, layout, cap, alpha)
                for who, result in results.items():
                    for key, scale, unit in (("build_s", 1, "s"), ("bytes", 1e6, "MB"), ("ns_step", 1, "ns a step")):
                        self.note(name, f"{who}, {which} {layout}, c={cap} alpha={alpha}, in process",
                                  result[key] / scale, unit)

    def growth(self) -> None:
        """More haplotypes of one region: n grows 60-fold and r hardly at all."""
        series: dict[str, list[tuple[float, float]]] = {}
        for count in GROWTH:
            name = f"chr20:{count}:500000"
            n = self.stats(name)["n"]
            for label, cost in (("LF serial", self.serial(name, "lf", 5_000_000)),
                                ("φ⁻¹ serial", self.serial(name, "phi", 5_000_000)),
                                ("sa", self.stream(name, "sa")[0] * 1e9 / n),
                                ("invert", self.stream(name, "invert")[0] * 1e9 / n),
                                ("memcpy", reported(self.helper, "memcpy")["ns_byte"])):
                series.setdefault(label, []).append((count, cost))
                self.note(name, f"{label}, n = {n:.3g}, r = {self.stats(name)['r']:.3g}", cost, "ns a symbol")
        plot(self.folder / "growth.svg",
             [Panel("Growing n at nearly fixed r", "haplotypes of 500 kb", "ns a symbol", series)])


PARTS: dict[str, Callable[[Speed, str], None]] = {
    "streams": Speed.streams, "kernels": Speed.kernels, "extract": Speed.extract, "derive": Speed.derive,
    "search": Speed.search, "lcp": Speed.lcp, "tables": Speed.tables, "build": Speed.build}


def main() -> None:
    parser = arguments(__doc__)
    known = [*targets.PARTS, *matching.PARTS, *mums.PARTS, *lifting.PARTS, *classifying.PARTS,
             *aligning.PARTS, *growing.PARTS, *distributed.PARTS, *binding.PARTS,
             *compact.PARTS, *arrays.PARTS, *large.PARTS, *arrays.LARGE_PARTS, *PARTS, "growth"]
    parser.add_argument("--sets", help="joined by commas (default: each part's own)")
    parser.add_argument("--parts", default=",".join(part for part in known if not part.startswith(SLOW_PARTS)),
                        help=f"of {', '.join(known)} (default: all but {', '.join(SLOW_PARTS)})")
    parser.add_argument("--release", type=Path, help="the binary of release 1.1.0 (7d14228)")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--ropebwt3", type=Path, help="its binary")
    parser.add_argument("--bowtie", type=Path, default=shutil.which("bowtie"), help="its binary, if not on the PATH")
    parser.add_argument("--lineages", type=Path, help="a table of pneumo's genomes (default: in the supplier's data/)")
    parser.add_argument("--mumemto", type=Path, help="its binary, mumemto_exec")
    parser.add_argument("--teralcp", type=Path, help="its binary; stopped at 55 times our time")
    parser.add_argument("--move-r", type=Path, help="the folder of move-r-build, -count and -locate")
    parser.add_argument("--orbit", type=Path, help="a program of yours: see docs/performance.md")
    options = parser.parse_args()
    parts = options.parts.split(",")
    if not set(parts) <= set(known):
        parser.error(f"--parts takes {', '.join(known)}")
    speed = Speed(options)
    # Each kind of benchmark, with its parts and their usual sets.
    kinds: list[tuple[Bench, dict[str, tuple[Callable[[Any, str], None], list[str]]]]] = [
        (speed, {part: (run, USUAL_SETS) for part, run in PARTS.items()}),
        (targets.Targets(options), targets.PARTS),
        (matching.Matching(options), matching.PARTS),
        (aligning.Aligning(options), aligning.PARTS),
        (mums.Mums(options), mums.PARTS),
        (lifting.Lifting(options), lifting.PARTS),
        (classifying.Classifying(options), classifying.PARTS),
        (binding.Binding(options), binding.PARTS),
        (compact.Compact(options), compact.PARTS),
        (large.Large(options), large.PARTS),
        (arrays.Arrays(options), arrays.PARTS),
        (arrays.LargeArrays(options), arrays.LARGE_PARTS),
        (distributed.Distributed(options), distributed.PARTS),
        (growing.Growing(options), growing.PARTS)]
    for part in parts:
        if part == "growth":
            speed.growth()
            continue
        bench, (run, usual) = next((bench, its[part]) for bench, its in kinds if part in its)
        for name in options.sets.split(",") if options.sets else usual:
            if bench.has(name):
                run(bench, name)
            else:
                bench.skip(name, f"the part {part}", f"{bench.path(name, 'fa')} or --fasta {name}=FILE")
    differences = sum(bench.differences for bench, _ in kinds)
    if differences:
        sys.exit(f"{differences} outputs differ")


if __name__ == "__main__":
    main()
