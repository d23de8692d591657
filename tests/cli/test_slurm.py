"""The workflow on a real Slurm of one node, which tools/local_slurm.py starts and stops."""
import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

from harness import ROOT, fasta, main
from workflow_harness import WorkflowTest, build_jobs, jobs, memories

PROFILE = ROOT / "workflow" / "slurm"
# One parse job is cancelled as it runs. The other holds 220 MB, which only its second attempt may have.
# In the join's first allocation only the tool is killed, as a control group's limit would do it.
FAULTS = f"""
case "$*" in
*parse*0/2*)
    if mkdir cancelled; then "$tool" "$@"; scancel "$SLURM_JOB_ID"; sleep 60; fi ;;
*parse*1/2*)
    '{sys.executable}' -c "import time; held = b'x' * (220 << 20); time.sleep(60 if $SLURM_MEM_PER_NODE < 220 else 1)"
    ;;
*"stage join"*)
    [ "$SLURM_MEM_PER_NODE" -gt 300 ] || kill -KILL $$
esac
"""


class Slurm(WorkflowTest):
    def with_slurm(self, *command):
        # With CI=true, Snakemake asks after its jobs every second instead of every ten.
        return subprocess.run(["timeout", "300", sys.executable, ROOT / "tools" / "local_slurm.py", "slurm", *command],
                              cwd=self.folder, env={**os.environ, "CI": "true"}, text=True, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT)

    def check_run(self, done, status=0):
        if done.returncode == os.EX_UNAVAILABLE:
            self.skipTest(done.stdout.strip())
        self.assertEqual(done.returncode, status, done.stdout[-5000:])
        left = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            with contextlib.suppress(OSError):
                left += [path] * (f"SLURM_CONF={self.folder.resolve()}/".encode() in path.read_bytes())
        self.assertEqual(left, [])

    def test_a_build_survives_killed_jobs(self):
        del self.config["retries"]
        self.config.update(build_shards=2, overhead_mb=200)
        self.fault(FAULTS)
        self.check_run(self.with_slurm("snakemake", *self.prepare_run("--profile", PROFILE)))
        self.compare_with_single_build()
        self.assertEqual(jobs(self.calls()), sorted(build_jobs(2) + ["parse 0/2", "parse 1/2", "join"]))
        self.assertEqual(memories(self.calls(), "parse 1/2"), [50, 100])
        self.assertEqual(memories(self.calls(), "join"), [50, 100])

        ended = re.findall(r" Name=(\w+) JobState=(\w+) .*,mem=(\d+)M", self.read("slurm/jobs.log").decode())
        self.assertEqual(len(ended), len(self.calls()))
        self.assertEqual(sorted((state == "COMPLETED", memory) for name, state, memory in ended if name == "parse"),
                         [(False, "200"), (False, "200"), (True, "400"), (True, "400")])
        logs = "".join(path.read_text() for path in self.folder.glob(".snakemake/slurm_logs/parse.*.log"))
        self.assertIn("exceeded memory limit", logs)

    def test_a_job_may_have_more_threads_than_this_machine(self):
        """Its files also have names that Snakemake could take for options on the job's command line."""
        self.config.update(inputs=[self.write("-a.fa", fasta([self.genome]))], answers=["count"], shards=1,
                           patterns=self.write("-p.fa", fasta([self.genome] * 1000)), outdir="-out")
        self.fault('echo "$SLURM_CPUS_PER_TASK" > "cpus.$1"')
        one_cpu = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
        self.check_run(self.with_slurm(*one_cpu, "snakemake", *self.prepare_run("--profile", PROFILE)))
        self.assertEqual(int(self.read("cpus.count")), 4)
        self.assertEqual(self.read("-out/count.tsv"), self.ok("count", "./-out/index.runlap", "./-p.fa"))

    def test_it_listens_on_loopback_and_leaves_nothing(self):
        done = self.with_slurm("sh", "-c", f"""
            sbatch --wrap 'sleep 100'
            srun sh -c 'setsid sleep 100 >/dev/null 2>&1 & ss -Hltnp' > sockets
            '{PROFILE}/job_status.py' 1 > states
            '{PROFILE}/job_status.py' 999 >> states
            exit 3""")
        self.check_run(done, status=3)
        self.assertEqual(self.read("states").split(), [b"running", b"success"])
        ports = re.findall(r"Port=(\d+)", self.read("slurm/slurm.conf").decode())
        sockets = [line.split()[3].rpartition(":") + (line,) for line in self.read("sockets").decode().splitlines()]
        ours = [address for address, _, port, line in sockets if port in ports or '"srun"' in line]
        self.assertGreater(len(ours), 2)
        self.assertEqual([address for address in ours if not address.startswith("127.")], [])

    def test_it_says_why_it_cannot_start(self):
        (self.folder / "slurm").mkdir()
        self.write("slurm/slurm.conf", b"mine")
        done = self.with_slurm("touch", "ran")
        self.assertEqual(done.returncode, os.EX_UNAVAILABLE)
        if "is not empty" not in done.stdout:
            self.skipTest(done.stdout.strip())
        self.assertEqual(self.read("slurm/slurm.conf"), b"mine")
        self.assertNotIn("ran", self.files())


if __name__ == "__main__":
    main()
