"""The Snakemake workflow, run locally: one shard fails, and the next run finishes."""
import json
import shutil
import subprocess
import unittest

from harness import ROOT, RUNLAP, SANITIZED, ToolTest, dna, fasta, main

FLAKY = """#!/bin/sh
echo "$*" >> calls
case "$*" in lcp*1/3*) [ -e mended ] || exit 1 ;; esac
exec "%s" "$@"
"""


@unittest.skipUnless(shutil.which("snakemake") and not SANITIZED, "needs snakemake and a plain build")
class Workflow(ToolTest):
    def snakemake(self, *more):
        return subprocess.run(["snakemake", "-s", ROOT / "workflow" / "Snakefile", "--cores", "2",
                               "--configfile", "config.json", *more], cwd=self.folder, capture_output=True)

    def test_fail_resume_and_compare(self):
        genome = dna(3000, 1)
        (self.folder / self.write("flaky", (FLAKY % RUNLAP).encode())).chmod(0o755)
        self.write("config.json", json.dumps({
            "inputs": [self.write("a b.fa", fasta([genome, genome[7:]]))], "runlap": "./flaky", "shards": 3,
            "patterns": self.write("p", b"\n".join(genome[i:i + 6] for i in range(50))),
            "outdir": "out", "format": "npy"}).encode())
        slurm = self.snakemake("--profile", ROOT / "workflow" / "slurm", "--dry-run")
        self.assertEqual(slurm.returncode, 0, slurm.stderr)
        self.assertNotEqual(self.snakemake("--keep-going").returncode, 0)
        self.assertFalse((self.folder / "out" / "lcp.npy").exists())
        self.write("mended", b"")
        self.write("calls", b"")
        resumed = self.snakemake()
        self.assertEqual(resumed.returncode, 0, resumed.stderr)
        self.assertRegex(self.read("calls"), rb"^lcp [^\n]*1/3[^\n]*\n$")
        self.ok("build", "-o", "single", "a b.fa")
        for array in ("sa", "da", "lcp"):
            self.assertEqual(self.read(f"out/{array}.npy"), self.ok(array, "--format", "npy", "single"))
        self.assertEqual(self.read("out/count.tsv"), self.ok("count", "single", "p"))
        self.assertEqual(self.read("out/locate.bed"), self.ok("locate", "single", "p"))


if __name__ == "__main__":
    main()
