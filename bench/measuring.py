"""The benchmark sets, made on first use, and whole processes timed."""
import argparse
import fcntl
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import IO, NamedTuple, Optional

MAKE_DATASET = Path(__file__).with_name("make_dataset.py")
# Sets that no package has, so that the user supplies them: as files, or as a program that writes them.
SUPPLIED = ("sars", "sars4k", "sars-reads", "mhc", "mhc12", "mhc-query", "mhc-reads", "nanopore", "reads", "pneumo",
            "pneumo-rest", "pneumo-reads", "16s", "16s-genera", "16s-reads", "mhc-pairs", "hla-nanopore")
USUAL_SUPPLIER = Path(__file__).resolve().parents[2] / "shared" / "make-dataset"
SERIAL_STEPS = 20_000_000

Command = tuple[object, ...]


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    finished: bool  # False if it was stopped at its limit
    cpu_seconds: float
    messages: str


class Target(NamedTuple):
    bound: float
    is_least: bool

    def verdict(self, value: float) -> str:
        met = value >= self.bound if self.is_least else value <= self.bound
        return f"target: at {'least' if self.is_least else 'most'} {self.bound:g}, {'met' if met else 'MISSED'}"


def at_least(bound: float) -> Target:
    return Target(bound, is_least=True)


def at_most(bound: float) -> Target:
    return Target(bound, is_least=False)


def warm(path: Path) -> None:
    """Reads a file, so that the disk is not timed with the next process."""
    room = bytearray(1 << 20)
    with path.open("rb", buffering=0) as file:
        while file.readinto(room):
            pass


def timed(*command: object, limit: Optional[float] = None, env: Optional[dict[str, str]] = None,
          stdin: Optional[IO[bytes]] = None) -> Run:
    """One whole process, with its output discarded."""
    words = [str(word) for word in (("timeout", f"{limit:.0f}") if limit else ()) + command]
    with tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdin=stdin, stdout=subprocess.DEVNULL, stderr=messages,
                                   env={**os.environ, "OMP_NUM_THREADS": "1", **(env or {})})
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        messages.seek(0)
        text = messages.read().decode(errors="replace")
    if process.returncode and not (limit and process.returncode == 124):
        sys.exit(f"{' '.join(words)} failed:\n{text}")
    return Run(seconds, usage.ru_maxrss * 1024, not process.returncode, usage.ru_utime + usage.ru_stime, text)


def seconds(runs: list[Run]) -> float:
    return median(run.seconds for run in runs)


def cpu_seconds(runs: list[Run]) -> float:
    return median(run.cpu_seconds for run in runs)


def peak(runs: list[Run]) -> int:
    return max(run.peak_bytes for run in runs)


def speedup(theirs: list[Run], ours: list[Run]) -> float:
    return median(slow.seconds / fast.seconds for slow, fast in zip(theirs, ours))


def digest(*command: object) -> bytes:
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE) as process:
        hashed = subprocess.check_output(["xxhsum"], stdin=process.stdout)
    if process.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed")
    return hashed


def same_output(*commands: Command) -> bool:
    """Runs them side by side and compares their pipes, which is faster than digesting each."""
    size, same = 1 << 20, True
    processes = [subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE) for command in commands]
    pipes = [process.stdout for process in processes if process.stdout]
    for pipe in pipes:
        with suppress(OSError):  # only the speed depends on it
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, size)
    while any(pieces := [pipe.read(size) for pipe in pipes]):
        same &= all(piece == pieces[0] for piece in pieces[1:])
    for command, process in zip(commands, processes):
        if process.wait():
            sys.exit(f"{' '.join(map(str, command))} failed")
    return same


def pairs(text: str) -> dict[str, float]:
    """The key=value pairs whose values are numbers."""
    found = (word.partition("=") for word in text.split())
    return {key: float(value) for key, _, value in found if value.replace(".", "", 1).isdigit()}


def reported(*command: object, env: Optional[dict[str, str]] = None) -> dict[str, float]:
    return pairs(subprocess.check_output([str(word) for word in command], text=True,
                                         env={**os.environ, **(env or {})}))


def arguments(description: Optional[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--build", type=Path, default=Path("build"), help="the CMake build folder")
    parser.add_argument("--data", type=Path, help="for sets and results (default: BUILD/bench-data)")
    parser.add_argument("--fasta", action="append", default=[], metavar="NAME=FILE",
                        help="a set of your own, such as sars; or put NAME.fa in the --data folder")
    parser.add_argument("--supplier", type=Path, default=USUAL_SUPPLIER, metavar="PROGRAM",
                        help="writes such a set, given its name (default: ../shared/make-dataset, if it exists)")
    return parser


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.given = {name: Path(path) for name, _, path in (pair.partition("=") for pair in options.fasta)}
        self.tool: Path = options.build.resolve() / "runlap"
        self.helper: Path = options.build.resolve() / "bench" / "runlap-bench"
        self.folder: Path = (options.data or options.build / "bench-data").resolve()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.differences = 0

    def path(self, name: str, suffix: str) -> Path:
        return self.folder / f"{name.replace(':', '_')}.{suffix}"

    def note(self, name: str, what: str, value: float, unit: str, target: Optional[Target] = None) -> None:
        verdict = target.verdict(value) if target else ""
        print(f"{name:10} {what:60} {value:10.4g} {unit:14} {verdict}".rstrip(), flush=True)
        with (self.folder / "speed.tsv").open("a") as file:
            file.write(f"{name}\t{what}\t{value:.6g}\t{unit}\t{verdict}\n")

    def skip(self, name: str, what: str, needed: str) -> None:
        print(f"{name:10} skipped {what}, for lack of {needed}", flush=True)

    def note_same(self, name: str, what: str, same: bool) -> None:
        self.differences += not same
        self.note(name, f"{what}: the same output", same, "(1 is yes)", at_least(1))

    def has(self, name: str) -> bool:
        at_hand = name in self.given or self.path(name, "fa").exists()
        return name not in SUPPLIED or at_hand or self.options.supplier.exists()

    def race(self, *commands: Command) -> list[list[Run]]:
        """Each command's runs. They take turns, and the files that they name are in the page cache."""
        runs: list[list[Run]] = [[] for _ in commands]
        for _ in range(self.options.rounds):
            for command, its_runs in zip(commands, runs):
                for word in command:
                    if isinstance(word, Path) and word.is_file():
                        warm(word)
                its_runs.append(timed(*command))
        return runs

    def serial(self, name: str, which: str, steps: int = SERIAL_STEPS) -> float:
        return reported(self.helper, "serial", self.index(name), which, steps)["ns_step"]

    def fasta(self, name: str) -> Path:
        if name in self.given:
            return self.given[name]
        path, partial = self.path(name, "fa"), self.path(name, "partial")
        if not path.exists():
            with partial.open("wb") as file:
                maker = [self.options.supplier] if name in SUPPLIED else [sys.executable, MAKE_DATASET]
                subprocess.run([*maker, name], stdout=file, check=True)
            partial.rename(path)
        return path

    def index(self, name: str, both_strands: bool = False) -> Path:
        path = self.path(name, "both." * both_strands + "runlap")
        if not path.exists():
            timed(self.tool, "build", *["--both-strands"] * both_strands, "-o", path, self.fasta(name))
        return path

    def fmd(self, name: str, both_strands: bool = False) -> Path:
        path = self.path(name, "both." * both_strands + "fmd")
        if not path.exists():
            timed(self.tool, "export", "--to", "fmd", "-o", path, self.index(name, both_strands))
        return path

    def intervals(self, name: str, which: str) -> Path:
        path, partial = self.path(name, which + ".intervals"), self.path(name, "partial")
        if not path.exists():
            timed(self.helper, "dump", self.index(name), which, partial)
            partial.rename(path)
        return path

    def stats(self, name: str) -> dict[str, float]:
        """With keys such as n and lf.bytes."""
        path = self.path(name, "stats")
        if not path.exists() or path.stat().st_mtime < self.index(name).stat().st_mtime:
            timed(self.tool, "stats", "--json", "-o", path, self.index(name))
        whole = json.loads(path.read_text())
        return {**whole, **{f"{group}.{key}": value for group, part in whole.items()
                            if isinstance(part, dict) for key, value in part.items()}}
