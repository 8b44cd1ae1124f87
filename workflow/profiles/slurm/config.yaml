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
  check_theory: studies
  flipped_cases: studies
  measure_growth: studies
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

# The other rules use one thread.
set-threads:
  analyze_dataset: 2

# Memory is in MB and runtime in minutes; a retry asks for twice as much. Every rule is listed,
# because --default-resources, which is how an account is given, would replace any defaults here.
set-resources:
  illustration_data: &solver  # with room to compile again, on another kind of CPU
    mem_mb: attempt * 1500
    runtime: attempt * 5
  compile_kernels: *solver
  all_sales_influence: *solver
  bootstrap_coefficients: *solver
  check_theory: *solver
  flipped_cases: *solver
  measure_growth: *solver
  multiple_predictors: *solver
  quantile_graphs: *solver
  ridge_graphs: *solver
  select_penalties: *solver
  single_predictor: *solver
  trace_causes: *solver
  trace_lasso_influence: *solver
  trace_svm_influence: *solver
  tune_kernel_quantiles: *solver

  king_county_data: &light
    mem_mb: attempt * 1000
    runtime: attempt * 2
  simulate: *light
  draw_figure: *light
  write_table: *light
  scorecard: *light
  html_report: *light
  extension_figure: *light
  benchmark_figure: *light
  benchmark_table: *light

  # These grow with the replicates and the sample size, and so with their simulated input.
  gacv_scores:
    <<: *solver
    runtime: attempt * (5 + int(2 * input.size_mb))
  complete_cv_curves:
    <<: *solver
    runtime: attempt * (5 + int(input.size_mb))
  count_breakpoints:
    <<: *solver
    runtime: attempt * (5 + int(int(wildcards.n) * input.size_mb / 200))
  time_paths:
    <<: *solver
    runtime: attempt * (5 + int(int(wildcards.n) * input.size_mb / 50))
  simulated_intervals: &intervals
    <<: *solver
    runtime: attempt * (10 + int(wildcards.n) // 50)
  house_intervals: *intervals

  analyze_dataset:
    mem_mb: attempt * (2000 + int(100 * input.size_mb))
    runtime: attempt * (30 + int(2 * input.size_mb))
  measure:
    mem_mb: attempt * 4000
    runtime: attempt * 60
