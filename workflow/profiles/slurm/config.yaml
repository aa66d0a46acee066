# snakemake --profile workflow/profiles/slurm --config study=original
# Each rule states its own `runtime` and `mem_mb`.
executor: slurm
jobs: 200
latency-wait: 60
keep-going: true
rerun-incomplete: true
default-resources:
  runtime: 30
  mem_mb: 4000
  # slurm_partition: ...
  # slurm_account: ...
  # Times are comparable only on one kind of CPU:
  # constraint: ...
