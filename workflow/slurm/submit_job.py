#!/usr/bin/env python3
"""Usage: submit_job.py SCRIPT    Submits one of Snakemake's job scripts to Slurm, and prints the job's id."""
import json
import os
import shlex
import subprocess
import sys

LOGS = os.path.join(".snakemake", "slurm_logs")
MARK = "# properties = "
OPTIONS = {"mem_mb": "--mem", "runtime": "--time", "slurm_account": "--account", "slurm_partition": "--partition"}


def main(script: str) -> int:
    with open(script, encoding="utf-8") as lines:
        job = next(json.loads(line[len(MARK):]) for line in lines if line.startswith(MARK))
    resources = job["resources"]
    name = job.get("rule", "group")
    os.makedirs(LOGS, exist_ok=True)
    command = ["sbatch", "--parsable", "--export=ALL", f"--job-name={name}", f"--output={LOGS}/{name}.%j.log",
               "--nodes=1", "--ntasks=1", f"--cpus-per-task={job['threads']}"]
    command += [f"{option}={resources[resource]}" for resource, option in OPTIONS.items() if resources.get(resource)]
    command += shlex.split(resources.get("slurm_extra", ""))
    done = subprocess.run([*command, script], stdout=subprocess.PIPE, universal_newlines=True)
    print(done.stdout.strip().partition(";")[0])  # the cluster's name may follow the id
    return done.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
