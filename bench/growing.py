"""Appending to an index, against a fresh build of all the inputs and against ropebwt3's build -i; and removing."""
import filecmp
import subprocess
from pathlib import Path
from typing import Callable

from measuring import Bench, Command, at_most, digest, peak, seconds, speedup, timed

# The set that is appended to each of these. Any other set gets its own last 1% of records.
APPENDED = {"mhc12": "mhc-query"}
# The most of a fresh build's time that appending may take.
SHARE_OF_A_BUILD = {"sars": 1 / 3, "mhc12": 1}


class Growing(Bench):
    def cut_off_last_percent(self, name: str) -> tuple[Path, Path]:
        old, new, partial = (self.path(name, suffix) for suffix in ("old.fa", "new.fa", "partial"))
        if not new.exists():
            # By other processes: a child's peak memory would include the pages that this one had read.
            headers = subprocess.check_output(["grep", "-bo", "^>", self.fasta(name)], env={"LC_ALL": "C"}).split()
            cut = int(headers[-max(1, len(headers) // 100)].partition(b":")[0])
            for command, path in ((("head", "-c", str(cut)), old), (("tail", "-c", f"+{cut + 1}"), partial)):
                with path.open("wb") as file:
                    subprocess.run([*command, self.fasta(name)], stdout=file, check=True)
            partial.rename(new)
        return old, new

    def append(self, name: str) -> None:
        if name in APPENDED and not self.has(APPENDED[name]):
            return self.skip(name, "the part append", APPENDED[name])
        old, new = (self.fasta(name), self.fasta(APPENDED[name])) if name in APPENDED else \
            self.cut_off_last_percent(name)
        index, grown, fresh = (self.path(name, f"{word}.runlap") for word in ("old", "grown", "fresh"))
        timed(self.tool, "build", "-o", index, old)
        appending: Command = (self.tool, "build", "-t1", "--append", index, "-o", grown, new)
        appends, builds = self.race(appending, (self.tool, "build", "-t1", "-o", fresh, old, new))
        self.note(name, f"build --append of {APPENDED.get(name, 'the last 1% of the records')}", seconds(appends), "s")
        self.note(name, "its memory", peak(appends) / 1e6, "MB")
        self.note(name, "a fresh build of both", seconds(builds), "s")
        self.note(name, "its memory", peak(builds) / 1e6, "MB")
        self.note(name, "append, against that", 1 / speedup(builds, appends), "of its time",
                  at_most(SHARE_OF_A_BUILD[name]) if name in SHARE_OF_A_BUILD else None)
        self.note_same(name, "append and build", filecmp.cmp(grown, fresh, shallow=False))
        if name in APPENDED:
            self.compare_with_ropebwt3(name, new, grown, seconds(appends))
        for path in (index, grown, fresh):
            path.unlink()

    def remove(self, name: str) -> None:
        """Appends the last 1% of the records and removes them again, and then removes every hundredth."""
        old, new = self.cut_off_last_percent(name)
        index, grown, rest = (self.path(name, f"{word}.runlap") for word in ("old", "grown", "rest"))
        spread = self.path(name, "spread.txt")
        build = timed(self.tool, "build", "-t1", "--genomes", "file", "-o", index, old)
        appending: Command = (self.tool, "build", "-t1", "--append", index, "-o", grown, new)
        removing: Command = (self.tool, "remove", "-t1", "-o", rest, grown)
        timed(*appending)
        spread.write_bytes(b"".join(subprocess.check_output([self.tool, "list", grown]).splitlines(True)[::100]))
        appends, scattered, last = self.race(appending, (*removing, "--by", "record", "--list", spread),
                                             (*removing, "--by", "genome", new.stem))
        self.note(name, "build --append of the last 1% of the records", seconds(appends), "s")
        for what, runs in ("those", last), ("every hundredth record", scattered):
            self.note(name, f"remove of {what}", seconds(runs), "s")
            self.note(name, "against that append", 1 / speedup(appends, runs), "of its time", at_most(1.5))
            self.note(name, "its memory, against a build's", peak(runs) / peak([build]), "of it", at_most(1))
        self.note_same(name, "remove and build", filecmp.cmp(rest, index, shallow=False))
        for path in (index, grown, rest, spread):
            path.unlink()

    def compare_with_ropebwt3(self, name: str, new: Path, grown: Path, our_seconds: float) -> None:
        """It makes the BWT alone, where runlap also makes the tables for SA and LCP."""
        if not self.options.ropebwt3:
            return self.skip(name, "the comparison with ropebwt3", "--ropebwt3")
        result = self.path(name, "grown.fmd")
        runs, = self.race((self.options.ropebwt3, "build", "-R", "-d", "-t1", "-i", self.fmd(name), "-o", result, new))
        self.note(name, "ropebwt3 build -R -d -i", seconds(runs), "s")
        self.note(name, "its memory", peak(runs) / 1e6, "MB")
        self.note(name, "append, against that", seconds(runs) / our_seconds, "times as fast")
        self.note_same(name, "append and ropebwt3",
                       digest("cat", result) == digest(self.tool, "export", "--to", "fmd", "-o", "-", grown))
        result.unlink()


# Each part, and the sets that it has figures for.
PARTS: dict[str, tuple[Callable[[Growing, str], None], list[str]]] = {
    "append": (Growing.append, ["sars", "mhc12"]), "remove": (Growing.remove, ["sars"])}
