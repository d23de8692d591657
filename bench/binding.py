"""The Python package, against the tool and against C. Python's times leave out its own start and its imports."""
import subprocess
import time
from pathlib import Path
from statistics import median
from typing import Callable

from measuring import Bench, Command, at_most, digest, reported, timed, warm

CALLS = Path(__file__).with_name("binding_calls.py")
# The reads that are counted in a set. Any other set is its own patterns.
READS = {"mhc": "mhc-reads"}
# Random positions for each row of the table. Few are each searched for, and many share a directory.
POSITIONS_A_ROW = {"many": 1, "few": 0.1}
TARGET = at_most(1.2)
# A virtual machine may hand free pages back to its host within this many seconds, and then takes longer to get them.
PAUSE = 8


class Binding(Bench):
    def python(self, *arguments: object) -> float:
        built = self.tool.parent / "python"
        interpreter = (built / "interpreter").read_text()
        return reported(interpreter, "-B", CALLS, *arguments, env={"PYTHONPATH": str(built)})["seconds"]

    def against_tool(self, name: str, what: str, call: Command, commands: dict[str, Command]) -> None:
        """All of them open the index."""
        warm(self.index(name))
        rounds = [{what: self.python(*call), **{label: timed(*command).seconds for label, command in commands.items()}}
                  for _ in range(self.options.rounds)]
        self.note(name, what, median(times[what] for times in rounds), "s")
        for label in commands:
            self.note(name, label, median(times[label] for times in rounds), "s")
            self.note(name, "Python, against that", median(times[what] / times[label] for times in rounds),
                      "times as long", TARGET)

    def fresh_array(self, name: str) -> float:
        """The cost of the suffix array's pages alone."""
        time.sleep(PAUSE)
        return self.python("ones", self.index(name))

    def suffix_array(self, name: str) -> None:
        """An array that is kept needs new pages, which the kernel must clear. Output that is discarded needs none."""
        command, result = ("sa", "-t1", "--format", "u64", self.index(name)), self.path(name, "result")
        # The shell's file is not flushed to the disk, as that of -o would be. Nor is removing it timed.
        to_file = ("sh", "-c", 'exec "$@" >"$0.$$"', result, self.tool, *command)
        self.against_tool(name, "open() and index.sa()", ("sa", self.index(name)),
                          {"the tool's sa, discarded": (self.tool, *command), "the tool's sa, to a file": to_file})
        for path in self.folder.glob(f"{result.name}.*"):
            path.unlink()
        self.note(name, "open() and index.sa(), the best of three in one process",
                  self.python("sa", self.index(name), "--calls", 3), "s")
        self.note(name, "numpy.ones() of that size, after a pause",
                  median(self.fresh_array(name) for _ in range(self.options.rounds)), "s")
        self.python("sa", self.index(name), "--output", result)
        self.note_same(name, "index.sa()", digest("cat", result) == digest(self.tool, *command))
        result.unlink()

    def count(self, name: str) -> None:
        if not self.has(READS.get(name, name)):
            return self.skip(name, "index.count()", READS[name])
        reads, result = self.fasta(READS.get(name, name)), self.path(name, "result")
        command = ("count", "-t1", self.index(name), reads)
        lines = subprocess.check_output([self.tool, *command]).splitlines()
        expected = b"".join(int(line.split(b"\t")[1]).to_bytes(8, "little") for line in lines)
        for given in ("file", "list"):
            call = (f"count-{given}", self.index(name), reads)
            self.against_tool(name, f"open() and index.count() of a {given}", call,
                              {"the tool's count": (self.tool, *command)})
            self.python(*call, "--output", result)
            self.note_same(name, f"index.count() of a {given}", result.read_bytes() == expected)
        result.unlink()

    def permutation(self, name: str) -> None:
        """On the set's LF, by the best of five calls. A step from cursors to cursors has no positions to find."""
        table, positions, ours, theirs = (self.path(name, suffix) for suffix in ("move", "positions", "result", "c"))
        self.note(name, "Permutation(lengths, images) of LF",
                  self.python("build", self.intervals(name, "lf"), "--output", table), "s")
        for amount, share in POSITIONS_A_ROW.items():
            self.python("draw", table, share, "--output", positions)
            scale = 1e9 / (positions.stat().st_size / 8 - 1)
            rounds = [{**reported(self.helper, "apply", table, positions, theirs),
                       "python_s": self.python("step", table, positions, "--calls", 5, "--output", ours)}
                      for _ in range(self.options.rounds)]
            for key, what in (("python_s", f"Permutation[array], {amount} positions"),
                              ("apply_s", "runlap_table_apply, from positions to positions"),
                              ("cursors_s", "runlap_table_next_batch, from cursors to cursors")):
                self.note(name, what, scale * median(times[key] for times in rounds), "ns a step")
            for key, what, target in (("apply_s", "runlap_table_apply", TARGET),
                                      ("cursors_s", "runlap_table_next_batch", None)):
                self.note(name, f"Permutation[array], against {what}",
                          median(times["python_s"] / times[key] for times in rounds), "times as long", target)
            self.note_same(name, "Permutation[array]", digest("cat", ours) == digest("cat", theirs))
        for path in table, positions, ours, theirs:
            path.unlink()

    def package(self, name: str) -> None:
        if not (self.tool.parent / "python" / "interpreter").exists():
            return self.skip(name, "the part python", "a build of the Python package")
        self.suffix_array(name)
        self.count(name)
        self.permutation(name)


# Each part, and the sets that it has targets for.
PARTS: dict[str, tuple[Callable[[Binding, str], None], list[str]]] = {"python": (Binding.package, ["mhc"])}
