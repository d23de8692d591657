# For Snakemake 7: --profile workflow/slurm. Each rule gives its own threads, memory and time; add
# slurm_account=NAME and slurm_partition=NAME under default-resources if your cluster needs them.
slurm: true
jobs: 200
default-resources:
  - runtime=60
latency-wait: 60
restart-times: 1
rerun-incomplete: true
keep-going: true
