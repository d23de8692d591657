# Snakemake 8 and later read this file in place of config.yaml, and need the package
# snakemake-executor-plugin-cluster-generic. Each rule gives its own threads, memory, time and retries.
# Add slurm_account=NAME, slurm_partition=NAME or slurm_extra='OPTIONS' under default-resources if your
# cluster needs them.
executor: cluster-generic
cluster-generic-submit-cmd: submit_job.py
cluster-generic-status-cmd: job_status.py
cluster-generic-cancel-cmd: scancel
jobs: 200
cores: 4096  # without it, Snakemake 8.15 to 9.1 give no job more threads than the login node has CPUs
default-resources:
  - runtime=60
max-status-checks-per-second: 5
latency-wait: 60
rerun-incomplete: true
rerun-triggers: mtime  # the workflow's stamps cover the settings
keep-going: true
