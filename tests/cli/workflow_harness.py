"""Runs the Snakemake workflow with a wrapper around the tool, which logs its calls and can make them fail."""
import atexit
import functools
import json
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import ROOT, RUNLAP, SANITIZED, ToolTest, dna, fasta

WRAPPER = f"""#!/bin/sh
echo "$*" >> calls
tool='{RUNLAP}'
. ./fault
exec "$tool" "$@"
"""


@functools.cache
def server():
    """Under Snakemake's own Python, which need not be this one."""
    script = shutil.which("snakemake")
    python = Path(script).read_text().partition("\n")[0].removeprefix("#!").split()
    process = subprocess.Popen([*python, Path(__file__).with_name("snakemake_server.py"), script],
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(process.communicate)
    return process


def job_of(call):
    """Such as "build", "join" or "parse 1/3"."""
    return " ".join(re.findall(r"(?:^(?:stage )?|--shard )(\S+)", call))


def jobs(calls):
    return sorted(map(job_of, calls))


def build_jobs(shards):
    return ["plan", "join", "index", *(f"{stage} {i}/{shards}" for stage in ("parse", "runs") for i in range(shards))]


def memories(calls, job):
    """The --memory of each attempt at a job."""
    return [int(re.search(r"--memory (\d+)M", call)[1]) for call in calls if job_of(call) == job]


@unittest.skipUnless(shutil.which("snakemake") and not SANITIZED, "needs snakemake and a plain build")
class WorkflowTest(ToolTest):
    def setUp(self):
        super().setUp()
        self.genome = dna(3000, 1)
        (self.folder / self.write("wrapper", WRAPPER.encode())).chmod(0o755)
        self.fault("")
        self.config = {"inputs": [self.write("a b.fa", fasta([self.genome, self.genome[7:], self.genome[:-9]]))],
                       "runlap": "./wrapper", "outdir": "out", "arrays": [], "build_flags": "", "retries": 0}

    def fault(self, script):
        """Shell commands to run before each call of the tool."""
        self.write("fault", script.encode())

    def prepare_run(self, *options):
        """Returns Snakemake's arguments."""
        self.write("config.json", json.dumps(self.config).encode())
        self.write("calls", b"")
        return ["-s", str(ROOT / "workflow" / "Snakefile"), "--scheduler", "greedy", "--configfile", "config.json",
                *options]

    def calls(self):
        return self.read("calls").decode().splitlines()

    def snakemake(self, *options, succeeds=True):
        """Runs on this machine, and returns the tool's command lines."""
        print(json.dumps([str(self.folder), self.prepare_run("--cores", "2", *options)]), file=server().stdin,
              flush=True)
        status = int(server().stdout.readline())
        self.log = self.read("snakemake.log").decode()
        self.assertEqual(status, 0 if succeeds else 1, self.log[-5000:])
        return self.calls()

    def compare_with_single_build(self):
        self.ok("build", "-o", "single", *self.config["build_flags"].split(), *self.config["inputs"])
        self.assertEqual(self.read("out/index.runlap"), self.read("single"))
        self.assertEqual(list(self.folder.glob("out/shards/*")), [])
