# snakemake --workflow-profile profiles/slurm
# Needs the `slurm` extra. Each rule states its own memory and run time; see docs/reference/clusters.md.
executor: slurm
jobs: 100
local-cores: 1
latency-wait: 60
keep-going: true
rerun-incomplete: true
# The workflow takes locks of its own, which do not outlive a killed run.
nolock: true
scheduler: greedy
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition
