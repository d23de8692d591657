# Snakemake 8 and later read this file in place of config.yaml, and need the package
# snakemake-executor-plugin-slurm. Each rule gives its own threads, memory and time; add
# slurm_account=NAME and slurm_partition=NAME under default-resources if your cluster needs them.
executor: slurm
jobs: 200
default-resources:
  - runtime=60
latency-wait: 60
retries: 1
rerun-incomplete: true
keep-going: true
