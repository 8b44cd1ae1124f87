# Submits the workflow to Slurm. docs/cluster.md has the measurements behind these numbers.
executor: slurm
jobs: 50
cores: 2  # the most that one Slurm job asks for; a group takes turns on them
latency-wait: 60  # a shared filesystem can be slow to show a node's files
retries: 1
rerun-incomplete: true

# Most jobs take seconds, so each of these stages is submitted as one Slurm job.
groups:
  compile_kernels: data
  illustration_data: data
  king_county_data: data
  simulate: data
  bootstrap_coefficients: studies
  flipped_cases: studies
  multiple_predictors: studies
  quantile_graphs: studies
  ridge_graphs: studies
  select_penalties: studies
  single_predictor: studies
  draw_figure: exhibits
  write_table: exhibits
  scorecard: exhibits
  html_report: exhibits
group-components:
  data: 100
  studies: 100
  exhibits: 100

# Memory is in MB and runtime in minutes. A retry asks for twice as much.
default-resources:
  mem_mb: attempt * 1500
  runtime: attempt * 5

set-threads:
  analyze_dataset: 2

set-resources:
  gacv_scores:
    runtime: attempt * (5 + int(2 * input.size_mb))
  complete_cv_curves:
    runtime: attempt * (5 + int(input.size_mb))
  all_sales_influence:
    runtime: attempt * 10
  count_breakpoints:
    runtime: attempt * (5 + int(int(wildcards.n) * input.size_mb / 200))
  time_paths:
    runtime: attempt * (5 + int(int(wildcards.n) * input.size_mb / 50))
  analyze_dataset:
    mem_mb: attempt * (2000 + int(100 * input.size_mb))
    runtime: attempt * (30 + int(2 * input.size_mb))
