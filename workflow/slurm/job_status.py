#!/usr/bin/env python3
"""Usage: job_status.py ID    Tells Snakemake the state of a Slurm job: running, success or failed.

It asks the controller, so the cluster needs no accounting. The controller forgets a job some minutes after
its end. Such a job is called a success, which leaves the verdict to its outputs: they appear only when they
are whole, and Snakemake fails a job that lacks one.
"""
import subprocess
import sys

FAILURES = {"BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}


def status(job: str) -> str:
    done = subprocess.run(["squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={job}"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, universal_newlines=True)
    if done.returncode != 0 and "Invalid job id" not in done.stderr:
        sys.stderr.write(done.stderr)
        return "running"  # the controller is busy or down, and will be asked again
    state = done.stdout.strip()
    if state in FAILURES:
        print(f"Slurm's job {job} ended as {state}; its log is in .snakemake/slurm_logs", file=sys.stderr)
        return "failed"
    return "success" if state in ("COMPLETED", "") else "running"


if __name__ == "__main__":
    print(status(sys.argv[1]))
