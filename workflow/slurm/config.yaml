# For Snakemake 7: --profile workflow/slurm. Each rule gives its own threads, memory, time and retries.
# Add slurm_account=NAME, slurm_partition=NAME or slurm_extra='OPTIONS' under default-resources if your
# cluster needs them.
cluster: submit_job.py
cluster-status: job_status.py
cluster-cancel: scancel
jobs: 200
default-resources:
  - runtime=60
max-status-checks-per-second: 5
latency-wait: 60
rerun-incomplete: true
rerun-triggers: mtime  # the workflow's stamps cover the settings
keep-going: true
