"""The Snakemake workflow: resumed after a failure or a change, and through stand-ins for Slurm."""
import json
import os
import re
import shutil
import subprocess
import unittest

from harness import ROOT, RUNLAP, SANITIZED, ToolTest, dna, fasta, main

FLAKY = """#!/bin/sh
echo "$*" >> calls
case "$*" in lcp*1/3*|count*1/3*) [ -e mended ] || exit 1 ;; esac
exec "%s" "$@"
"""
# Each job runs at once, within sbatch.
SLURM = {
    "sbatch": """for word; do case $word in --wrap=*) job=${word#--wrap=} ;; esac; done
        echo "$*" >> submitted; SLURM_JOB_ID=$$ sh -c "$job" >> jobs.log 2>&1; echo Submitted batch job $$""",
    "srun": 'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"',
    "sacct": 'for last; do :; done; case "$*" in *JobIdRaw*) echo "$last|COMPLETED" ;; esac',
    "sinfo": "echo 'main*'",
    "scancel": "",
}


@unittest.skipUnless(shutil.which("snakemake") and not SANITIZED, "needs snakemake and a plain build")
class Workflow(ToolTest):
    def setUp(self):
        super().setUp()
        self.genome = dna(3000, 1)
        self.script("flaky", FLAKY % RUNLAP)
        self.config = {"inputs": [self.write("a b.fa", fasta([self.genome, self.genome[7:]]))], "runlap": "./flaky",
                       "patterns": self.write("p", b"\n".join(self.genome[i:i + 6] for i in range(50))),
                       "shards": 3, "outdir": "out", "format": "npy", "build_flags": "", "search_flags": "",
                       "arrays": ["sa", "da", "lcp"], "answers": ["count", "locate", "mem", "ms"],
                       "mem_flags": "-l5 -p2"}

    def script(self, name, text):
        (self.folder / self.write(name, text.encode())).chmod(0o755)

    def snakemake(self, *options, succeeds=True, **more):
        """Returns the tool's command lines."""
        self.write("config.json", json.dumps(self.config).encode())
        self.write("calls", b"")
        done = subprocess.run(["snakemake", "-s", ROOT / "workflow" / "Snakefile", "--cores", "2", "--scheduler",
                               "greedy", "--configfile", "config.json", *options], cwd=self.folder,
                              capture_output=True, timeout=300, **more)
        self.assertEqual(done.returncode == 0, succeeds, done.stderr.decode())
        return self.read("calls").decode().splitlines()

    def compare_with_single_runs(self):
        config = self.config
        self.ok("build", "-o", "single", *config["build_flags"].split(), *config["inputs"])
        for array in config["arrays"]:
            self.assertEqual(self.read(f"out/{array}.{config['format']}"),
                             self.ok(array, "--format", config["format"], "single"))
        for command in config["answers"]:
            name = {"count": "count.tsv", "locate": "locate.bed", "mem": "mem.tsv", "ms": "ms.txt"}[command]
            flags = config["search_flags"] if command in ("count", "locate") else config.get(f"{command}_flags", "")
            self.assertEqual(self.read(f"out/{name}"), self.ok(command, *flags.split(), "single", config["patterns"]))
        self.assertEqual(list(self.folder.glob("out/shards/*")), [])

    def test_a_resumed_run_does_only_what_is_missing(self):
        self.snakemake("--keep-going", succeeds=False)
        self.assertFalse((self.folder / "out" / "lcp.npy").exists())
        self.write("mended", b"")
        self.assertEqual(sorted(re.sub(r" .*--shard (...).*", r" \1", call) for call in self.snakemake()),
                         ["count 1/3", "lcp 1/3"])
        self.compare_with_single_runs()
        self.config.update(stream_mb=100, shard_threads=1)
        self.assertEqual(self.snakemake(), [])

    def test_mums(self):
        self.config.update(arrays=[], answers=[], shards=2, build_flags="--both-strands", mums_flags="--by record -l6",
                           inputs=[self.write("two.fa", fasta([self.genome, dna(3000, 2)]))])
        for self.config["mums"] in ("mums", "bed"):
            self.snakemake()
            self.compare_with_single_runs()
            single = self.ok("mums", "--by", "record", "-l6", "--format", self.config["mums"], "--lengths", "lengths",
                             "single")
            self.assertGreater(single.count(b"\n"), 100)
            self.assertEqual(self.read(f"out/mums.{self.config['mums']}"), single)
            self.assertEqual(self.read("out/mums.lengths"), self.read("lengths"))

    def run_without_history(self):
        """As from another working folder, where Snakemake has no record of the earlier run."""
        shutil.rmtree(self.folder / ".snakemake")
        calls = self.snakemake()
        self.compare_with_single_runs()
        return {call.split()[0] for call in calls}

    def test_old_shards_are_never_gathered(self):
        self.config.update(arrays=["lcp"], answers=["count"])
        for change in ({"shards": 2}, {"format": "u32", "search_flags": "--forward-only"}):
            shutil.rmtree(self.folder / "out", ignore_errors=True)
            (self.folder / "mended").unlink(missing_ok=True)
            self.config["shards"] = 3
            self.snakemake("--keep-going", succeeds=False)
            self.write("mended", b"")
            self.config.update(change)
            self.assertEqual(self.run_without_history(), {"lcp", "count"})

    def test_finished_results_follow_their_settings(self):
        self.config.update(arrays=["lcp"], answers=["count"], shards=1)
        self.snakemake()
        for flags in ("--forward-only", ""):
            self.config["search_flags"] = flags
            self.assertEqual(self.run_without_history(), {"count"})
        self.config["build_flags"] = "--both-strands"
        self.assertEqual(self.run_without_history(), {"build", "lcp", "count"})
        for name, redone in (("p", {"count"}), ("a b.fa", {"build", "lcp", "count"})):
            self.write(name, self.read(name).replace(b"A", b"C"))
            os.utime(self.folder / name, (1e9, 1e9))  # as cp -p or rsync would leave it
            self.assertEqual(self.run_without_history(), redone)

    def test_the_slurm_profile(self):
        if not subprocess.check_output(["snakemake", "--version"]).startswith(b"7."):
            self.skipTest("the stand-ins answer only what Snakemake 7 asks")
        (self.folder / "bin").mkdir()
        for name, text in SLURM.items():
            self.script(f"bin/{name}", f"#!/bin/sh\n{text}\n")
        self.config.update(arrays=[], answers=["count"], shards=1, build_mb=2000, stream_mb=300, overhead_mb=400)
        self.write("p", (b">p " + b"x" * 900000 + b"\nGATTACA\n") * 5)  # megabytes that a shard never holds
        path = f"{self.folder / 'bin'}:{os.environ['PATH']}"
        calls = self.snakemake("--profile", ROOT / "workflow" / "slurm", "--max-status-checks-per-second", "10",
                               env={**os.environ, "PATH": path, "USER": "someone"})
        self.compare_with_single_runs()
        self.assertEqual(re.findall(r" --mem (\d+)", self.read("submitted").decode()), ["2000", "700", "1000"])
        self.assertEqual(re.findall(r"--memory (\w+)", " ".join(calls)), ["500M", "300M"])


if __name__ == "__main__":
    main()
